//! A checked program, and running it.

use std::io::Write;

use crate::diagnostic::{Diagnostic, Error, Kind};
use crate::flow::Flow;
use crate::machine::{Machine, fault};
use crate::number::{Type, is_prime};
use crate::replay::Replay;
use crate::{Store, lower, native, syntax};

/// Another meaning for `int`, as Jana's `-m` and `-p` give it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Arithmetic(Type);

impl Arithmetic {
    /// Signed integers that wrap, if `bits` is 1 to 64.
    pub fn wrapping(bits: u8) -> Option<Self> {
        (1..=64).contains(&bits).then_some(Self(Type::Sized { signed: true, bits }))
    }

    /// The residues modulo `prime`, if it is a prime below 2^63. `/` multiplies by an inverse.
    pub fn modulo(prime: u64) -> Option<Self> {
        (prime >> 63 == 0 && is_prime(prime)).then_some(Self(Type::Prime(prime)))
    }
}

/// How source is read.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Dialect {
    /// What `int` means. By default it is unbounded, or in the 2007 form a 32-bit word.
    pub arithmetic: Option<Arithmetic>,
    /// Refuse `-x`, as Jana does.
    pub strict: bool,
}

/// What runs a program. All give the same output, store and errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// The interpreter for a short run, and machine code for any other.
    #[default]
    Auto,
    /// The interpreter, which alone gives [`Stats`].
    Interpreter,
    /// Machine code, if Cranelift supports the processor and the program is not huge.
    Compiler,
}

/// How to run a program.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// Values for main's variables, in place of those declared.
    pub start: Store,
    /// Run main from its end to its start.
    pub backward: bool,
    /// Fail after this many steps. It takes the interpreter.
    pub max_steps: Option<u64>,
    /// What runs the program.
    pub backend: Backend,
}

/// The end of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finished {
    /// Main's variables.
    pub store: Store,
    /// What the run cost, if [`Backend::Interpreter`] was asked for.
    pub stats: Option<Stats>,
}

/// Costs in the model of the thesis by Hiraku and Tanizaki.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// One for each declaration, release, operation, update, test and line of output.
    pub steps: u64,
    /// The most integers held at once in variables, arrays and stacks.
    pub peak_cells: usize,
}

/// A program without faults in the procedures that it calls. The [crate's example](crate) runs one.
#[derive(Debug)]
pub struct Program {
    pub(crate) flow: Flow,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// Parses and checks `source`. If it cannot be run, gives all of its faults, in order.
    pub fn new(source: &str, dialect: Dialect) -> Result<Self, Vec<Diagnostic>> {
        let tree = syntax::parse(source, dialect.strict).map_err(|fault| vec![*fault])?;
        let lower::Lowered { flow, mut errors, warnings } =
            lower::lower(&tree, dialect.arithmetic.map(|int| int.0));
        if errors.is_empty() {
            return Ok(Self { flow, warnings });
        }
        errors.extend(warnings);
        errors.sort_by_key(|error| error.span.start);
        Err(errors)
    }

    /// The faults in procedures that are never called.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Runs main, and writes what it prints to `out`.
    pub fn run(&self, options: &RunOptions, out: &mut dyn Write) -> Result<Finished, Error> {
        let start = || Machine::new(&self.flow, &options.start, options.backward);
        let mut machine = start()?;
        let out = &mut Replay::new(out);
        let may_compile = options.max_steps.is_none() && options.backend != Backend::Interpreter;
        if let Some(cost) = native::steps_to_compile(&self.flow).filter(|_| may_compile) {
            // A short run is over before it could be compiled. A longer one starts again.
            let is_tried =
                options.backend == Backend::Auto && machine.memory.cells.len() as u64 <= cost;
            if !(is_tried && machine.run(cost, out)?) {
                if is_tried {
                    machine = start()?;
                    out.rewind();
                }
                native::run(&self.flow, &mut machine, options.backward, out)?;
            }
        }
        let max_steps = options.max_steps.unwrap_or(u64::MAX);
        if !machine.run(max_steps, out)? {
            while machine.next_node().is_none() && machine.step(true, &mut std::io::sink())? {}
            let span = machine.next_node().map_or(0..0, |node| node.span.clone());
            let passed = fault(
                Kind::Limit,
                format!("the run takes more than the limit of {max_steps} steps"),
            );
            return Err(machine.report(*passed, &span, &[], false).into());
        }
        let stats = Stats { steps: machine.steps, peak_cells: machine.memory.peak };
        Ok(Finished {
            store: machine.store(),
            stats: (options.backend == Backend::Interpreter).then_some(stats),
        })
    }
}
