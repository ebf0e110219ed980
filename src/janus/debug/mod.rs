//! `ravel janus debug`: commands from stdin that move through a run in both directions.

mod lines;
mod prompt;
mod session;

use std::io;

use anyhow::{Result, ensure};
use prompt::Prompt;
use ravel_janus::Debugger;
use session::Session;

use super::program::{Loaded, ProgramArgs, StartArgs};
use super::report;
use crate::shell::exit::Outcome;

const COMMANDS: &str = "  \
  s, step [N]       run a statement, into a call      rs, back [N]   undo one
  n, next [N]       run a statement, over a call      rn [N]         undo one, over a call
  f, finish         run to the end of this call       rf             go back to before this call
  c, continue       run to the next stop              rc, reverse    go back to the last stop
  b, break PLACE    stop at a LINE, a FILE:LINE or the start of a PROCEDURE
  w, watch EXPR     stop when EXPR changes, in either direction
  d, delete [WHAT]  remove a breakpoint or a watch, or all of them
  i, info           list the breakpoints and watches
  p, print [EXPR]   show an expression, or all variables
  l, list [PLACE]   show the source here, or around PLACE
  bt, backtrace     show the running calls
  input N...        give integers for `read` to take
  h, help           show this                         q, quit
  On a terminal, Enter repeats the last command and the arrow keys recall earlier ones.
  Ctrl-C stops the program, but not the debugger.";

/// Step through a program in both directions
#[derive(clap::Args)]
#[command(after_help = format!("Commands:\n{COMMANDS}\n\nExamples:\n  ravel janus debug --set n=3 fib.ja"))]
pub struct Args {
    #[command(flatten)]
    program: ProgramArgs,
    #[command(flatten)]
    start: StartArgs,
}

pub fn run(args: &Args) -> Result<Outcome> {
    ensure!(
        !args.program.reads_stdin(),
        "stdin carries the commands, so the program must be a file"
    );
    let Some(Loaded { sources, program, start }) = args.program.load(&args.start)? else {
        return Ok(Outcome::No);
    };
    let debugger = match Debugger::new(&program, &start, args.start.backward) {
        Ok(debugger) => debugger,
        Err(error) => return report::failed(&sources, error),
    };
    let mut prompt = Prompt::new()?;
    let mut session = Session::new(&sources, debugger, prompt.interrupted(), io::stdout());
    session.show_position()?;
    while let Some(line) = prompt.next_line()? {
        let (command, operand) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
        match command {
            "" => {}
            "q" | "quit" => break,
            _ => session.obey(command, operand.trim())?,
        }
    }
    Ok(Outcome::Yes)
}
