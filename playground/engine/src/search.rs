//! Watching a matcher. All of them call the shift `s`, the index in the pattern `i`, and the stack
//! of shifts `R`, so those names are all that is known of them here.

use std::collections::BTreeSet;
use std::io;

use ravel_janus::{Debugger, Dialect, Glimpse, Matcher, Program, Store};
use serde::{Deserialize, Serialize};

use crate::Answer;
use crate::curve::Curve;
use crate::problem::{self, plain};

/// The page draws each byte.
const MAX_BYTES: usize = 500;
/// How many of the innermost calls are searched for the names.
const SEARCHED_CALLS: usize = 32;

#[derive(Deserialize)]
pub struct Search {
    text: String,
    pattern: String,
}

impl Search {
    pub fn start(&self) -> Answer<Store> {
        if self.text.len().max(self.pattern.len()) > MAX_BYTES {
            return Err(plain(format_args!(
                "the text and the pattern may have {MAX_BYTES} bytes each; `ravel janus match` takes more"
            )));
        }
        Matcher::start(self.pattern.as_bytes(), self.text.as_bytes()).map_err(plain)
    }

    /// The curve of a whole run of a bundled matcher.
    pub fn curve_of(&self, name: &str) -> Answer<Curve> {
        let Matcher { source, .. } =
            Matcher::named(name).ok_or_else(|| plain("there is no such matcher"))?;
        let program = Program::new(source, Dialect::default())
            .map_err(|faults| problem::all(source, &faults))?;
        let mut debugger = Debugger::new(&program, &self.start()?, false).map_err(plain)?;
        let mut curve = Curve::starting_at(&debugger);
        while debugger.step_forward(&mut io::sink()).map_err(plain)? {
            curve.note(&debugger);
        }
        Ok(curve)
    }
}

/// Where a search stands.
#[derive(Default, Serialize)]
pub struct Progress {
    shift: Option<usize>,
    index: Option<usize>,
    found: BTreeSet<usize>,
}

impl Progress {
    pub fn of(debugger: &Debugger) -> Self {
        let mut progress = Self::default();
        for depth in (0..=debugger.depth()).rev().take(SEARCHED_CALLS) {
            let (_, variables) = debugger.glimpse(depth, MAX_BYTES).unwrap_or_default();
            let first = |name| integers(&variables, name).next();
            if progress.shift.is_none() && first("s").is_some() {
                // `push(s, R)` leaves `s` zero for a moment, and the shift is then on top of `R`.
                (progress.shift, progress.index) = (first("s").max(first("R")), first("i"));
            }
            // Bennett's method has two stacks of this name, and empties the inner one again.
            progress.found.extend(integers(&variables, "R"));
        }
        progress
    }
}

fn integers(variables: &[Glimpse], name: &str) -> impl Iterator<Item = usize> {
    let named = variables.iter().filter(move |variable| variable.name == name);
    named.flat_map(|variable| &variable.first).filter_map(|integer| integer.try_into().ok())
}
