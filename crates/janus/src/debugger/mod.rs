//! Stepping through a program in both directions, with breakpoints and watches.
//!
//! The flowchart has more nodes than the text has statements: `call f(n + 1)` also makes and ends a
//! hidden local. The debugger stops only before a node that the programmer wrote. A step forwards
//! passes that node and all hidden ones after it. A step back passes nodes in reverse until it stands
//! before a written one again. So each undoes the other, and nothing needs to be remembered but the
//! integers of `read` and `unread`.

mod glimpse;
mod inspect;
mod travel;

use std::io::{self, Write};
use std::ops::Range;

pub use glimpse::{Glimpse, Shape};
pub use inspect::Change;
use inspect::Watch;
use num_bigint::BigInt;
pub use travel::{Breakpoint, Stop, Stride};

use crate::flow::Role;
use crate::machine::{Console, Machine};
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
pub struct Debugger<'a> {
    program: &'a Program,
    machine: Machine<'a>,
    breakpoints: Vec<Breakpoint>,
    watches: Vec<Watch>,
    statements: u64,
}

impl<'a> Debugger<'a> {
    /// Stands at the start of main. If `backward`, that is the start of main's inverse.
    pub fn new(program: &'a Program, start: &Store, backward: bool) -> Result<Self, Error> {
        let mut machine = Machine::new(&program.flow, start, backward)?;
        machine.tapes.printed = Some(Vec::new());
        let (breakpoints, watches) = Default::default();
        let mut debugger = Self { program, machine, breakpoints, watches, statements: 0 };
        debugger.settle(&mut io::sink())?;
        Ok(debugger)
    }

    /// Runs one statement or test, into a call if it is one. At the end it returns `false`.
    pub fn step_forward(&mut self, out: &mut dyn Write) -> Result<bool, Error> {
        let moved = self.pass_node(false, out)?;
        self.settle(out).map(|()| moved)
    }

    /// Undoes one statement or test. At the start it returns `false`.
    pub fn step_backward(&mut self, out: &mut dyn Write) -> Result<bool, Error> {
        while self.pass_node(true, out)? {
            if self.is_at_stop() {
                return Ok(true);
            }
        }
        self.settle(out).map(|()| false)
    }

    /// The bytes of the source that run next, unless the run has ended.
    pub fn position(&self) -> Option<Range<usize>> {
        self.machine.next_node().map(|node| node.span.clone())
    }

    /// The variables that the running procedure can see.
    pub fn variables(&self) -> Store {
        self.machine.store()
    }

    /// The running procedures, innermost first.
    pub fn backtrace(&self) -> Vec<Call> {
        self.machine.calls(false)
    }

    /// How many calls are running, main apart.
    pub fn depth(&self) -> usize {
        self.machine.depth()
    }

    /// How many statements and tests lie between the start and here. Going back lowers it.
    ///
    /// ```
    /// use ravel_janus::{Debugger, Program, Store};
    ///
    /// let source = "procedure f(int v, stack s) push(v + 1, s)  procedure main() stack s  call f(1, s)";
    /// let (program, out) = (Program::new(source, Default::default()).unwrap(), &mut std::io::sink());
    /// let mut debugger = Debugger::new(&program, &Store::default(), false)?;
    /// while debugger.step_forward(out)? {}
    /// assert_eq!((debugger.statements(), debugger.cells(), debugger.peak_cells()), (2, 1, 3));
    /// while debugger.step_backward(out)? {}
    /// assert_eq!(debugger.statements(), 0);
    /// # Ok::<(), ravel_janus::Error>(())
    /// ```
    pub fn statements(&self) -> u64 {
        self.statements
    }

    /// How many integers are in variables, arrays and stacks now.
    pub fn cells(&self) -> usize {
        self.machine.memory.in_use()
    }

    /// The most [cells](Self::cells) that were in use at once.
    pub fn peak_cells(&self) -> usize {
        self.machine.memory.peak
    }

    /// At the end of a run backwards from `start`, makes the check that [`Program::run`] makes
    /// there: an array that `start` leaves out must have had the size that a run forwards gives it.
    pub fn check_sizes(&mut self, start: &Store) -> Result<(), Error> {
        if self.position().is_none() && self.machine.frame.inverted {
            self.machine.check_guessed_sizes(start)?;
        }
        Ok(())
    }

    /// Adds an integer for `read` to take. Going back over a `read` makes its integer wait again.
    pub fn give_input(&mut self, value: BigInt) {
        self.machine.tapes.waiting.push_back(value.into());
    }

    fn pass_node(&mut self, reverse: bool, out: &mut dyn Write) -> Result<bool, Error> {
        let leaves_stop = !reverse && self.is_at_stop();
        let moved = self.machine.step(reverse, &mut Console { input: &mut io::empty(), out })?;
        self.statements += u64::from(leaves_stop);
        self.statements -= u64::from(reverse && moved && self.is_at_stop());
        Ok(moved)
    }

    fn is_at_stop(&self) -> bool {
        self.machine.next_node().is_some_and(|node| node.role == Role::Written)
    }

    fn settle(&mut self, out: &mut dyn Write) -> Result<(), Error> {
        while !self.is_at_stop() && self.pass_node(false, out)? {}
        Ok(())
    }
}
