//! A checked program, and running it.

use std::collections::BTreeSet;
use std::io::{self, BufRead, Write};

use ravel_fingerprint::numbers::is_prime;

use crate::diagnostic::{Diagnostic, Error, Kind};
use crate::flow::{Action, Flow};
use crate::lower::{self, Entry, Lowered};
use crate::machine::{Console, Machine};
use crate::number::Type;
use crate::syntax::ast::Tree;
use crate::{Sources, Store, syntax};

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
        (prime >> 63 == 0 && is_prime(prime.into())).then_some(Self(Type::Prime(prime)))
    }
}

/// How source is read.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Dialect {
    /// What `int` means. By default it is unbounded, or in the 2007 form a 32-bit word.
    pub arithmetic: Option<Arithmetic>,
    /// Refuse what Jana refuses, apart from `mod` and the plain 2007 form.
    pub strict: bool,
}

/// What runs a program. All give the same output, store and errors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// The interpreter, and machine code for the loops and procedures that take up the time.
    #[default]
    Auto,
    /// The interpreter, which alone gives [`Stats`].
    Interpreter,
    /// Machine code from the start. It takes the feature `cranelift`, and a processor that it knows.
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

impl Dialect {
    fn lower(self, tree: &Tree, entry: Entry) -> Lowered {
        lower::lower(tree, self.arithmetic.map(|int| int.0), self.strict, entry)
    }
}

/// All faults that show without a run, and all advice, in order. It needs no main. After a syntax
/// error it goes on, at the next procedure at the latest.
///
/// ```
/// use ravel_janus::{Dialect, Kind, Sources};
///
/// let (mut sources, text) = (Sources::default(), "procedure f(int x) x = 5  procedure g(int x) x += y");
/// sources.add("two.ja", text, &mut |_, _| Err("there are no other files".into()));
/// let faults = ravel_janus::check(&sources, Dialect::default());
/// assert!(faults.iter().map(|fault| fault.kind).eq([Kind::Syntax, Kind::Undefined]));
/// ```
pub fn check(sources: &Sources, dialect: Dialect) -> Vec<Diagnostic> {
    let mut tree = sources.parse(dialect.strict);
    let mut found = std::mem::take(&mut tree.faults);
    if !tree.lacks_names && !tree.procedures.is_empty() {
        let Lowered { errors, warnings, .. } = dialect.lower(&tree, Entry::Any);
        found.extend(errors.into_iter().chain(warnings));
    }
    in_order(found)
}

fn in_order(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
    diagnostics
}

/// A program without faults in the procedures that it calls. The [crate's example](crate) runs one.
#[derive(Debug)]
pub struct Program {
    pub(crate) flow: Flow,
    /// The name and the value of each `#define`.
    pub(crate) constants: Vec<(String, String)>,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// Parses and checks `source`. If it cannot be run, gives all of its faults, in order.
    pub fn new(source: &str, dialect: Dialect) -> Result<Self, Vec<Diagnostic>> {
        Self::from_sources(&Sources::of_text(source), dialect, None)
    }

    /// Like [`Self::new`], for several files. If `entry` names a procedure, that takes the place of
    /// main, and its parameters are the variables of the store.
    ///
    /// ```
    /// use ravel_janus::{Dialect, Program, RunOptions, Sources};
    ///
    /// let mut sources = Sources::default();
    /// sources.add("add.ja", "procedure add(int a, b) a += b", &mut |_, _| Err("none".into()));
    /// let program = Program::from_sources(&sources, Dialect::default(), Some("add")).unwrap();
    /// let mut options = RunOptions::default();
    /// options.start = "a = 1, b = 2".parse()?;
    /// assert_eq!(program.run(&options, &mut std::io::sink())?.store.to_string(), "a = 3\nb = 2\n");
    /// # Ok::<(), ravel_janus::Error>(())
    /// ```
    pub fn from_sources(
        sources: &Sources,
        dialect: Dialect,
        entry: Option<&str>,
    ) -> Result<Self, Vec<Diagnostic>> {
        let tree = sources.parse(dialect.strict);
        if !tree.faults.is_empty() {
            return Err(in_order(tree.faults));
        }
        let Lowered { flow, mut errors, warnings } =
            dialect.lower(&tree, entry.map_or(Entry::Main, Entry::Named));
        if errors.is_empty() {
            return Ok(Self { flow, constants: sources.constants(), warnings });
        }
        errors.extend(warnings.into_iter().filter(|warning| !warning.kind.is_advice()));
        Err(in_order(errors))
    }

    /// The faults in procedures that are never called, the calls to missing procedures, and
    /// [advice](Kind::is_advice).
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The store in `text`. That is a store alone, or what a run printed and then its whole store.
    ///
    /// ```
    /// let source = "procedure main() int x  print(\"hello\")  x += 1";
    /// let program = ravel_janus::Program::new(source, Default::default()).unwrap();
    /// assert_eq!(program.parse_store("hello\nx = 1\n")?.to_string(), "x = 1\n");
    /// # Ok::<(), Box<ravel_janus::Diagnostic>>(())
    /// ```
    pub fn parse_store(&self, text: &str) -> Result<Store, Box<Diagnostic>> {
        self.store_after_output(text).map_or_else(|| text.parse(), Ok)
    }

    /// A run ends with one line for each variable, or one empty line if there is none.
    fn store_after_output(&self, text: &str) -> Option<Store> {
        let mut nodes = self.flow.procedures.iter().flat_map(|procedure| &procedure.nodes);
        nodes.find(|node| {
            matches!(node.action, Action::Print(_) | Action::Write(..) | Action::Read { .. })
        })?;
        let main = &self.flow.procedures[self.flow.main];
        let names: BTreeSet<_> =
            main.variables[..main.parameter_count].iter().map(|variable| &variable.name).collect();
        let lines = if names.is_empty() { text.strip_suffix('\n')? } else { text.trim_end() };
        let (output_end, _) = lines.rmatch_indices('\n').nth(names.len().saturating_sub(1))?;
        let store = syntax::parse_store(text, output_end..text.len()).ok()?;
        store.0.keys().eq(names).then_some(store)
    }

    /// Runs main, and writes what it prints to `out`. A `read` finds no input.
    pub fn run(&self, options: &RunOptions, out: &mut dyn Write) -> Result<Finished, Error> {
        self.run_with_input(options, &mut io::empty(), out)
    }

    /// Like [`Self::run`], but each `read` takes the next integer of `input`.
    pub fn run_with_input(
        &self,
        options: &RunOptions,
        input: &mut dyn BufRead,
        out: &mut dyn Write,
    ) -> Result<Finished, Error> {
        let mut machine = Machine::new(&self.flow, &options.start, options.backward)?;
        let console = &mut Console { input, out };
        #[cfg(feature = "cranelift")]
        if options.max_steps.is_none() && options.backend != Backend::Interpreter {
            crate::native::run(&self.flow, &mut machine, options.backend, console)?;
        }
        let max_steps = options.max_steps.unwrap_or(u64::MAX);
        if !machine.run(max_steps, console)? {
            // At the end of a procedure there is no statement to point at, so take the last one.
            let unheard = &mut Console { input: &mut io::empty(), out: &mut io::sink() };
            while machine.next_node().is_none()
                && machine.step(true, unheard).is_ok_and(|moved| moved)
            {}
            let message = format!("the run takes more than the limit of {max_steps} steps");
            return Err(machine.stop((Kind::Limit, message)).into());
        }
        let stats = Stats { steps: machine.steps, peak_cells: machine.memory.peak };
        if options.backward {
            machine.check_guessed_sizes(&options.start)?;
        }
        Ok(Finished {
            store: machine.store(),
            stats: (options.backend == Backend::Interpreter).then_some(stats),
        })
    }
}
