//! Stepping through a program in both directions.

use std::io::Write;
use std::ops::Range;

use crate::flow::Role;
use crate::machine::Machine;
use crate::{Call, Error, Program, Store};

/// A run that stands before a statement or a test. It keeps no history: a step back is inverse
/// execution. A step that fails leaves it before the statement, from where it can go back.
///
/// ```
/// use ravel_janus::{Debugger, Dialect, Program, Store};
///
/// let program = Program::new("procedure main() int x  x += 2  x += 3", Dialect::default()).unwrap();
/// let (mut debugger, out) = (Debugger::new(&program, &Store::default(), false)?, &mut std::io::sink());
/// while debugger.step_forward(out)? {}
/// debugger.step_backward(out)?;
/// assert_eq!(debugger.variables().to_string(), "x = 2\n");
/// # Ok::<(), ravel_janus::Error>(())
/// ```
#[derive(Debug)]
pub struct Debugger<'a>(Machine<'a>);

impl<'a> Debugger<'a> {
    /// Stands at the start of main. If `backward`, that is the start of main's inverse.
    pub fn new(program: &'a Program, start: &Store, backward: bool) -> Result<Self, Error> {
        let mut debugger = Self(Machine::new(&program.flow, start, backward)?);
        debugger.settle(&mut std::io::sink())?;
        Ok(debugger)
    }

    /// Runs one statement or test, into a call if it is one. At the end it returns `false`.
    pub fn step_forward(&mut self, out: &mut dyn Write) -> Result<bool, Error> {
        let moved = self.0.step(false, out)?;
        self.settle(out).map(|()| moved)
    }

    /// Undoes one statement or test. At the start it returns `false`.
    pub fn step_backward(&mut self, out: &mut dyn Write) -> Result<bool, Error> {
        while self.0.step(true, out)? {
            if self.is_at_stop() {
                return Ok(true);
            }
        }
        self.settle(out).map(|()| false)
    }

    /// The bytes of the source that run next, unless the run has ended.
    pub fn position(&self) -> Option<Range<usize>> {
        self.0.next_node().map(|node| node.span.clone())
    }

    /// The variables that the running procedure can see.
    pub fn variables(&self) -> Store {
        self.0.store()
    }

    /// The running procedures, innermost first.
    pub fn backtrace(&self) -> Vec<Call> {
        self.0.calls(false)
    }

    /// How many calls are running, main apart.
    pub fn depth(&self) -> usize {
        self.0.depth()
    }

    fn is_at_stop(&self) -> bool {
        self.0.next_node().is_some_and(|node| node.role == Role::Written)
    }

    fn settle(&mut self, out: &mut dyn Write) -> Result<(), Error> {
        while !self.is_at_stop() && self.0.step(false, out)? {}
        Ok(())
    }
}
