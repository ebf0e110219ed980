//! `ravel janus debug`: commands from stdin that move through a run in both directions.

use std::collections::BTreeMap;
use std::io::{self, BufRead, IsTerminal, StdoutLock, Write};
use std::ops::Range;

use anyhow::{Result, ensure};
use ravel_janus::{Debugger, Error};

use super::program::{self, ProgramArgs, StartArgs};
use crate::shell::exit::{self, Outcome};
use crate::shell::input;
use crate::shell::source::Source;

const COMMANDS: &str = "\
  s, step [N]      run a statement, into a call     rs, back [N]     undo one
  n, next [N]      run a statement, over a call     rn [N]           undo one, over a call
  c, continue      run to a breakpoint or the end   rc, reverse      run back to one or the start
  b, break LINE    set a breakpoint                 d, delete LINE   remove it
  p, print [NAME]  show variables                   bt, backtrace    show the running calls
  h, help          show this                        q, quit";

/// Step through a program in both directions
#[derive(clap::Args)]
#[command(after_help = format!("Commands:\n  {COMMANDS}\n\nExamples:\n  ravel janus debug --set n=3 fib.ja"))]
pub struct Args {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    start: StartArgs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stride {
    Statement,
    OverCalls,
    ToBreakpoint,
}

struct Session<'a> {
    source: &'a Source,
    debugger: Debugger<'a>,
    /// The bytes of each line that has a breakpoint.
    breakpoints: BTreeMap<usize, Range<usize>>,
    out: StdoutLock<'static>,
}

pub fn run(args: &Args) -> Result<Outcome> {
    ensure!(
        !input::is_stdin(&args.program.file),
        "stdin carries the commands, so the program must be a file"
    );
    let Some((source, program)) = args.program.load_to_run()? else { return Ok(Outcome::No) };
    let debugger = match Debugger::new(&program, &args.start.values()?, args.start.backward) {
        Ok(debugger) => debugger,
        Err(error) => return program::failed(&source, error),
    };
    let mut session = Session {
        source: &source,
        debugger,
        breakpoints: BTreeMap::new(),
        out: io::stdout().lock(),
    };
    session.show_position()?;
    let mut lines = io::stdin().lock().split(b'\n');
    loop {
        if io::stdin().is_terminal() {
            write!(session.out, "(janus) ").and_then(|()| session.out.flush())?;
        }
        let Some(line) = lines.next().transpose()? else { return Ok(Outcome::Yes) };
        match &String::from_utf8_lossy(&line).split_whitespace().collect::<Vec<_>>()[..] {
            [] => {}
            ["q" | "quit"] => return Ok(Outcome::Yes),
            [command, operands @ ..] => session.obey(command, operands)?,
        }
    }
}

impl Session<'_> {
    fn obey(&mut self, command: &str, operands: &[&str]) -> Result<()> {
        let number = operands.first().map(|word| word.parse::<usize>());
        let (stride, reverse) = match (command, &number) {
            ("p" | "print" | "store", _) => return self.print(operands),
            ("b" | "break", Some(Ok(line))) => return self.set_breakpoint(*line),
            ("d" | "delete", Some(Ok(line))) if self.breakpoints.remove(line).is_some() => {
                return Ok(());
            }
            ("bt" | "backtrace", None) => {
                let lines = program::call_lines(self.source, &self.debugger.backtrace());
                return Ok(writeln!(self.out, "{}", lines.join("\n"))?);
            }
            ("h" | "help", _) => return Ok(writeln!(self.out, "  {COMMANDS}")?),
            ("s" | "step", None | Some(Ok(_))) => (Stride::Statement, false),
            ("rs" | "back" | "reverse-step", None | Some(Ok(_))) => (Stride::Statement, true),
            ("n" | "next", None | Some(Ok(_))) => (Stride::OverCalls, false),
            ("rn" | "reverse-next", None | Some(Ok(_))) => (Stride::OverCalls, true),
            ("c" | "continue", None) => (Stride::ToBreakpoint, false),
            ("rc" | "reverse" | "reverse-continue", None) => (Stride::ToBreakpoint, true),
            _ => {
                exit::complain(format_args!(
                    "cannot do `{}`; try `help`",
                    [&[command], operands].concat().join(" ")
                ));
                return Ok(());
            }
        };
        if let Err(error) = self.travel(stride, reverse, number.and_then(Result::ok).unwrap_or(1)) {
            program::failed(self.source, error)?;
        }
        self.show_position()
    }

    fn travel(&mut self, stride: Stride, reverse: bool, mut times: usize) -> Result<(), Error> {
        let step = if reverse { Debugger::step_backward } else { Debugger::step_forward };
        let mut depth = self.debugger.depth();
        while times > 0 && step(&mut self.debugger, &mut self.out)? {
            let at = self.debugger.position();
            if stride != Stride::Statement
                && at.is_some_and(|at| {
                    self.breakpoints.values().any(|line| line.contains(&at.start))
                })
            {
                break;
            } else if stride == Stride::Statement
                || stride == Stride::OverCalls && self.debugger.depth() <= depth
            {
                (times, depth) = (times - 1, self.debugger.depth());
            }
        }
        Ok(())
    }

    fn set_breakpoint(&mut self, number: usize) -> Result<()> {
        let lines = self.source.text.split_inclusive('\n');
        let mut lines =
            lines.scan(0, |end, line| Some(std::mem::replace(end, *end + line.len())..*end));
        match number.checked_sub(1).and_then(|index| lines.nth(index)) {
            Some(line) => drop(self.breakpoints.insert(number, line)),
            None => exit::complain(format_args!("{} has no line {number}", self.source.name)),
        }
        Ok(())
    }

    fn print(&mut self, names: &[&str]) -> Result<()> {
        let variables = self.debugger.variables();
        if names.is_empty() {
            write!(self.out, "{variables}")?;
        }
        for name in names {
            match variables.0.get(*name) {
                Some(value) => writeln!(self.out, "{}", value.entry(name))?,
                None => exit::complain(format_args!("there is no variable `{name}` here")),
            }
        }
        Ok(())
    }

    fn show_position(&mut self) -> Result<()> {
        let Some(span) = self.debugger.position() else {
            return Ok(writeln!(self.out, "at the end")?);
        };
        let statement = self.source.text[span.clone()].lines().next().unwrap_or_default();
        Ok(writeln!(self.out, "{}: {statement}", self.source.place(span.start))?)
    }
}
