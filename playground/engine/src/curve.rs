//! The cells in use over a run of any length, in a bounded number of samples.

use ravel_janus::Debugger;
use serde::Serialize;

const MAX_SAMPLES: usize = 1024;

/// `cells[k]` is the count after `k * stride` statements. When the samples are too many, every
/// other one goes and the stride doubles. A run always takes the same path, so going back and
/// forth over what is sampled changes nothing.
#[derive(Clone, Serialize)]
pub struct Curve {
    stride: u64,
    cells: Vec<usize>,
    /// The furthest that the run has come, in statements, and the cells there.
    last: (u64, usize),
}

impl Curve {
    pub fn starting_at(debugger: &Debugger) -> Self {
        Self { stride: 1, cells: vec![debugger.cells()], last: (0, debugger.cells()) }
    }

    /// To be called after each statement.
    pub fn note(&mut self, debugger: &Debugger) {
        let now = debugger.statements();
        if now <= self.last.0 {
            return;
        }
        self.last = (now, debugger.cells());
        if now == self.cells.len() as u64 * self.stride {
            self.cells.push(debugger.cells());
        }
        if self.cells.len() > MAX_SAMPLES {
            self.cells = self.cells.iter().copied().step_by(2).collect();
            self.stride *= 2;
        }
    }
}
