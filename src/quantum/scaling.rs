//! `ravel quantum scaling`: queries against the length of the text.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ravel_quantum::{Matcher, Options};

use super::{CAVEAT, Variant, trials};
use crate::shell::exit::{self, Outcome};
use crate::shell::output;
use crate::shell::plot::{self, Panel, Series};
use crate::shell::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  ravel quantum scaling --svg scaling.svg
  ravel quantum scaling --variant lean --max-power 22 --trials 50 --json";

/// The shortest text has 2 to this power letters.
const LEAST_POWER: u32 = 10;
/// Fits are not extended beyond a text of 2 to this power.
const HORIZON: u32 = 60;
const SHAPES: [Shape; 3] = [
    Shape { name: "16", pattern_len: |_| 16 },
    Shape { name: "sqrt(n)", pattern_len: usize::isqrt },
    Shape { name: "n/4", pattern_len: |n| n / 4 },
];

/// Show how the queries grow with the text, and from what size they beat a classical matcher
///
/// The texts are n random letters of four kinds, with one planted match. The patterns have 16,
/// sqrt(n) and n/4 letters.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The algorithms to measure
    #[arg(long, value_enum, value_delimiter = ',', default_value = "paper,lean,nested")]
    variant: Vec<Variant>,
    /// Measure n = 2^10, 2^12, and so on up to 2^K
    #[arg(long, value_name = "K", default_value_t = 20)]
    #[arg(value_parser = clap::value_parser!(u32).range(12..=24))]
    max_power: u32,
    /// Average over N runs at each size
    #[arg(long, value_name = "N", default_value_t = 20, value_parser = trials::parser())]
    trials: u64,
    /// Plant no match in the texts
    #[arg(long)]
    absent: bool,
    /// Plot the measurements into FILE
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// The seed of the texts and of the measurements
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Print a JSON object for each curve
    #[arg(long)]
    json: bool,
}

/// How the pattern grows with the text.
struct Shape {
    name: &'static str,
    pattern_len: fn(usize) -> usize,
}

#[derive(serde::Serialize)]
struct Point {
    n: usize,
    m: usize,
    mean_queries: f64,
}

#[derive(serde::Serialize)]
struct Curve {
    m: &'static str,
    variant: Variant,
    exponent: f64,
    /// The power of two from which the queries stay under n + m.
    overtakes_at: Option<u64>,
    extrapolated: bool,
    points: Vec<Point>,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let progress = Progress::start("measuring");
    let mut curves = Vec::new();
    for shape in &SHAPES {
        for &variant in &args.variant {
            let powers = (LEAST_POWER..args.max_power).step_by(2).chain([args.max_power]);
            let points = powers.map(|power| {
                progress
                    .update(|| format!("m = {}, {}, n = 2^{power}", shape.name, variant.name()));
                measure(1 << power, (shape.pattern_len)(1 << power), variant, args)
            });
            curves.push(fit(shape, variant, points.collect::<Result<_>>()?));
        }
    }
    drop(progress);
    if let Some(path) = &args.svg {
        let panels: Vec<_> = curves.chunks(args.variant.len()).map(panel).collect();
        output::write_file(path, |out| Ok(plot::write_svg(out, &panels)?))?;
        if path.as_os_str() == "-" {
            return Ok(Outcome::Yes);
        }
    }
    let mut out = io::stdout().lock();
    if args.json {
        curves.iter().try_for_each(|curve| output::json_line(&mut out, curve))?;
    } else {
        write_table(&mut out, &curves)?;
        exit::say(CAVEAT);
    }
    Ok(Outcome::Yes)
}

/// The mean queries on one random input, which all variants share.
fn measure(n: usize, m: usize, variant: Variant, args: &Args) -> Result<Point> {
    let mut rng = ChaCha8Rng::seed_from_u64(args.seed);
    rng.set_stream((n + m) as u64);
    let mut letters = |len| (0..len).map(|_| rng.random::<u8>() % 4).collect::<Vec<_>>();
    let (pattern, mut text) = (letters(m), letters(n));
    if !args.absent {
        text[rng.random_range(0..=n - m)..][..m].copy_from_slice(&pattern);
    }
    let (mut matcher, mut options) = (Matcher::new(&pattern, &text)?, Options::default());
    options.variant = variant.into();
    let mut total = 0.0;
    for _ in 0..args.trials {
        options.seed = rng.random();
        total += matcher.run(&options)?.queries.total() as f64;
    }
    Ok(Point { n, m, mean_queries: total / args.trials as f64 })
}

/// The exponent of the least-squares fit of queries = c·n^exponent, and the queries it gives for n.
fn power_law(points: &[Point]) -> (f64, impl Fn(usize) -> f64 + use<>) {
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        let terms = points.iter().map(|at| term((at.n as f64).log2(), at.mean_queries.log2()));
        terms.sum::<f64>() / points.len() as f64
    };
    let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
    let exponent = mean(&|x, y| (x - mean_x) * (y - mean_y)) / mean(&|x, _| (x - mean_x).powi(2));
    (exponent, move |n| (mean_y + exponent * ((n as f64).log2() - mean_x)).exp2())
}

fn fit(shape: &Shape, variant: Variant, points: Vec<Point>) -> Curve {
    let exponent = power_law(&points).0;
    // The small sizes, where scans replace searches, say little about the large ones.
    let predicted = power_law(&points[(points.len() - 1) / 2..]).1;
    let wins = |n: usize, queries: f64| queries < (n + (shape.pattern_len)(n)) as f64;
    let measured = points.iter().rev().take_while(|at| wins(at.n, at.mean_queries)).last();
    let beyond = points[points.len() - 1].n.ilog2() + 1..=HORIZON;
    let extended = beyond.map(|power| 1 << power).find(|&n| wins(n, predicted(n)));
    let overtakes_at = measured.map(|at| at.n).or(extended).map(|n| n as u64);
    let extrapolated = measured.is_none();
    Curve { m: shape.name, variant, exponent, overtakes_at, extrapolated, points }
}

fn write_table(out: &mut impl Write, curves: &[Curve]) -> io::Result<()> {
    write!(out, "{:<8} {:<7}", "m", "variant")?;
    for point in &curves[0].points {
        write!(out, " {:>7}", format!("n=2^{}", point.n.ilog2()))?;
    }
    writeln!(out, "  exponent  under n + m from")?;
    for curve in curves {
        write!(out, "{:<8} {:<7}", curve.m, curve.variant.name())?;
        for point in &curve.points {
            write!(out, " {:>7.1e}", point.mean_queries)?;
        }
        let size = curve.overtakes_at.map(|n| format!("2^{}", n.ilog2()));
        let size = size.unwrap_or_else(|| format!("not by 2^{HORIZON}"));
        let basis = if curve.extrapolated { " (extrapolated)" } else { "" };
        writeln!(out, "  {:>8.2}  {size}{basis}", curve.exponent)?;
    }
    Ok(())
}

fn panel(curves: &[Curve]) -> Panel {
    let line = |name: String, dashed, curve: &Curve, height: fn(&Point) -> f64| Series {
        name,
        dashed,
        points: curve.points.iter().map(|point| (point.n as f64, height(point))).collect(),
    };
    let measured = curves.iter().map(|c| line(c.variant.name(), false, c, |at| at.mean_queries));
    let classical = line("classical n + m".into(), true, &curves[0], |at| (at.n + at.m) as f64);
    Panel {
        title: format!("m = {}", curves[0].m),
        x_label: "text length n".into(),
        y_label: "mean queries".into(),
        series: measured.chain([classical]).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_law_gives_its_exponent_and_its_crossing() {
        let curve = |factor: f64, exponent: f64| {
            let at =
                |n: usize| Point { n, m: 16, mean_queries: factor * (n as f64).powf(exponent) };
            let curve = fit(&SHAPES[0], Variant::Lean, [1 << 10, 1 << 12, 1 << 14].map(at).into());
            assert!((curve.exponent - exponent).abs() < 1e-12);
            (curve.overtakes_at, curve.extrapolated)
        };
        assert_eq!(curve(50.0, 0.5), (Some(1 << 12), false));
        assert_eq!(curve(1000.0, 0.5), (Some(1 << 20), true));
        assert_eq!(curve(2.0, 1.1), (None, true));
    }
}
