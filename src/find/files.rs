//! Searching all files, with output in their order.
//!
//! Small files are searched ahead, one to a thread, into memory. A large file, a pipe, or a file
//! with much output waits for its turn, and then has all threads and writes straight to stdout.

use std::fs::{File, Metadata};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};

use super::input::Input;
use super::pipeline::{Flow, Pipeline};
use super::printed::{Bounded, Printed};
use super::report::{self, Detail, Failure, FileReport, Style, Tally};
use super::walk::{self, Target};
use super::{Args, Search};
use crate::shell::exit::{self, Outcome};
use crate::shell::input;
use crate::shell::progress::Progress;

/// How many files a thread may search ahead of the output.
const FILES_AHEAD: usize = 64;
/// More threads than this only cost memory.
const MAX_THREADS: usize = 256;

pub fn search_all(search: &Search, style: &Style, args: &Args) -> Result<Outcome> {
    if style.limit == 0 {
        return Ok(Outcome::No);
    }
    let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?).metadata()?;
    // A pager at the other end of a pipe owns the terminal, and stdin may be waiting for a person.
    let reads_stdin = args.paths.iter().all(|path| input::is_stdin(path)) && !args.recursive;
    let progress =
        (!stdout.file_type().is_fifo() && !reads_stdin).then(|| Progress::start("searching"));
    let threads = args.threads.or_else(|| std::thread::available_parallelism().ok());
    let threads = threads.map_or(1, |threads| threads.get().min(MAX_THREADS));
    let searcher = Searcher { search, style, threads, stdout, progress: progress.as_ref() };
    let mut totals =
        Totals { out: Printed::new(style, progress.as_ref()), found: false, failed: false };

    let targets = if args.recursive && threads > 1 {
        walk::listed_ahead(&args.paths)
    } else {
        walk::targets(&args.paths, args.recursive)
    };
    let several = args.recursive || args.paths.len() > 1;
    Pipeline { threads: if several { threads } else { 1 }, lead: FILES_AHEAD }.run(
        targets,
        |target| target.map(|target| searcher.attempt(target, several && threads > 1)),
        |attempt| totals.add(&searcher, attempt),
    )?;
    totals.out.flush()?;
    // As for grep, -q asks only whether there is a match.
    let answered = totals.found && style.detail == Detail::Nothing;
    Ok(if totals.failed && !answered { Outcome::Error } else { totals.found.into() })
}

struct Searcher<'a> {
    search: &'a Search,
    style: &'a Style,
    threads: usize,
    stdout: Metadata,
    progress: Option<&'a Progress>,
}

struct Attempt {
    path: PathBuf,
    /// The output and the result, unless the file waits for its turn.
    ahead: Option<(Vec<u8>, Searched)>,
}

type Searched = (Tally, Result<(), Failure>);

impl Searcher<'_> {
    fn attempt(&self, Target { path, rereadable }: Target, look_ahead: bool) -> Attempt {
        let search_ahead = || {
            let input = self.open(&path).ok().filter(|input| !input.is_mappable())?;
            let mut out = Bounded::default();
            let searched = self.search(&path, input, &mut out, 1, None);
            (!matches!(searched.1, Err(Failure::Write(_)))).then_some((out.0, searched))
        };
        Attempt { ahead: (look_ahead && rereadable).then(search_ahead).flatten(), path }
    }

    fn search_in_turn(&self, path: &Path, out: &mut Printed) -> Searched {
        match self.open(path) {
            Ok(input) => {
                let threads = if input.is_large() { self.threads } else { 1 };
                self.search(path, input, out, threads, self.progress)
            }
            Err(error) => (Tally::default(), Err(Failure::Read(error))),
        }
    }

    fn open<'a>(&self, path: &'a Path) -> io::Result<Input<'a>> {
        let input = Input::open(path, self.search.reads_raw_bytes())?;
        let identity = |file: &Metadata| (file.dev(), file.ino());
        let feeds_on_itself = self.style.detail == Detail::Everything && !input.is_live();
        if feeds_on_itself && identity(&input.metadata) == identity(&self.stdout) {
            return Err(io::Error::other("the input file is also the output"));
        }
        Ok(input)
    }

    fn search(
        &self,
        path: &Path,
        input: Input,
        out: &mut (dyn Write + Send),
        threads: usize,
        progress: Option<&Progress>,
    ) -> Searched {
        let (name, live) = (&report::row_name(path), input.is_live());
        let tally = Tally::default();
        let mut report =
            FileReport { style: self.style, name, out, progress, threads, live, tally };
        let result = self.search.run(input, &mut report).and_then(|()| report.summarise());
        (report.tally, result)
    }
}

struct Totals<'a> {
    out: Printed<'a>,
    found: bool,
    failed: bool,
}

impl Totals<'_> {
    fn add(&mut self, searcher: &Searcher, attempt: Result<Attempt>) -> Result<Flow> {
        let Attempt { path, ahead } = match attempt {
            Ok(attempt) => attempt,
            Err(error) => return self.fail(error),
        };
        self.out.start_file(&path);
        let (tally, result) = match ahead {
            Some((rows, searched)) => self.out.write_all(&rows).map(|()| searched)?,
            None => {
                // The file may be a pipe that keeps us waiting.
                self.out.flush()?;
                searcher.search_in_turn(&path, &mut self.out)
            }
        };
        self.out.end_file(&tally)?;
        self.found |= tally.count > 0;
        for note in tally.notes {
            self.out.aside(|| exit::complain(format_args!("{}: {note}", input::name(&path))))?;
        }
        match result {
            Ok(()) if self.found && searcher.style.detail == Detail::Nothing => Ok(Flow::Stop),
            Ok(()) => Ok(Flow::Continue),
            Err(Failure::Read(error)) => self.fail(anyhow!(error).context(input::name(&path))),
            Err(Failure::Content(error)) => self.fail(error),
            Err(Failure::Write(error)) => Err(error.into()),
        }
    }

    fn fail(&mut self, error: anyhow::Error) -> Result<Flow> {
        self.failed = true;
        self.out.aside(|| exit::complain(error))?;
        Ok(Flow::Continue)
    }
}
