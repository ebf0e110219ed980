//! The searches that go by occurrences: shifts in raw bytes, and sites in sequences.
//!
//! An occurrence may cross any place at which the input is cut. So each [`Batch`] runs on into the
//! next by one byte less than the longest pattern, and *owns* only the hits that start before that
//! overlap. Every occurrence is then whole in the batch that owns it, and is reported once.

mod matcher;
mod sequences;
mod shifts;

pub use sequences::{
    Alphabet, RecordSearch, SequenceNote, SequenceOptions, SequenceSearch, Site, Strand,
};
pub use shifts::{Shift, ShiftOptions, ShiftSearch};

use crate::search::Report;
use crate::{Error, Flow, Search, Summary};
use matcher::{Hit, Hits};

/// A thread keeps about this many hits of a batch, which bounds the memory. The rest are found when
/// the batch is reported.
const HITS_AHEAD: usize = 1 << 18;

/// Bytes that a thread searches in one go, for the search `S`.
trait Batch<S: Search>: Send {
    /// Called by the thread that is about to search it.
    fn prepare(&mut self);

    fn hits(&self, from: usize) -> Hits<'_>;

    /// Whether `hit` is for this batch to report.
    fn owns(&self, hit: Hit) -> bool;

    fn describe(&self, hit: Hit) -> S::Found<'_>;

    /// Called in its turn. Returns how much of the input is then done.
    fn conclude(&self, summary: &mut Summary) -> u64;
}

/// The hits in some of a batch.
#[derive(Default)]
struct Part {
    /// Empty if they are only counted.
    hits: Vec<Hit>,
    count: u64,
    /// The shift to go on from, if the hits grew too many.
    resume: Option<usize>,
}

/// Searches `batches` on all threads, and reports their hits in order.
fn report_hits<S: Search, B: Batch<S>>(
    batches: impl Iterator<Item = Result<B, Error>> + Send,
    report: &mut Report<S>,
) -> Result<(), Error> {
    let (limit, count_only) = (report.limit.try_into().unwrap_or(usize::MAX), report.count_only);
    let search = |batch: &B, from: usize| {
        let owned = batch.hits(from).filter(|&hit| batch.owns(hit)).take(limit);
        if count_only {
            Part { count: owned.count() as u64, ..Part::default() }
        } else {
            Part::of(owned)
        }
    };
    let work = |mut batch: B| {
        batch.prepare();
        (search(&batch, 0), batch)
    };
    report.in_parallel(batches, work, |(mut part, batch), report| {
        loop {
            let count = part.count.min(report.wanted());
            report.summary.count += count;
            for &hit in part.hits.iter().take(count as usize) {
                report.found(batch.describe(hit))?;
            }
            let Some(from) = part.resume.filter(|_| report.wanted() > 0) else { break };
            part = search(&batch, from);
        }
        let done = batch.conclude(&mut report.summary);
        report.passed(done)?;
        Ok(if report.wanted() == 0 { Flow::Stop } else { Flow::Continue })
    })
}

impl Part {
    fn of(all: impl Iterator<Item = Hit>) -> Self {
        let (mut hits, mut resume) = (Vec::<Hit>::new(), None);
        for hit in all {
            if hits.len() >= HITS_AHEAD && hit.shift > hits[hits.len() - 1].shift {
                resume = Some(hit.shift);
                break;
            }
            hits.push(hit);
        }
        Self { count: hits.len() as u64, hits, resume }
    }
}
