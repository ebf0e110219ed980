//! One run. Running, stepping and playing all move the library's debugger, a slice of time at once,
//! so a run that is stopped or has failed can be looked at and stepped back from.

use std::io;
use std::ops::Range;

use ravel_janus::{Breakpoint, Debugger, Error, Program, Stop, Store, Stride};
use serde::Deserialize;

use crate::curve::Curve;
use crate::problem::{self, Chain, Place};
use crate::search::Progress;
use crate::setup::Setup;
use crate::transcript::Transcript;
use crate::view::{self, Halt, View};
use crate::{Answer, host};

const SLICE_MILLISECONDS: f64 = 60.0;
/// A look at the clock costs more than a statement.
const STATEMENTS_BETWEEN_LOOKS: u64 = 32;
/// Deeper calls are only counted while the run is going.
const HURRIED_DEPTH: usize = 10_000;

self_cell::self_cell!(
    struct Running {
        owner: Program,
        #[covariant]
        dependent: Debugger,
    }
);

pub struct Session {
    setup: Setup,
    start: Store,
    backward: bool,
    running: Running,
    transcript: Transcript,
    curve: Curve,
}

/// How far to go, if no breakpoint comes first.
#[derive(Deserialize)]
pub struct Journey {
    reverse: bool,
    statements: Option<u64>,
    /// Stop once no more calls than this are running.
    depth: Option<usize>,
}

impl Session {
    pub fn start(setup: Setup, backward: bool) -> Answer<Self> {
        let program = setup.program()?;
        let start = setup.start(&program)?;
        Self::new(setup, program, start, backward)
    }

    /// A new run in the other direction, from the store at the end of this one.
    pub fn turned(self) -> Answer<Self> {
        let end = self.running.borrow_dependent().variables();
        Self::new(self.setup, self.running.into_owner(), end, !self.backward)
    }

    fn new(setup: Setup, program: Program, start: Store, backward: bool) -> Answer<Self> {
        let input = setup.input()?;
        let mut running =
            Running::try_new(program, |program| Debugger::new(program, &start, backward))
                .map_err(|error| problem::of_error(&setup.source, error))?;
        running.with_dependent_mut(|_, debugger| {
            input.into_iter().for_each(|integer| debugger.give_input(integer));
        });
        let curve = Curve::starting_at(running.borrow_dependent());
        Ok(Self { setup, start, backward, running, transcript: Transcript::default(), curve })
    }

    /// Stops at these lines, or at the next that have a statement. Returns where it will stop.
    pub fn set_breakpoints(&mut self, lines: &[usize]) -> Vec<usize> {
        let source = &self.setup.source;
        let bytes = line_bytes(source);
        self.running.with_dependent_mut(|_, debugger| {
            let moved = |line: &usize| {
                let onwards = bytes.get(line.checked_sub(1)?)?.start..source.len();
                Some(Place::of(source, &debugger.first_statement_in(onwards)?).line)
            };
            let lines: Vec<_> = lines.iter().filter_map(moved).collect();
            *debugger.breakpoints() =
                lines.iter().map(|line| Breakpoint::Within(bytes[line - 1].clone())).collect();
            lines
        })
    }

    pub fn travel(&mut self, journey: &Journey) -> View {
        match self.go(journey) {
            Ok(halt) => self.view(Some(halt)),
            Err(error) => View {
                problems: problem::of_error(&self.setup.source, error),
                ..self.view(Some(Halt::Failed))
            },
        }
    }

    fn go(&mut self, journey: &Journey) -> Result<Halt, Error> {
        let (deadline, mut done) = (host::now() + SLICE_MILLISECONDS, 0);
        loop {
            if let Some(halt) = self.step(journey.reverse)? {
                return Ok(halt);
            }
            done += 1;
            let depth = self.running.borrow_dependent().depth();
            if journey.statements == Some(done) || journey.depth.is_some_and(|most| depth <= most) {
                return Ok(Halt::Arrived);
            } else if done % STATEMENTS_BETWEEN_LOOKS == 0 && host::now() > deadline {
                return Ok(Halt::Unfinished);
            }
        }
    }

    /// Goes one statement, and says if the run must halt there.
    fn step(&mut self, reverse: bool) -> Result<Option<Halt>, Error> {
        let Self { running, transcript, curve, start, .. } = self;
        running.with_dependent_mut(|_, debugger| {
            // A stride of one statement would not tell of a breakpoint.
            let (stride, at_once) = (Stride::AllTheWay, &mut || true);
            let stop;
            if reverse {
                stop = debugger.travel(stride, true, &mut io::sink(), at_once);
                transcript.take_back(debugger.statements());
            } else {
                stop = debugger.travel(stride, false, transcript, at_once);
                transcript.keep(debugger.statements());
                curve.note(debugger);
            }
            let is_at_end =
                if reverse { debugger.statements() == 0 } else { debugger.position().is_none() };
            Ok(match stop? {
                _ if is_at_end => debugger.check_sizes(start).map(|()| Some(Halt::End))?,
                Stop::Breakpoint => Some(Halt::Breakpoint),
                _ => None,
            })
        })
    }

    pub fn view(&self, halt: Option<Halt>) -> View {
        let (debugger, source) = (self.running.borrow_dependent(), &self.setup.source);
        let is_hurried = halt == Some(Halt::Unfinished);
        let chain = match debugger.depth() {
            depth if is_hurried && depth > HURRIED_DEPTH => Chain::uncounted(depth + 1),
            _ => Chain::of(source, &debugger.backtrace()),
        };
        let search = self.setup.search.as_ref();
        View {
            halt,
            problems: Vec::new(),
            backward: self.backward,
            place: debugger.position().map(|bytes| Place::of(source, &bytes)),
            statements: debugger.statements(),
            cells: debugger.cells(),
            peak_cells: debugger.peak_cells(),
            frames: view::frames(debugger, is_hurried),
            chain,
            output: self.transcript.output(is_hurried),
            search: search.map(|_| (Progress::of(debugger), self.curve.clone())),
        }
    }
}

fn line_bytes(source: &str) -> Vec<Range<usize>> {
    let lines = source.split_inclusive('\n').scan(0, |start, line| {
        let bytes = *start..*start + line.len();
        *start = bytes.end;
        Some(bytes)
    });
    lines.collect()
}
