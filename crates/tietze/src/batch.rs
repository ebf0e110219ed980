//! Many presentations, one on each line, simplified on all cores and returned in order.

use std::sync::{Mutex, mpsc};
use std::thread;
use std::time::Duration;

use crate::format::is_blank;
use crate::{
    Monitor, Options, OptionsError, ParseError, Presentation, Reading, Simplified, Syntax,
    try_simplify,
};

/// How many lines each thread may be ahead of one that takes long.
const LOOKAHEAD: usize = 256;

/// Settings for many presentations. Each gets the result that it would get alone.
///
/// ```
/// use ravel_tietze::{Batch, Monitor};
///
/// let lines = ["< a, b | a*b^3 >", "# a comment", "< a | b >"].map(String::from);
/// let mut results = Vec::new();
/// Batch::default().run(
///     lines,
///     &Monitor::default(),
///     |line| (line.number, line.outcome.map(|done| done.result.presentation().to_string()).ok()),
///     |result| Ok::<_, ()>(results.push(result)),
/// )?;
/// assert_eq!(results, [(1, Some("< b | >".to_owned())), (3, None)]);
/// # Ok::<(), ()>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Batch {
    /// The options for every line, except for `keep` and `eliminate`.
    pub options: Options,
    /// Names of generators that every line must have, and that must stay.
    pub keep: Vec<String>,
    /// Names of generators that every line must have, and that are to go first.
    pub eliminate: Vec<String>,
    /// The syntax of every line, if it is not to be recognised from the text.
    pub syntax: Option<Syntax>,
    /// How long one line may take.
    pub time_limit: Option<Duration>,
}

/// A line that is more than blanks and comments, and what became of it.
#[derive(Debug)]
#[non_exhaustive]
pub struct Line {
    /// Its place among all lines, counted from 1.
    pub number: usize,
    /// The line as it was given.
    pub text: String,
    /// The result, or why there is none.
    pub outcome: Result<Finished, LineError>,
}

/// A line that was read and simplified.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished {
    /// What the line says.
    pub reading: Reading,
    /// What that was simplified to.
    pub result: Simplified,
    /// Whether the time ran out, or the batch had been stopped.
    pub is_cut_short: bool,
}

/// Why a line has no result.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LineError {
    /// It is no presentation.
    #[error(transparent)]
    Parse(#[from] ParseError),
    /// The options do not fit it.
    #[error(transparent)]
    Options(#[from] OptionsError),
}

impl Batch {
    /// Simplifies `lines` on as many threads as rayon's current pool has.
    ///
    /// Each line goes to `convert` on the thread that did the work. What that returns goes to
    /// `deliver` on the calling thread, in order and as soon as can be. An error from `deliver` ends
    /// the batch. Once `monitor` is stopped, further lines are read but hardly simplified.
    pub fn run<T: Send, E>(
        &self,
        lines: impl IntoIterator<Item = String, IntoIter: Send>,
        monitor: &Monitor,
        convert: impl Fn(Line) -> T + Sync,
        deliver: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let threads = rayon::current_num_threads();
        let lines = Mutex::new((1..).zip(lines).filter(|(_, text)| !is_blank(text)).fuse());
        // Whoever takes a line also queues a channel for its result, which fixes the order.
        let (queue, queued) = mpsc::sync_channel(LOOKAHEAD * threads);
        let take = |queue: &mpsc::SyncSender<_>| {
            let mut lines = lines.lock().ok()?;
            let (line, (sender, receiver)) = (lines.next()?, mpsc::sync_channel(1));
            queue.send(receiver).ok().map(|()| (line, sender))
        };
        thread::scope(|scope| {
            for queue in std::iter::repeat_n(queue, threads) {
                let (take, convert) = (&take, &convert);
                scope.spawn(move || {
                    while let Some(((number, text), sender)) = take(&queue) {
                        let outcome = self.simplify(&text, monitor);
                        // Nobody listens after an error.
                        let _ = sender.send(convert(Line { number, text, outcome }));
                    }
                });
            }
            queued.into_iter().map_while(|receiver| receiver.recv().ok()).try_for_each(deliver)
        })
    }

    fn simplify(&self, text: &str, batch: &Monitor) -> Result<Finished, LineError> {
        let reading = Presentation::read(text, self.syntax)?;
        let mut options = self.options.clone();
        options.choose(&reading.presentation, &self.keep, &self.eliminate)?;
        let monitor = self.time_limit.map(Monitor::with_time_limit).unwrap_or_default();
        if batch.is_stopped() {
            monitor.stop();
        }
        let result = try_simplify(&reading.presentation, &options, &monitor)?;
        Ok(Finished { reading, result, is_cut_short: monitor.is_stopped() })
    }
}
