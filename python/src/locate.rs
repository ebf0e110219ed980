//! Searching sequence files for `ravel/_locate.py`.
//!
//! The scanner pushes sites and Python pulls them, so a scan runs on a thread of its own, a few
//! batches ahead. That thread never takes the interpreter's lock. If Python has the input, the
//! thread asks for each piece through the channel that brings the sites.

use std::io::{self, Cursor, Read};
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::sync::{Arc, Mutex};
use std::{mem, panic, process, thread};

use pyo3::exceptions::{PyOSError, PyRuntimeError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyList, PyString, PyTuple};
use ravel_scan::{
    Alphabet, Error, Input, Note, Scanner, SequenceNote, SequenceOptions, SequenceSearch, Sink,
    Site, Strand, Summary,
};
use ravel_search::fasta;

use crate::value_error;
use crate::watch::{self, Stop};

/// A batch is sent once it has this many sites, or bytes of their letters and names.
const BATCH_SITES: usize = 4096;
const BATCH_BYTES: usize = 1 << 20;
const BATCHES_AHEAD: usize = 2;

/// The attributes of `ravel._locate.Settings`.
#[derive(FromPyObject)]
struct Settings {
    degenerate: bool,
    mismatches: usize,
    ignore_case: bool,
    circular: bool,
    forward_only: bool,
    alphabet: Option<String>,
    threads: Option<NonZeroUsize>,
}

/// Patterns, ready for a scan.
#[pyclass(frozen, module = "ravel._native")]
pub struct Search {
    search: Arc<SequenceSearch>,
    scanner: Scanner,
}

#[pymethods]
impl Search {
    #[new]
    fn new(patterns: Vec<PyBackedBytes>, settings: Settings) -> PyResult<Self> {
        let mut options = SequenceOptions::default();
        (options.degenerate, options.mismatches) = (settings.degenerate, settings.mismatches);
        (options.ignore_case, options.circular) = (settings.ignore_case, settings.circular);
        options.forward_only = settings.forward_only;
        options.alphabet = settings.alphabet.as_deref().map(alphabet).transpose()?;
        let search = SequenceSearch::new(&patterns, &options).map_err(value_error)?;
        let mut scanner = Scanner::default();
        scanner.threads = settings.threads;
        Ok(Self { search: Arc::new(search), scanner })
    }

    /// Scans the file at `path`, or else what [`Scan::advance`] is fed.
    fn start(&self, path: Option<PathBuf>) -> PyResult<Scan> {
        let (sender, events) = mpsc::sync_channel(BATCHES_AHEAD);
        let (search, scanner, stop) = (self.search.clone(), self.scanner.clone(), Stop::default());
        let (heed, is_stopped) = (stop.heeder(), stop.test());
        thread::Builder::new().name("ravel locate".into()).spawn(move || {
            heed();
            let mut relay = Relay { batch: Batch::default(), sender: sender.clone(), is_stopped };
            let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| {
                let input = match path {
                    Some(path) => Input::open(path)?,
                    None => Input::from_reader(Feed { sender, piece: Cursor::default() }),
                };
                scanner.scan(&*search, input, &mut relay)
            }));
            // Nobody may be listening.
            let _ = relay.flush().and_then(|()| send(&relay.sender, Event::End(outcome)));
        })?;
        Ok(Scan::new(events, stop))
    }

    /// Scans a short text at once, which spares a thread. Gives `None` if it has too many sites.
    fn start_short(&self, py: Python, fasta: &[u8]) -> PyResult<Option<Scan>> {
        let (mut scanner, mut batch) = (self.scanner.clone(), Batch::default());
        scanner.threads = Some(NonZeroUsize::MIN);
        let mut keep = |site: Site| {
            batch.add(site);
            if batch.is_full() { Err(io::ErrorKind::StorageFull.into()) } else { Ok(()) }
        };
        let outcome =
            watch::run(py, || scanner.scan(&*self.search, Input::from_bytes(fasta), &mut keep))?;
        if batch.is_full() {
            return Ok(None);
        }
        let (sender, events) = mpsc::sync_channel(2);
        [Event::Sites(batch), Event::End(Ok(outcome))]
            .into_iter()
            .try_for_each(|it| send(&sender, it))?;
        Ok(Some(Scan::new(events, Stop::default())))
    }
}

fn alphabet(name: &str) -> PyResult<Alphabet> {
    match &*name.to_ascii_lowercase() {
        "dna" => Ok(Alphabet::Dna),
        "rna" => Ok(Alphabet::Rna),
        "protein" => Ok(Alphabet::Protein),
        _ => Err(value_error(format_args!("the alphabet {name:?} is not dna, rna or protein"))),
    }
}

enum Event {
    Sites(Batch),
    /// Where to send the next piece of the input. An empty one ends it.
    Hungry(Sender<Vec<u8>>),
    End(thread::Result<Result<Summary, Error>>),
}

fn send(sender: &SyncSender<Event>, event: Event) -> io::Result<()> {
    sender.send(event).map_err(|_| io::ErrorKind::BrokenPipe.into())
}

/// A search under way. Dropping it ends its threads.
#[pyclass(module = "ravel._native")]
pub struct Scan {
    /// The mutex only lets the scan pass from one of Python's threads to another.
    events: Mutex<Receiver<Event>>,
    process: u32,
    /// Once it has ended, why there may be more sites.
    #[pyo3(get)]
    notes: Vec<String>,
    stop: Stop,
}

impl Scan {
    fn new(events: Receiver<Event>, stop: Stop) -> Self {
        Self { events: Mutex::new(events), process: process::id(), notes: Vec::new(), stop }
    }
}

#[pymethods]
impl Scan {
    /// Ends its threads, as dropping it does.
    fn stop(&mut self) {
        (self.events, self.stop) = (Mutex::new(mpsc::channel().1), Stop::default());
    }

    /// The next rows, or `None` at the end. `source` is a `ravel._sources.Source`, and `names`
    /// has the patterns' names.
    fn advance<'py>(
        &mut self,
        source: &Bound<'py, PyAny>,
        names: &Bound<'py, PyTuple>,
    ) -> PyResult<Option<Bound<'py, PyList>>> {
        if process::id() != self.process {
            return Err(PyRuntimeError::new_err(
                "a search that has begun cannot go on after a fork",
            ));
        }
        let events = self.events.get_mut().expect("it is never locked");
        loop {
            let events = &mut *events;
            match watch::run(source.py(), move || watch::receive(events))? {
                Some(Event::Sites(batch)) => return batch.rows(source, names).map(Some),
                Some(Event::Hungry(sender)) => {
                    let piece: PyBackedBytes = source.call_method0("read")?.extract()?;
                    let _ = sender.send(piece.to_vec());
                }
                Some(Event::End(outcome)) => {
                    let summary = match outcome.map_err(watch::exception)? {
                        Ok(summary) => summary,
                        Err(error) => return Err(raised(error, &source.getattr("name")?)?),
                    };
                    self.notes = summary.notes.iter().map(remark).collect();
                    return Ok(None);
                }
                None => return Ok(None),
            }
        }
    }
}

fn raised(error: Error, name: &Bound<PyAny>) -> PyResult<PyErr> {
    Ok(match error {
        Error::Read(error) if let Some(code) = error.raw_os_error() => {
            let cause = name.py().import("os")?.call_method1("strerror", (code,))?;
            PyOSError::new_err((code, cause.unbind(), name.clone().unbind()))
        }
        Error::Sequence(fasta::Error::Syntax { .. }) => value_error(format_args!("{name}:{error}")),
        _ => value_error(format_args!("{name}: {error}")),
    })
}

fn remark(note: &Note) -> String {
    use SequenceNote::*;
    let cure = match note {
        Note::Sequence(LowerCaseBases | UpperCaseBases) => "; ignore_case=True searches them too",
        Note::Sequence(LiteralCodes) => "; degenerate=True matches what they stand for",
        Note::Sequence(TIsNotU | UIsNotT) => "; degenerate=True makes them one",
        Note::Sequence(Protein | CodesReadAsAminoAcids) => "; alphabet= says what it is",
        Note::Sequence(UnknownCode(_)) => "; write N for any base, or give alphabet=\"protein\"",
        _ => "",
    };
    format!("{note}{cure}")
}

/// Copies of some sites.
#[derive(Default)]
struct Batch {
    rows: Vec<Row>,
    /// The name of each run of sites in one record.
    records: Vec<Vec<u8>>,
    /// The letters of each site in turn.
    letters: Vec<u8>,
    bytes: usize,
}

struct Row {
    record: usize,
    start: u64,
    end: u64,
    pattern: usize,
    strand: Strand,
    mismatches: usize,
}

impl Batch {
    fn add(&mut self, site: Site) {
        let Site { record, start, end, pattern, strand, mismatches, .. } = site;
        if self.records.last().is_none_or(|last| last != record) {
            self.records.push(record.to_vec());
            self.bytes += record.len();
        }
        self.rows.push(Row {
            record: self.records.len() - 1,
            start,
            end,
            pattern,
            strand,
            mismatches,
        });
        self.letters.extend(site.matched());
        self.bytes += (end - start) as usize;
    }

    fn is_full(&self) -> bool {
        self.rows.len() >= BATCH_SITES || self.bytes >= BATCH_BYTES
    }

    /// Tuples with the fields of `ravel.Site`.
    fn rows<'py>(
        &self,
        source: &Bound<'py, PyAny>,
        names: &Bound<'py, PyTuple>,
    ) -> PyResult<Bound<'py, PyList>> {
        let py = source.py();
        let record_id =
            |name: &Vec<u8>| source.call_method1("record_id", (PyBytes::new(py, name),));
        let records = self.records.iter().map(record_id).collect::<PyResult<Vec<_>>>()?;
        let strands = ["+", "-"].map(|sign| PyString::new(py, sign));
        let (rows, mut rest) = (PyList::empty(py), &self.letters[..]);
        for &Row { record, start, end, pattern, strand, mismatches } in &self.rows {
            let letters;
            (letters, rest) = rest.split_at((end - start) as usize);
            let (name, matched) = (names.get_item(pattern)?, String::from_utf8_lossy(letters));
            let strand = &strands[usize::from(strand == Strand::Reverse)];
            rows.append((&records[record], start, end, name, strand, mismatches, matched))?;
        }
        Ok(rows)
    }
}

/// The scanner's end of the channel.
struct Relay<F> {
    batch: Batch,
    sender: SyncSender<Event>,
    is_stopped: F,
}

impl<F: Fn() -> bool> Relay<F> {
    fn flush(&mut self) -> io::Result<()> {
        if (self.is_stopped)() {
            Err(io::ErrorKind::BrokenPipe.into())
        } else if self.batch.rows.is_empty() {
            Ok(())
        } else {
            send(&self.sender, Event::Sites(mem::take(&mut self.batch)))
        }
    }
}

impl<F: Fn() -> bool + Send> Sink<SequenceSearch> for Relay<F> {
    fn found(&mut self, site: Site) -> io::Result<()> {
        self.batch.add(site);
        if self.batch.is_full() { self.flush() } else { Ok(()) }
    }

    fn passed(&mut self, _: u64) -> io::Result<()> {
        self.flush()
    }
}

/// The input, as Python gives it when asked.
struct Feed {
    sender: SyncSender<Event>,
    piece: Cursor<Vec<u8>>,
}

impl Read for Feed {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            let (sender, receiver) = mpsc::channel();
            send(&self.sender, Event::Hungry(sender))?;
            self.piece = Cursor::new(receiver.recv().map_err(io::Error::other)?);
        }
        self.piece.read(into)
    }
}
