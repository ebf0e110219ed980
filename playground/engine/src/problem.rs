//! Faults and places, as the page shows them.

use std::fmt::Display;
use std::ops::Range;

use ravel_janus::{Call, Diagnostic, Error};
use serde::Serialize;

const SHOWN_FAULTS: usize = 100;
const SHOWN_CALLS: usize = 20;

/// A stretch of the source in UTF-16 units, with the line and column of its start, from 1.
#[derive(Serialize)]
pub struct Place {
    from: usize,
    to: usize,
    pub line: usize,
    column: usize,
}

impl Place {
    pub fn of(source: &str, bytes: &Range<usize>) -> Self {
        let [before, through] =
            [bytes.start, bytes.end].map(|offset| &source[..source.floor_char_boundary(offset)]);
        Self {
            from: before.encode_utf16().count(),
            to: through.encode_utf16().count(),
            line: before.matches('\n').count() + 1,
            column: before.chars().rev().take_while(|&c| c != '\n').count() + 1,
        }
    }
}

/// The innermost running calls, and how many more there are.
#[derive(Default, Serialize)]
pub struct Chain {
    calls: Vec<Link>,
    more: usize,
}

#[derive(Serialize)]
struct Link {
    procedure: String,
    backward: bool,
    from: Option<Place>,
    times: usize,
}

impl Chain {
    pub fn of(source: &str, calls: &[Call]) -> Self {
        let link = |call: &Call| Link {
            procedure: call.procedure.clone(),
            backward: call.backward,
            from: call.from.as_ref().map(|bytes| Place::of(source, bytes)),
            times: call.times,
        };
        Self {
            calls: calls.iter().take(SHOWN_CALLS).map(link).collect(),
            more: calls.iter().skip(SHOWN_CALLS).map(|call| call.times).sum(),
        }
    }

    /// For calls that are too many to go through just now.
    pub fn uncounted(more: usize) -> Self {
        Self { calls: Vec::new(), more }
    }
}

/// A fault of the program, or without a kind and a place one of the settings.
#[derive(Default, Serialize)]
pub struct Problem {
    message: String,
    kind: Option<String>,
    advice: bool,
    place: Option<Place>,
    values: Vec<String>,
    chain: Chain,
}

pub fn plain(message: impl Display) -> Vec<Problem> {
    vec![Problem { message: message.to_string(), ..Problem::default() }]
}

pub fn all(source: &str, faults: &[Diagnostic]) -> Vec<Problem> {
    let problem = |fault: &Diagnostic| Problem {
        message: fault.message.clone(),
        kind: Some(fault.kind.to_string()),
        advice: fault.kind.is_advice(),
        place: Some(Place::of(source, &fault.span)),
        values: fault.values.clone(),
        chain: Chain::of(source, &fault.calls),
    };
    faults.iter().take(SHOWN_FAULTS).map(problem).collect()
}

pub fn of_error(source: &str, error: Error) -> Vec<Problem> {
    match error {
        Error::Program(fault) => all(source, &[*fault]),
        Error::Input(message) => plain(format_args!("Start values: {message}")),
        other => plain(other),
    }
}
