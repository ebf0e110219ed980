//! Searching many files, with the results in their order.
//!
//! A file's *turn* comes when the sink has had all the files before it. Small files are searched
//! ahead of their turn, one to a thread, and their results are kept on a [`Tape`]. A large file or
//! a pipe waits for its turn, and then has all threads.
//!
//! A search ahead gives up if it cannot open the file, or if the tape grows too long. The file is
//! then searched afresh in its turn. Only a turn calls the sink, so the sink sees the same either
//! way.

mod glob;
mod ignores;
mod listing;
mod rules;
mod walk;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::pipeline::Pipeline;
use crate::scanner::Scanned;
use crate::search::Tape;
use crate::{Error, Flow, Input, Scanner, Search, Sink, Summary};
use listing::{Job, Listing};
pub use rules::NameRule;
use walk::{Kind, Target};

/// How many files a thread may search ahead of the sink.
const FILES_AHEAD: usize = 1024;
/// For each so many bytes of results, a file takes up the room of one more.
const BYTES_PER_FILE: usize = 16 << 10;
/// The most memory for the results of one file that is searched ahead.
const AHEAD_BYTES: usize = 512 << 10;

/// Which files to search. [`Scanner::scan_files`] has an example.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Files {
    /// Files and folders. If there are none and folders are searched, the current folder is.
    pub paths: Vec<PathBuf>,
    /// The path `-` stands for standard input.
    pub dash_is_stdin: bool,
    /// What to do with a folder.
    pub folders: Folders,
    /// Symbolic links inside folders are followed. Those in `paths` always are.
    pub follow_links: bool,
    /// Which devices, pipes and sockets are read.
    pub devices: Devices,
    /// The last rule that fits a file decides. If none does, the file is searched unless the first
    /// rule is one to include.
    pub file_rules: Vec<NameRule>,
    /// Globs, as in a [`NameRule`], for the folders to pass over.
    pub excluded_folders: Vec<OsString>,
    /// Inside folders, `.git` and what git ignores are passed over.
    pub ignore_vcs: bool,
}

/// What to do with a folder among the [paths](Files::paths).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Folders {
    /// Report [`Error::IsFolder`].
    #[default]
    Refuse,
    /// Pass over it.
    Skip,
    /// Search all below it, in the order of the names' bytes.
    Search,
}

/// Which devices, pipes and sockets are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Devices {
    /// Those among the [paths](Files::paths), but none inside a folder.
    #[default]
    Named,
    /// All.
    Read,
    /// None but standard input.
    Skip,
}

/// Takes the results of many files: for each its beginning, what is found in it, and its end.
pub trait FileSink<S: Search>: Sink<S> {
    /// The results that follow are from `path`.
    fn begin(&mut self, path: &Path) -> io::Result<()>;

    /// The file is done, or `error` ended its search. Other files can still be searched.
    fn end(&mut self, summary: Summary, error: Option<Error>) -> io::Result<Flow>;
}

impl Scanner {
    /// Searches `files`. It fails only if the sink does: the fault of a file goes to the sink.
    ///
    /// ```
    /// use std::{io, path::{Path, PathBuf}};
    /// use ravel_scan::*;
    ///
    /// #[derive(Default)]
    /// struct Places(PathBuf, Vec<(PathBuf, u64)>);
    ///
    /// impl Sink<LineSearch> for Places {
    ///     fn found(&mut self, line: Line) -> io::Result<()> {
    ///         Ok(self.1.push((self.0.clone(), line.offset)))
    ///     }
    /// }
    ///
    /// impl FileSink<LineSearch> for Places {
    ///     fn begin(&mut self, path: &Path) -> io::Result<()> {
    ///         Ok(self.0 = path.into())
    ///     }
    ///
    ///     fn end(&mut self, _: Summary, error: Option<Error>) -> io::Result<Flow> {
    ///         error.map_or(Ok(Flow::Continue), |error| Err(io::Error::other(error)))
    ///     }
    /// }
    ///
    /// let mut files = Files::default();
    /// files.folders = Folders::Search;
    /// files.file_rules = vec![NameRule::Include("*.toml".into())];
    /// let (search, mut places) = (LineSearch::new(["[package]"], &Default::default())?, Places::default());
    /// Scanner::default().scan_files(&search, &files, &mut places)?;
    /// assert_eq!(places.1, [("Cargo.toml".into(), 0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn scan_files<S: Search>(
        &self,
        search: &S,
        files: &Files,
        sink: &mut impl FileSink<S>,
    ) -> io::Result<()> {
        let threads = self.thread_count();
        let run = Run { scanner: self, search, threads, has_stopped: AtomicBool::new(false) };
        let listing = Listing::new(files);
        if threads > 1 && (files.folders == Folders::Search || files.paths.len() > 1) {
            return run.looking_ahead(&listing, sink);
        }
        for job in listing.jobs() {
            match job {
                Job::List(folder) => listing.list(folder),
                Job::Search(target) => {
                    if run.take_turn(Turn { target, ahead: None }, sink)? == Flow::Stop {
                        break;
                    }
                }
            }
        }
        Ok(())
    }
}

struct Run<'a, S> {
    scanner: &'a Scanner,
    search: &'a S,
    threads: usize,
    has_stopped: AtomicBool,
}

struct Turn<S: Search> {
    target: Target,
    /// The results, if the file has been searched ahead.
    ahead: Option<(S::Tape, Scanned)>,
}

impl<S: Search> Run<'_, S> {
    fn looking_ahead(&self, listing: &Listing, sink: &mut impl FileSink<S>) -> io::Result<()> {
        let work = |job| match job {
            Job::List(folder) => {
                listing.list(folder);
                None
            }
            Job::Search(target) => Some(Turn { ahead: self.search_ahead(&target), target }),
        };
        let excess = |turn: &Option<Turn<S>>| match turn {
            Some(Turn { ahead: Some((tape, _)), .. }) => tape.bytes() / BYTES_PER_FILE,
            _ => 0,
        };
        let pipeline =
            Pipeline { threads: self.threads, lead: FILES_AHEAD, excess, starts_alone: false };
        pipeline.run(listing.jobs(), work, |turn| {
            let flow = turn.map_or(Ok(Flow::Continue), |turn| self.take_turn(turn, sink));
            if !matches!(flow, Ok(Flow::Continue)) {
                self.has_stopped.store(true, Ordering::Relaxed);
            }
            flow
        })
    }

    /// `None` if the file has to wait for its turn.
    fn search_ahead(&self, target: &Target) -> Option<(S::Tape, Scanned)> {
        let Kind::Regular = target.kind else { return None };
        let input = Input::open(&target.path).ok()?;
        let opened = self.scanner.open::<S>(input, 1).ok().filter(|it| !it.wants_all_threads)?;
        let mut ahead = Ahead::<S> { tape: Default::default(), has_stopped: &self.has_stopped };
        let scanned = self.scanner.run(self.search, opened, &mut ahead, 1);
        (!matches!(scanned.1, Some(Error::Sink(_)))).then_some((ahead.tape, scanned))
    }

    fn take_turn(
        &self,
        Turn { target, ahead }: Turn<S>,
        sink: &mut impl FileSink<S>,
    ) -> io::Result<Flow> {
        sink.begin(&target.path)?;
        let (summary, error) = match ahead {
            Some((tape, scanned)) => tape.replay(sink).map(|()| scanned)?,
            None => {
                sink.waiting()?;
                self.search_in_turn(target, sink)
                    .unwrap_or_else(|error| (Summary::default(), Some(error)))
            }
        };
        match error {
            Some(Error::Sink(error)) => Err(error),
            error => sink.end(summary, error),
        }
    }

    fn search_in_turn(&self, target: Target, sink: &mut dyn Sink<S>) -> Result<Scanned, Error> {
        let input = match target.kind {
            Kind::Regular | Kind::Other => Input::open(&target.path)?,
            Kind::Stdin => Input::stdin()?,
            Kind::Failed(error) => return Err(error),
        };
        let opened = self.scanner.open::<S>(input, self.threads)?;
        Ok(self.scanner.run(self.search, opened, sink, self.threads))
    }
}

/// The sink of a file that is searched ahead. It gives up by returning an error.
struct Ahead<'a, S: Search> {
    tape: S::Tape,
    has_stopped: &'a AtomicBool,
}

impl<S: Search> Sink<S> for Ahead<'_, S> {
    fn found(&mut self, found: S::Found<'_>) -> io::Result<()> {
        self.tape.record(found);
        if self.tape.bytes() > AHEAD_BYTES {
            Err(io::ErrorKind::OutOfMemory.into())
        } else {
            Ok(())
        }
    }

    fn passed(&mut self, _: u64) -> io::Result<()> {
        if self.has_stopped.load(Ordering::Relaxed) {
            Err(io::ErrorKind::Other.into())
        } else {
            Ok(())
        }
    }
}
