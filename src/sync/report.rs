//! Showing what a run does.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};

use anyhow::{Context, Result};
use indicatif::{HumanBytes, HumanCount};
use ravel_sync::{Change, Event, Stats};
use serde_json::json;

use super::Args;
use crate::shell::exit::{Outcome, complain, say};
use crate::shell::output::json_line;
use crate::shell::progress::Progress;

pub struct Reporter<'a> {
    args: &'a Args,
    is_push: bool,
    progress: Option<Progress>,
    out: BufWriter<Stdout>,
    is_terminal: bool,
    /// A listing that cannot be written must not stop the copy, so its error waits for the end.
    written: Result<()>,
}

impl<'a> Reporter<'a> {
    pub fn new(args: &'a Args, is_push: bool) -> Self {
        let (out, is_terminal) = (BufWriter::new(io::stdout()), io::stdout().is_terminal());
        Self { args, is_push, progress: None, out, is_terminal, written: Ok(()) }
    }

    pub fn show(&mut self, event: Event<'_>) {
        match event {
            Event::Change(change) if self.written.is_ok() => self.written = self.list(&change),
            Event::Notice(text) if !self.args.quiet => self.suspend(|| complain(text)),
            Event::Problem(text) => self.suspend(|| complain(text)),
            Event::Listing => self.update(|| "comparing the file lists".to_owned()),
            Event::Matching(bytes) => {
                let _ = self.out.flush();
                self.update(|| format!("looking for edits in {}", HumanBytes(bytes)));
            }
            Event::Progress { path, done, total } => self.update(|| {
                let percent = 100.0 * done as f64 / total as f64;
                format!("{percent:3.0}% {} of {}  {path}", HumanBytes(done), HumanBytes(total))
            }),
            _ => {}
        }
    }

    /// The line starts with the first event, so that it never covers a password prompt.
    fn update(&mut self, message: impl FnOnce() -> String) {
        if !self.args.quiet {
            self.progress.get_or_insert_with(|| Progress::start("")).update(message);
        }
    }

    fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.progress {
            Some(progress) => progress.suspend(print),
            None => print(),
        }
    }

    fn list(&mut self, change: &Change) -> Result<()> {
        let code = if self.is_push { change.code().replacen('>', "<", 1) } else { change.code() };
        let line = if self.args.json {
            let path = String::from_utf8_lossy(change.path());
            return json_line(&mut self.out, &json!({ "path": path, "change": code.trim_end() }));
        } else if self.args.itemize_changes {
            format!("{code} {change}\n")
        } else if change.is_deletion() {
            format!("deleting {change}\n")
        } else if !code.starts_with('.') || code.starts_with(".d") {
            format!("{change}\n")
        } else {
            return Ok(());
        };
        if self.is_terminal {
            return Ok(self.suspend(|| io::stdout().write_all(line.as_bytes()))?);
        }
        Ok(self.out.write_all(line.as_bytes())?)
    }

    pub fn finish(mut self, stats: &Stats) -> Result<Outcome> {
        self.progress = None;
        if self.args.json {
            self.written = self.written.and_then(|()| json_line(&mut self.out, stats));
        }
        let written = self.written.and_then(|()| Ok(self.out.flush()?));
        if self.args.stats {
            say(summary(stats, self.args));
        }
        if stats.problems > 0 {
            complain("the destination is incomplete, because of the errors above");
            return Ok(Outcome::Error);
        }
        written.context("standard output").map(|()| Outcome::Yes)
    }
}

fn summary(stats: &Stats, args: &Args) -> String {
    let count = |number| HumanCount(number).to_string();
    let size =
        |bytes| if args.human_readable { HumanBytes(bytes).to_string() } else { count(bytes) };
    let rows = [
        ("entries listed", count(stats.counts.listed)),
        ("files updated", count(stats.counts.updated)),
        ("files reused", count(stats.counts.reused)),
        ("entries deleted", count(stats.counts.deleted)),
        ("matched bytes", size(stats.counts.matched_bytes)),
        ("literal bytes", size(stats.counts.literal_bytes)),
        ("bytes sent", size(stats.bytes_sent)),
        ("bytes received", size(stats.bytes_received)),
        ("round trips", count(stats.round_trips)),
    ];
    let lines = rows.map(|(name, value)| format!("{name}: {value}")).join("\n");
    lines + if args.dry_run { "\n(dry run)" } else { "" }
}
