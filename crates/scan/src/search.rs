//! What all kinds of search share: how they are run, and where their results go.

use std::io::{self, PipeWriter};

use crate::input::Bytes;
use crate::pipeline::Pipeline;
use crate::{Error, Flow, Note};

/// How many blocks a thread may search ahead of the sink.
const BLOCKS_AHEAD: usize = 4;

/// Patterns, prepared once for any number of inputs and threads. Only this crate implements it.
pub trait Search: Sync + Sized {
    /// One result.
    type Found<'a>;

    #[doc(hidden)]
    type Tape: Tape<Self>;

    /// Whether the input is searched as it is, and never unpacked.
    #[doc(hidden)]
    const READS_RAW_BYTES: bool = false;

    #[doc(hidden)]
    fn run(&self, bytes: Bytes, report: &mut Report<Self>) -> Result<(), Error>;
}

/// Takes the results of the search `S`. An error from it ends the search, as [`Error::Sink`].
pub trait Sink<S: Search>: Send {
    /// Takes the next result.
    fn found(&mut self, found: S::Found<'_>) -> io::Result<()>;

    /// Called now and then with how many bytes of the input are done.
    fn passed(&mut self, _searched: u64) -> io::Result<()> {
        Ok(())
    }

    /// Called when the next result may be long in coming, as from a pipe: the time to flush.
    fn waiting(&mut self) -> io::Result<()> {
        Ok(())
    }

    /// Called before the input is [mapped](crate::Scanner::map_files).
    fn mapping(&mut self) {}
}

impl<S: Search, F: FnMut(S::Found<'_>) -> io::Result<()> + Send> Sink<S> for F {
    fn found(&mut self, found: S::Found<'_>) -> io::Result<()> {
        self(found)
    }
}

/// What the search of one input adds up to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of selected lines, or of occurrences.
    pub count: u64,
    /// Why there may be more.
    pub notes: Vec<Note>,
}

/// Records the results of a file that is searched before its turn, and replays them in its turn.
pub trait Tape<S: Search>: Default + Send {
    fn record(&mut self, found: S::Found<'_>);

    /// The memory in use.
    fn bytes(&self) -> usize;

    fn replay(&self, sink: &mut dyn Sink<S>) -> io::Result<()>;
}

/// The search of one input, while it runs.
pub struct Report<'a, S> {
    pub sink: &'a mut dyn Sink<S>,
    pub summary: Summary,
    /// The search ends after this many results.
    pub limit: u64,
    /// Whether results are counted and not given to the sink.
    pub count_only: bool,
    pub threads: usize,
    /// Whether reading may wait, so that results are not held back for more input.
    pub live: bool,
    /// Dropping it wakes a thread that waits for input.
    pub alarm: Option<PipeWriter>,
    /// The offset after the line that reached the limit.
    pub stopped_at: Option<u64>,
}

impl<S: Search> Report<'_, S> {
    /// How many more results are wanted.
    pub fn wanted(&self) -> u64 {
        self.limit - self.summary.count
    }

    #[inline]
    pub fn found(&mut self, found: S::Found<'_>) -> Result<(), Error> {
        self.sink.found(found).map_err(Error::Sink)
    }

    /// Called when the first `searched` bytes are done with.
    pub fn passed(&mut self, searched: u64) -> Result<(), Error> {
        self.sink.passed(searched).map_err(Error::Sink)?;
        if self.live { self.sink.waiting().map_err(Error::Sink) } else { Ok(()) }
    }

    /// Calls `work` on each job on any thread, and `consume` on each result in turn.
    pub fn in_parallel<Job, Done: Send>(
        &mut self,
        jobs: impl Iterator<Item = Result<Job, Error>> + Send,
        work: impl Fn(Job) -> Done + Sync,
        mut consume: impl FnMut(Done, &mut Self) -> Result<Flow, Error> + Send,
    ) -> Result<(), Error> {
        Pipeline { threads: self.threads, lead: BLOCKS_AHEAD, excess: |_| 0, starts_alone: true }
            .run(
                jobs,
                |job| job.map(&work),
                |done| {
                    // Any way out but `Continue` drops the alarm.
                    let alarm = self.alarm.take();
                    let flow = consume(done?, self)?;
                    self.alarm = alarm.filter(|_| flow == Flow::Continue);
                    Ok(flow)
                },
            )
    }
}
