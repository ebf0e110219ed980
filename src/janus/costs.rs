//! `ravel janus costs`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use ravel_janus::{Cost, CostPoint, CostRow};
use serde_json::json;

use crate::shell::exit::Outcome;
use crate::shell::output;
use crate::shell::plot::{self, Panel, Series};
use crate::shell::progress::Progress;

type Measure = (&'static str, fn(&Cost) -> u64);

const MEASURES: [Measure; 3] = [
    ("steps", |cost| cost.steps),
    ("peak cells", |cost| cost.peak_cells),
    ("garbage", |cost| cost.garbage),
];

/// Measure the steps, memory and garbage of the papers' matchers
///
/// A matcher is called faithful if being reversible costs it only a constant factor.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ravel janus costs --svg costs.svg")]
pub struct Args {
    /// Also plot the measurements into FILE
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Print a JSON object for each algorithm
    #[arg(long)]
    json: bool,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let progress = Progress::start("measuring");
    let rows = ravel_janus::costs()?;
    drop(progress);
    if let Some(path) = &args.svg {
        output::write_file(path, |out| Ok(plot::write_svg(out, &panels(&rows))?))?;
        // A table after the plot would make stdout no SVG file.
        if path.as_os_str() == "-" {
            return Ok(Outcome::Yes);
        }
    }
    let mut out = io::stdout().lock();
    if args.json {
        rows.iter().try_for_each(|row| output::json_line(&mut out, &json(row)))?;
    } else {
        print_tables(&mut out, &rows)?;
    }
    Ok(Outcome::Yes)
}

fn print_tables(out: &mut impl Write, rows: &[CostRow]) -> io::Result<()> {
    writeln!(
        out,
        "{:24} {:>5} {:>3} {:>5} {:>9} {:>10} {:>8}",
        "a..ab in a..a", "n", "m", "q", "steps", "peak cells", "garbage"
    )?;
    for row in rows {
        for CostPoint { n, m, q, cost, .. } in
            row.by_size.iter().chain(row.by_modulus.iter().skip(1))
        {
            let q = if row.by_modulus.is_empty() { "-".into() } else { q.to_string() };
            writeln!(
                out,
                "{:24} {n:5} {m:3} {q:>5} {:9} {:10} {:8}",
                row.name, cost.steps, cost.peak_cells, cost.garbage
            )?;
        }
    }
    writeln!(out)?;
    rows.iter().filter(|row| row.reversible).try_for_each(|row| match &row.excesses[..] {
        [] => writeln!(out, "{}: faithful", row.name),
        excesses => writeln!(out, "{}: not faithful: {}", row.name, excesses.join(", ")),
    })
}

fn json(row: &CostRow) -> serde_json::Value {
    let points = |points: &[CostPoint]| {
        let point = |CostPoint { n, m, q, cost, .. }: &CostPoint| json!({"n": n, "m": m, "q": q, "steps": cost.steps, "peak_cells": cost.peak_cells, "garbage": cost.garbage});
        points.iter().map(point).collect::<Vec<_>>()
    };
    let faithful = row.reversible.then_some(row.excesses.is_empty());
    json!({"name": row.name, "faithful": faithful, "excesses": row.excesses, "by_size": points(&row.by_size), "by_modulus": points(&row.by_modulus)})
}

fn panels(rows: &[CostRow]) -> Vec<Panel> {
    let panel = |(name, field): Measure, by_modulus: bool| {
        let series = rows.iter().map(|row| {
            let points = if by_modulus { &row.by_modulus } else { &row.by_size };
            let at = |point: &CostPoint| {
                (
                    if by_modulus { point.q as f64 } else { point.n as f64 },
                    field(&point.cost) as f64,
                )
            };
            Series {
                name: row.name.into(),
                dashed: !row.reversible,
                points: points.iter().map(at).collect(),
            }
        });
        let (title, x_label) = if by_modulus {
            ("the modulus", "q, at the least n")
        } else {
            ("the input", "n, with m = √n")
        };
        let series = series.filter(|series| !series.points.is_empty()).collect();
        Panel {
            title: format!("{name} against {title}"),
            x_label: x_label.into(),
            y_label: name.into(),
            series,
        }
    };
    MEASURES
        .map(|measure| panel(measure, false))
        .into_iter()
        .chain([panel(MEASURES[0], true)])
        .collect()
}
