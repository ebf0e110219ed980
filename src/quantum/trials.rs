//! Judging many runs against a classical matcher.

use std::fmt::{self, Display};

use anyhow::Result;
use ravel_quantum::{Report, Task};
use ravel_search::Finder;

const MAX_TRIALS: u64 = 1_000_000;
/// A count succeeds if it is within this factor of the truth.
const COUNT_FACTOR: f64 = 1.3;

pub fn parser() -> clap::builder::RangedU64ValueParser {
    clap::value_parser!(u64).range(1..=MAX_TRIALS)
}

/// Whether a run says that the pattern occurs.
pub fn found(report: &Report) -> bool {
    !report.shifts.is_empty() || report.count.is_some_and(|count| count > 0)
}

pub struct Trials {
    task: Task,
    truth: Vec<usize>,
    queries: Vec<u64>,
    summary: Summary,
}

#[derive(Default, serde::Serialize)]
pub struct Summary {
    runs: usize,
    occurrences: usize,
    pub found: usize,
    successes: usize,
    success_rate: f64,
    false_matches: usize,
    mean_queries: f64,
    min_queries: u64,
    median_queries: u64,
    p90_queries: u64,
    max_queries: u64,
}

impl Trials {
    pub fn new(pattern: &[u8], text: &[u8], task: Task) -> Result<Self> {
        let truth = Finder::new(pattern)?.find(text).map(|found| found.shift).collect();
        Ok(Self { task, truth, queries: Vec::new(), summary: Summary::default() })
    }

    pub fn add(&mut self, report: &Report) {
        let is_false = |shift: &&usize| self.truth.binary_search(shift).is_err();
        let false_matches = report.shifts.iter().filter(is_false).count();
        let right = match (self.task, report.count) {
            (_, Some(count)) => {
                let (count, truth) = (count as f64, self.truth.len() as f64);
                count.max(truth) <= COUNT_FACTOR * count.min(truth)
            }
            (Task::All, _) => report.shifts == self.truth,
            (Task::Leftmost, _) => report.shifts.first() == self.truth.first(),
            _ => false_matches == 0 && report.shifts.is_empty() == self.truth.is_empty(),
        };
        self.summary.found += usize::from(found(report));
        self.summary.successes += usize::from(right);
        self.summary.false_matches += false_matches;
        self.queries.push(report.queries.total());
    }

    /// There must have been a run.
    pub fn summary(mut self) -> Summary {
        self.queries.sort_unstable();
        let runs = self.queries.len();
        let percentile = |percent: usize| self.queries[(runs * percent).div_ceil(100).max(1) - 1];
        Summary {
            runs,
            occurrences: self.truth.len(),
            success_rate: self.summary.successes as f64 / runs as f64,
            mean_queries: self.queries.iter().map(|&run| run as f64).sum::<f64>() / runs as f64,
            min_queries: percentile(0),
            median_queries: percentile(50),
            p90_queries: percentile(90),
            max_queries: percentile(100),
            ..self.summary
        }
    }
}

impl Display for Summary {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let percent = 100.0 * self.success_rate;
        writeln!(out, "occurrences, counted classically: {}", self.occurrences)?;
        writeln!(out, "success: {} of {} ({percent:.2}%)", self.successes, self.runs)?;
        writeln!(out, "false matches: {}", self.false_matches)?;
        writeln!(
            out,
            "queries: mean {:.0}, min {}, median {}, 90th percentile {}, max {}",
            self.mean_queries,
            self.min_queries,
            self.median_queries,
            self.p90_queries,
            self.max_queries
        )
    }
}
