//! The route by which events reach the caller. The server's wait for its next turn to speak.

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::event::{Change, Event};
use crate::files::path::printable;

/// An event that can cross the link.
#[derive(Serialize, Deserialize)]
pub enum Report {
    Change(Change),
    Notice(String),
    Problem(String),
}

/// The client's listener.
pub type Observer<'a> = &'a mut dyn FnMut(Event<'_>);

pub struct Events<'a> {
    observer: Option<Observer<'a>>,
    queued: Vec<Report>,
    /// The problems met here and, on the client, those that the server reported.
    pub problems: u64,
}

impl<'a> Events<'a> {
    pub fn new(observer: Option<Observer<'a>>) -> Self {
        Self { observer, queued: Vec::new(), problems: 0 }
    }

    pub fn is_client(&self) -> bool {
        self.observer.is_some()
    }

    pub fn take_queued(&mut self) -> Vec<Report> {
        std::mem::take(&mut self.queued)
    }

    pub fn report(&mut self, report: Report) {
        self.problems += u64::from(matches!(report, Report::Problem(_)));
        let Some(observer) = &mut self.observer else { return self.queued.push(report) };
        observer(match report {
            Report::Change(change) => Event::Change(change),
            Report::Notice(text) => Event::Notice(printable(text.as_bytes())),
            Report::Problem(text) => Event::Problem(printable(text.as_bytes())),
        });
    }

    pub fn problem(&mut self, error: Error) {
        self.report(Report::Problem(error.to_string()));
    }

    /// Says that `path` is left out, being `what`.
    pub fn skipping(&mut self, what: &str, path: &[u8], cure: &str) {
        let name = printable(if path.is_empty() { b"." } else { path });
        self.report(Report::Notice(format!("{name}: skipping {what}; {cure}")));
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
