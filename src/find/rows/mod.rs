//! The two ways to ask for one row an occurrence: `--shifts` and `--fasta`.

mod batches;
mod sequences;
mod shifts;

pub use sequences::SequenceSearch;
pub use shifts::ShiftSearch;

use ravel_search::{Finder, Match};

use super::pipeline::Flow;
use super::report::{Detail, Failure, FileReport};

/// A thread formats about this much of a batch ahead; the rest is formatted as it is written.
const AHEAD_BYTES: usize = 2 << 20;

/// Bytes that a thread searches in one go.
trait Batch: Send {
    fn bytes(&self) -> &[u8];

    /// Whether a match at `shift` belongs to this batch, and not to the next.
    fn owns(&self, shift: usize) -> bool;

    /// How much of the file is done after this batch.
    fn end(&self) -> u64;
}

/// The rows for some of a batch.
struct Rendered {
    rows: Vec<u8>,
    count: u64,
    /// The shift to go on from, if the rows grew too many.
    resume: Option<usize>,
}

/// Lets `prepare` see each batch, searches it, and prints what `format` makes of each match.
fn print_rows<B: Batch>(
    batches: impl Iterator<Item = Result<B, Failure>> + Send,
    finder: &Finder,
    prepare: impl Fn(&mut B) + Sync,
    format: impl Fn(&B, Match, &mut Vec<u8>) + Sync,
    report: &mut FileReport,
) -> Result<(), Failure> {
    let style = report.style;
    let render = |batch: &B, from: usize, limit: u64| {
        let mut rendered = Rendered { rows: Vec::new(), count: 0, resume: None };
        let mut matches = finder.find(batch.bytes());
        matches.skip_to(from);
        let mut last_shift = from;
        for found in matches
            .filter(|found| batch.owns(found.shift))
            .take(limit.try_into().unwrap_or(usize::MAX))
        {
            if rendered.rows.len() >= AHEAD_BYTES && found.shift > last_shift {
                rendered.resume = Some(found.shift);
                break;
            }
            if style.detail == Detail::Everything {
                format(batch, found, &mut rendered.rows);
            }
            (rendered.count, last_shift) = (rendered.count + 1, found.shift);
        }
        rendered
    };
    report.pipeline().run(
        batches,
        |batch| {
            batch.map(|mut batch| {
                prepare(&mut batch);
                (render(&batch, 0, style.limit), batch)
            })
        },
        |done| {
            let (mut rendered, batch) = done?;
            if rendered.count > report.wanted() {
                rendered = render(&batch, 0, report.wanted());
            }
            loop {
                report.write(&rendered.rows)?;
                report.tally.count += rendered.count;
                let Some(from) = rendered.resume else { break };
                rendered = render(&batch, from, report.wanted());
            }
            report.passed(batch.end())?;
            Ok(if report.wanted() == 0 { Flow::Stop } else { Flow::Continue })
        },
    )
}
