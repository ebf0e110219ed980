//! Running a program as machine code.
//!
//! Compiled code keeps each integer in a 64-bit word and makes every check, but reports nothing.
//! When a check fails or a result does not fit a word, each running call records its point and its
//! locals and returns. The interpreter takes that state over, and runs the same node again exactly.

mod actions;
mod arithmetic;
mod calls;
mod compiler;
mod control;
mod cost;
mod expressions;
mod facts;
mod function;
mod places;
mod range;
#[allow(unsafe_code)]
mod runtime;

use std::io::Write;

use crate::Error;
use crate::flow::Flow;
use crate::machine::Machine;
pub use cost::steps_to_compile;
use runtime::Runtime;

/// Runs `machine`, which is at its start, as far as compiled code can take it. That is nowhere if
/// a variable starts too large or Cranelift does not support the processor.
pub fn run<'a>(
    flow: &'a Flow,
    machine: &mut Machine,
    backward: bool,
    out: &'a mut dyn Write,
) -> Result<(), Error> {
    let Some(runtime) = Runtime::new(flow, &machine.memory, out) else { return Ok(()) };
    let Some(compiled) = compiler::compile(flow, backward, runtime.addresses()) else {
        return Ok(());
    };
    runtime.run(compiled, machine, backward)
}
