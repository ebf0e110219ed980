//! Running a search over one input.

use std::fs::Metadata;
use std::num::NonZeroUsize;
use std::os::unix::fs::MetadataExt;
use std::thread;

use crate::input::{Bytes, Content, Opened};
use crate::mapping::Mapping;
use crate::search::Report;
use crate::unpack::LateNotes;
use crate::{Error, Input, Search, Sink, Summary};

/// More threads than this only cost memory.
const MAX_THREADS: usize = 256;

/// How searches are run, whatever they look for. The [crate's example](crate) uses one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Scanner {
    /// The number of threads. The default is one a core.
    pub threads: Option<NonZeroUsize>,
    /// Each input's search ends after this many selected lines or occurrences.
    pub limit: Option<u64>,
    /// Results are only counted, and the sink gets none.
    pub count_only: bool,
    /// Large files are mapped into memory, which saves copying them. The price is that the
    /// process gets `SIGBUS` if a file shrinks during its search. See [`Sink::mapping`].
    pub map_files: bool,
    /// The file that results are written to. It is refused as an input.
    pub output: Option<Metadata>,
}

/// What was found in an input, and why its search ended early if it did.
pub(crate) type Scanned = (Summary, Option<Error>);

impl Scanner {
    /// Searches `input`, and gives each result to `sink`.
    pub fn scan<S: Search>(
        &self,
        search: &S,
        input: Input,
        sink: &mut impl Sink<S>,
    ) -> Result<Summary, Error> {
        let threads = self.thread_count();
        let (summary, error) = self.run(search, self.open::<S>(input, threads)?, sink, threads);
        error.map_or(Ok(summary), Err)
    }

    /// Counts the selected lines or the occurrences in `input`.
    ///
    /// ```
    /// use ravel_scan::{Input, LineOptions, LineSearch, Scanner};
    ///
    /// let search = LineSearch::new(["o"], &LineOptions::default())?;
    /// let summary = Scanner::default().count(&search, Input::from_bytes(b"one\ntwo\nthree\n"))?;
    /// assert_eq!(summary.count, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn count<S: Search>(&self, search: &S, input: Input) -> Result<Summary, Error> {
        Self { count_only: true, ..self.clone() }.scan(search, input, &mut Discard)
    }

    pub(crate) fn thread_count(&self) -> usize {
        let threads = self.threads.or_else(|| thread::available_parallelism().ok());
        threads.map_or(1, |threads| threads.get().min(MAX_THREADS))
    }

    pub(crate) fn open<'a, S: Search>(
        &self,
        input: Input<'a>,
        threads: usize,
    ) -> Result<Opened<'a>, Error> {
        let identity = |file: &Metadata| file.is_file().then(|| (file.dev(), file.ino()));
        let output = self.output.as_ref().and_then(identity);
        if output.is_some() && output == input.metadata().and_then(identity) {
            return Err(Error::IsOutput);
        }
        let opened = Opened::new(input, threads)?;
        Ok(if S::READS_RAW_BYTES { opened } else { opened.unpacked(threads)? })
    }

    pub(crate) fn run<S: Search>(
        &self,
        search: &S,
        opened: Opened,
        sink: &mut dyn Sink<S>,
        threads: usize,
    ) -> Scanned {
        let Opened { content, live, alarm, note, late_notes, position, .. } = opened;
        let mut report = Report {
            sink,
            summary: Summary { count: 0, notes: note.into_iter().collect() },
            limit: self.limit.unwrap_or(u64::MAX),
            count_only: self.count_only,
            // Without an alarm, a thread that waits for input could not be called back.
            threads: if live && alarm.is_none() { 1 } else { threads },
            live,
            alarm,
            stopped_at: None,
        };
        let result = self.search_content(search, content, &mut report);
        if result.is_ok() && report.wanted() > 0 {
            report.summary.notes.extend(late_notes.iter().flat_map(LateNotes::take));
        }
        if let Some(position) = position {
            position.leave(report.stopped_at);
        }
        (report.summary, result.err())
    }

    fn search_content<S: Search>(
        &self,
        search: &S,
        content: Content,
        report: &mut Report<S>,
    ) -> Result<(), Error> {
        if report.limit == 0 {
            report.stopped_at = Some(0);
            return Ok(());
        }
        match content {
            Content::Whole(bytes) => search.run(Bytes::Slice(&bytes, None), report),
            Content::Mappable(file, stream) if self.map_files => {
                report.sink.mapping();
                // Some file systems cannot map, and then the stream serves.
                let Ok(mapping) = Mapping::new(&file) else {
                    return search.run(Bytes::Stream(stream), report);
                };
                let result = search.run(Bytes::Slice(mapping.bytes(), Some(&mapping)), report);
                mapping.check_size().and(result)
            }
            Content::Mappable(_, stream) | Content::Stream(stream) => {
                search.run(Bytes::Stream(stream), report)
            }
        }
    }
}

struct Discard;

impl<S: Search> Sink<S> for Discard {
    fn found(&mut self, _: S::Found<'_>) -> std::io::Result<()> {
        Ok(())
    }
}
