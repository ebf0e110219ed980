//! One run from end to end: preprocessing, then a search or a count.

use crate::block::BlockTest;
use crate::distances::Distances;
use crate::machine::Machine;
use crate::sample::Sample;
use crate::search::Search;
use crate::{Error, Options, Report, Task, Variant, count, error};

/// A pattern and a text, on which the algorithm can be run any number of times.
pub struct Matcher<'a>(Distances<'a>);

impl<'a> Matcher<'a> {
    /// The longest text, in bytes.
    pub const MAX_TEXT: usize = 1 << 26;

    /// Refuses an empty pattern and a text past [`MAX_TEXT`](Self::MAX_TEXT).
    pub fn new(pattern: &'a [u8], text: &'a [u8]) -> Result<Self, Error> {
        error::check_input(pattern, text, Self::MAX_TEXT)?;
        Ok(Self(Distances::new(pattern, text)))
    }

    /// Simulates one run. The report depends on `options` alone, not on earlier runs.
    ///
    /// ```
    /// use ravel_quantum::{Matcher, Options, Task, Variant};
    ///
    /// let mut options = Options::default();
    /// options.variant = Variant::Paper;
    /// options.task = Task::All;
    /// let report = Matcher::new(b"ababab", b"aabababab")?.run(&options)?;
    /// assert_eq!(report.shifts, [1, 3]);
    /// # Ok::<(), ravel_quantum::Error>(())
    /// ```
    pub fn run(&mut self, options: &Options) -> Result<Report, Error> {
        if !(options.error > 0.0 && options.error < 1.0) {
            return Err(Error::ErrorBound(options.error));
        }
        let counts = options.task == Task::Count;
        let mut report = Report { count: counts.then_some(0), ..Report::default() };
        if self.0.shifts() == 0 {
            return Ok(report);
        }
        let mut machine = Machine::new(options);
        let sample = match options.variant {
            // Section 3 is the case of one shift a block, and no sample.
            Variant::Nested => Sample { copies: 1, survivor: 0, offsets: Vec::new(), period: None },
            _ => Sample::find(self.0.pattern, options, &mut machine),
        };
        report.queries.preprocessing = machine.take_bill();
        let test = BlockTest::new(&mut self.0, &sample, options);
        if counts {
            let (count, queries) = count::count(test, options, &mut machine)?;
            (report.count, report.queries.search) = (Some(count), queries);
        } else {
            (report.shifts, report.queries.search) = Search::run(test, options, &mut machine)?;
        }
        report.queries.verification = machine.take_bill();
        report.steps = machine.into_steps();
        Ok(report)
    }
}
