//! Log-log line charts as SVG.

use std::io::{self, Write};

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, less its faint yellow.
const COLORS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
/// Outlines around a point. Their number is coprime to that of the colours, so all 28 pairs are used.
const MARKERS: [&str; 4] =
    ["m-3 0a3 3 0 1 0 6 0a3 3 0 1 0-6 0", "m-3-3h6v6h-6z", "m0-4l4 7h-8z", "m0-4l4 4l-4 4l-4-4z"];
const PANEL_WIDTH: f64 = 400.0;
const PANEL_HEIGHT: f64 = 330.0;
const LEFT: f64 = 66.0;
const RIGHT: f64 = PANEL_WIDTH - 20.0;
const TOP: f64 = 36.0;
const BOTTOM: f64 = PANEL_HEIGHT - 52.0;
const LEGEND_ROW: f64 = 20.0;
/// The room between the place of zero and the lowest power of ten.
const ZERO_GAP: f64 = 24.0;
const MOST_TICKS: usize = 8;

/// One chart.
pub struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub series: Vec<Series>,
}

/// One line. Series of the same name share a colour, a marker and a legend entry in all panels.
pub struct Series {
    pub name: String,
    pub dashed: bool,
    /// Zeros get a tick of their own. Negative and non-finite points are left out.
    pub points: Vec<(f64, f64)>,
}

/// Writes `panels`, in rows of up to three, above their common legend.
pub fn write_svg(out: &mut dyn Write, panels: &[Panel]) -> io::Result<()> {
    let mut legend: Vec<&Series> = Vec::new();
    for series in panels.iter().flat_map(|panel| &panel.series) {
        if legend.iter().all(|known| known.name != series.name) {
            legend.push(series);
        }
    }
    let rows = panels.len().div_ceil(3).max(1);
    let columns = panels.len().div_ceil(rows).max(1);
    let width = PANEL_WIDTH * columns as f64;
    let legend_top = PANEL_HEIGHT * rows as f64 + 10.0;
    let longest = legend.iter().map(|series| series.name.chars().count()).max().unwrap_or(0);
    let entry_width = 60.0 + 7.0 * longest as f64;
    let per_row = (((width - LEFT) / entry_width) as usize).max(1);
    let height = legend_top + LEGEND_ROW * legend.len().div_ceil(per_row) as f64;
    writeln!(
        out,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">
<rect width="100%" height="100%" fill="white"/>"#
    )?;
    for (index, panel) in panels.iter().enumerate() {
        let x = PANEL_WIDTH * (index % columns) as f64;
        let y = PANEL_HEIGHT * (index / columns) as f64;
        writeln!(out, r#"<g transform="translate({x} {y})">"#)?;
        write_panel(out, panel, &legend)?;
        writeln!(out, "</g>")?;
    }
    for (style, series) in legend.iter().enumerate() {
        let x = LEFT + entry_width * (style % per_row) as f64;
        let y = legend_top + LEGEND_ROW * (style / per_row) as f64;
        write_line(out, style, series.dashed, &[(x, y), (x + 34.0, y)])?;
        write_text(out, (x + 42.0, y + 4.0), "", &series.name)?;
    }
    writeln!(out, "</svg>")
}

fn write_panel(out: &mut dyn Write, panel: &Panel, legend: &[&Series]) -> io::Result<()> {
    let points = || panel.series.iter().flat_map(drawable);
    let across = Axis::over(points().map(|point| point.0), LEFT, RIGHT);
    let up = Axis::over(points().map(|point| point.1), BOTTOM, TOP);
    let centred = r#" text-anchor="middle""#;
    for (x, label) in across.ticks() {
        writeln!(out, r##"<path d="M{x:.1} {TOP}V{BOTTOM}" stroke="#ddd"/>"##)?;
        writeln!(out, r#"<text x="{x:.1}" y="{}"{centred}>{label}</text>"#, BOTTOM + 19.0)?;
    }
    for (y, label) in up.ticks() {
        writeln!(out, r##"<path d="M{LEFT} {y:.1}H{RIGHT}" stroke="#ddd"/>"##)?;
        let (x, y) = (LEFT - 7.0, y + 4.0);
        writeln!(out, r#"<text x="{x}" y="{y:.1}" text-anchor="end">{label}</text>"#)?;
    }
    writeln!(out, r##"<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#444"/>"##)?;
    let middle = (LEFT + RIGHT) / 2.0;
    let heading = format!(r#"{centred} font-size="14" font-weight="bold""#);
    write_text(out, (middle, TOP - 14.0), &heading, &panel.title)?;
    write_text(out, (middle, BOTTOM + 38.0), centred, &panel.x_label)?;
    let turned = format!(r#"{centred} transform="rotate(-90)""#);
    write_text(out, (-(TOP + BOTTOM) / 2.0, 20.0), &turned, &panel.y_label)?;
    for series in &panel.series {
        let style = legend.iter().take_while(|known| known.name != series.name).count();
        let places: Vec<_> = drawable(series).map(|(x, y)| (across.at(x), up.at(y))).collect();
        write_line(out, style, series.dashed, &places)?;
    }
    Ok(())
}

fn drawable(series: &Series) -> impl Iterator<Item = (f64, f64)> {
    let fits = |value: f64| value.is_finite() && value >= 0.0;
    series.points.iter().copied().filter(move |&(x, y)| fits(x) && fits(y))
}

fn write_line(
    out: &mut dyn Write,
    style: usize,
    dashed: bool,
    places: &[(f64, f64)],
) -> io::Result<()> {
    let (color, marker) = (COLORS[style % COLORS.len()], MARKERS[style % MARKERS.len()]);
    let (dashes, fill) = if dashed { (r#" stroke-dasharray="6 4""#, "white") } else { ("", color) };
    let places: Vec<_> = places.iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    let markers: String = places.iter().map(|place| format!("M{place}{marker}")).collect();
    writeln!(
        out,
        r#"<polyline points="{}" fill="none" stroke="{color}" stroke-width="1.8"{dashes}/>
<path d="{markers}" fill="{fill}" stroke="{color}"/>"#,
        places.join(" ")
    )
}

fn write_text(out: &mut dyn Write, (x, y): (f64, f64), style: &str, text: &str) -> io::Result<()> {
    let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    // XML has no way to write these.
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    writeln!(out, r#"<text x="{x:.1}" y="{y:.1}"{style}>{text}</text>"#)
}

/// Maps the powers of ten from `low` to `high` onto the pixels from `start` to `end`.
struct Axis {
    low: i32,
    high: i32,
    start: f64,
    end: f64,
    zero: Option<f64>,
}

impl Axis {
    fn over(values: impl Iterator<Item = f64>, start: f64, end: f64) -> Self {
        let (zeros, positive): (Vec<f64>, Vec<f64>) = values.partition(|&value| value == 0.0);
        let powers = || positive.iter().map(|value| value.log10());
        let low = powers().map(|power| power.floor() as i32).min().unwrap_or(0);
        let high = powers().map(|power| power.ceil() as i32).fold(low + 1, i32::max);
        let zero = (!zeros.is_empty()).then_some(start);
        let gap = zero.map_or(0.0, |_| ZERO_GAP.copysign(end - start));
        Self { low, high, start: start + gap, end, zero }
    }

    fn at(&self, value: f64) -> f64 {
        self.zero.filter(|_| value == 0.0).unwrap_or_else(|| self.at_power(value.log10()))
    }

    fn at_power(&self, power: f64) -> f64 {
        let share = (power - f64::from(self.low)) / f64::from(self.high - self.low);
        self.start + share * (self.end - self.start)
    }

    /// Places, and their labels as markup.
    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let stride = ((self.high - self.low) as usize).div_ceil(MOST_TICKS);
        let powers = (self.low..=self.high).step_by(stride).map(|power| {
            let label = match power {
                0..=3 => 10_u32.pow(power as u32).to_string(),
                _ => format!(r#"10<tspan dy="-5" font-size="9">{power}</tspan>"#),
            };
            (self.at_power(power.into()), label)
        });
        self.zero.map(|place| (place, "0".to_owned())).into_iter().chain(powers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(name: &str, points: &[(f64, f64)]) -> String {
        let panel = || Panel {
            title: name.into(),
            x_label: name.into(),
            y_label: name.into(),
            series: vec![Series { name: name.into(), dashed: false, points: points.to_vec() }],
        };
        let mut svg = Vec::new();
        write_svg(&mut svg, &[panel(), panel()]).unwrap();
        String::from_utf8(svg).unwrap()
    }

    #[test]
    fn text_stays_text_and_panels_share_a_legend_entry() {
        let svg = drawn("<b>&\0", &[]);
        assert_eq!(svg.matches(">&lt;b&gt;&amp; <").count(), 2 * 3 + 1);
    }

    #[test]
    fn zero_lies_below_the_decades_and_bad_points_are_left_out() {
        let svg = drawn("a", &[(1.0, 0.0), (10.0, 1.0), (20.0, f64::NAN), (100.0, 100.0)]);
        assert!(svg.contains(r#"points="66.0,278.0 223.0,254.0 380.0,36.0""#), "{svg}");
    }
}
