//! The route by which events reach the caller.
//!
//! On the client they go straight to the observer. The server queues them, and sends them ahead of its
//! next message.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::event::{Change, Details, Event, Totals};
use crate::files::path::{self, printable};
use crate::problem::{Cause, Outcome, Problem};

/// An event that can cross the link. The first release knows the first three.
#[derive(Serialize, Deserialize)]
pub enum Report {
    Change(Change),
    Notice(String),
    Problem(String),
    Capabilities(u64),
    Failure(Problem),
    Vanished(Vec<u8>),
    Detailed(Change, Details),
    NewDestination,
    Totals(Totals),
}

impl Report {
    /// The same news for a client that does not negotiate. It cannot have asked for details.
    pub fn in_first_release(self) -> Self {
        match self {
            Self::Failure(problem) => Self::Problem(problem.to_string()),
            Self::Vanished(path) => Self::Notice(vanished(&path)),
            other => other,
        }
    }
}

fn vanished(path: &[u8]) -> String {
    format!("{}: vanished before it could be copied", printable(path))
}

/// The client's listener.
pub type Observer<'a> = &'a mut dyn FnMut(Event<'_>);

/// The counts are of what was met here and, on the client, of what the server reported.
pub struct Events<'a> {
    observer: Option<Observer<'a>>,
    queued: Vec<Report>,
    pub problems: u64,
    pub vanished: u64,
    pub totals: Totals,
}

impl<'a> Events<'a> {
    pub fn new(observer: Option<Observer<'a>>) -> Self {
        Self { observer, queued: Vec::new(), problems: 0, vanished: 0, totals: Totals::default() }
    }

    pub fn is_client(&self) -> bool {
        self.observer.is_some()
    }

    pub fn take_queued(&mut self) -> Vec<Report> {
        std::mem::take(&mut self.queued)
    }

    pub fn report(&mut self, report: Report) {
        self.problems += u64::from(matches!(report, Report::Problem(_) | Report::Failure(_)));
        self.vanished += u64::from(matches!(report, Report::Vanished(_)));
        let Some(observer) = &mut self.observer else { return self.queued.push(report) };
        let mut show_problem = |problem: Problem| {
            observer(Event::Failure(&problem));
            observer(Event::Problem(problem.to_string()));
        };
        match report {
            Report::Problem(text) => show_problem(Problem::untyped(text)),
            Report::Failure(problem) => show_problem(problem),
            Report::Change(change) => observer(Event::Change(change)),
            Report::Detailed(change, details) => {
                observer(Event::Change(Change { details, ..change }))
            }
            Report::Notice(text) => observer(Event::Notice(printable(text.as_bytes()))),
            Report::Vanished(path) => observer(Event::Notice(vanished(&path))),
            Report::NewDestination => observer(Event::NewDestination),
            Report::Totals(totals) => self.totals = totals,
            Report::Capabilities(_) => {}
        }
    }

    pub fn problem(&mut self, problem: Problem) {
        self.report(Report::Failure(problem));
    }

    /// Reports a path's trouble and goes on, unless the disk is full: then the rest would fail too.
    pub fn tolerate(&mut self, outcome: Outcome) -> Result<()> {
        match outcome {
            Err(problem) if problem.cause() == Cause::Full => return Err(problem.into_error()),
            Err(problem) => self.problem(problem),
            Ok(()) => {}
        }
        Ok(())
    }

    pub fn notice(&mut self, text: impl Into<String>) {
        self.report(Report::Notice(text.into()));
    }

    pub fn vanished(&mut self, path: &Path) {
        self.report(Report::Vanished(path::bytes(path).to_vec()));
    }

    /// Says that `path` is left out, being `what`.
    pub fn skipping(&mut self, what: &str, path: &[u8], cure: &str) {
        let name = printable(if path.is_empty() { b"." } else { path });
        self.notice(format!("{name}: skipping {what}; {cure}"));
    }

    /// Shows an event that never crosses the link, since the client gets that far itself.
    pub fn show(&mut self, event: Event<'_>) {
        if let Some(observer) = &mut self.observer {
            observer(event);
        }
    }

    pub fn progress(&mut self, path: &[u8], done: u64, total: u64) {
        if self.is_client() {
            self.show(Event::Progress { path: &printable(path), done, total });
        }
    }
}
