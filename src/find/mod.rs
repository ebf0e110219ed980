//! `ravel find`: the flags, the rows and the exit code around the searches of [`ravel_scan`].

mod args;
#[allow(unsafe_code)]
mod bus_error;
mod lines;
mod occurrences;
mod patterns;
mod printer;
mod rows;

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;

use anyhow::Result;
use ravel_scan::{Devices, Files, Folders, Scanner};

pub use args::{Args, in_clap_spelling};

use crate::shell::exit::Outcome;
use crate::shell::input;
use crate::shell::progress::Progress;
use printer::{Format, Printer};
use rows::{Detail, Style};

pub fn run(mut args: Args) -> Result<Outcome> {
    if let Some(first) = args.pattern.take() {
        if args.regexp.is_empty() && args.file.is_empty() {
            args.regexp.push(first);
        } else {
            args.paths.insert(0, first.into());
        }
    }
    if args.occurrences.are_wanted()? { occurrences::run(&args) } else { lines::run(&args) }
}

/// Runs `search` over the files that `args` name, and prints what it finds in `format`.
fn search_files<F: Format>(search: &F::Search, format: F, args: &Args) -> Result<Outcome> {
    let files = args.tree.files(&args.paths)?;
    let style = Style::new(args, &files);
    if args.max_count == Some(0) && style.detail != Detail::NameIfNotFound {
        return Ok(Outcome::No);
    }
    let stdout = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    let output = stdout.metadata()?;
    // No progress line where it would draw over a pager, or over what a person types.
    let reads_stdin = matches!(&files.paths[..], [path] if input::is_stdin(path));
    let progress =
        (!output.file_type().is_fifo() && !reads_stdin).then(|| Progress::start("searching"));

    let mut scanner = Scanner::default();
    scanner.threads = args.threads;
    scanner.limit = [args.max_count, style.detail.limit()].into_iter().flatten().min();
    scanner.count_only = style.detail != Detail::Everything;
    scanner.map_files = true;
    scanner.output = (!scanner.count_only).then_some(output);

    let mut printer = Printer::new(format, style, &args.output, stdout, progress.as_ref());
    let scanned = scanner.scan_files(search, &files, &mut printer);
    if !printer.was_cut_short() {
        scanned?;
    } else if !printer.has_failed() {
        // Nobody reads the rest, but a path that cannot be searched is still an error.
        scanner.limit = Some(0);
        scanner.scan_files(search, &only_named(files), &mut printer)?;
    }
    printer.finish()
}

/// Those of `files` that are named and can be opened without waiting.
fn only_named(mut files: Files) -> Files {
    files.paths.retain(|path| !input::is_stdin(path));
    files.devices = Devices::Skip;
    if files.folders == Folders::Search {
        files.folders = Folders::Skip;
    }
    files
}
