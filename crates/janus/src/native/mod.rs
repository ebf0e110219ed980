//! Running the busy parts of a program as machine code.
//!
//! The interpreter is in charge. It counts how often it passes the start of each loop and procedure,
//! and has such a *region* compiled once that would have paid off. From then on it calls the code
//! whenever it comes to that start. Both work on the same memory, so a call costs little.
//!
//! Compiled code keeps each integer in a 64-bit *word* and makes every check, but reports nothing.
//! When a check fails or a result does not fit a word, it *gives up*: each call that it was running
//! records its point and its locals, and returns. The interpreter makes frames of those records, and
//! runs the same node again, exactly. If the program is at fault, the interpreter now reports it.
//! Otherwise it goes on, and calls compiled code again at the next start of a region.
//!
//! # Example
//!
//! ```text
//! iterate int i = 0 to 999999
//!     if i = 500000 then
//!         local int big = 2 ** 100
//!             x += big % 7
//!         delocal int big = 2 ** 100
//!     fi i = 500000
//! end
//! ```
//!
//! The first thousand rounds or so are interpreted, and then the loop is compiled. In round 500,000
//! the code gives up at `local`, since 2^100 is no word. The interpreter finishes that round, and
//! the next one is machine code again.
//!
//! # Why the back ends agree
//!
//! - A node makes all its checks before it changes anything. So giving up is always safe, even
//!   without cause: the interpreter finds the memory as it was before the node.
//! - A region is entered only if all variables that it uses hold words, and it stores only words.
//!   So compiled code never meets a large integer.
//!
//! # The parts
//!
//! [`regions`] decides what to compile and when. [`compiler`] drives Cranelift, and [`translate`]
//! writes each function. [`runtime`] calls the code, does the rare or long jobs that it asks for,
//! and hands over to the interpreter.

mod compiler;
mod formula;
mod guesses;
mod regions;
#[allow(unsafe_code)]
mod runtime;
mod tables;
mod translate;

use compiler::Compiler;
use regions::{Regions, TrackedRegion};
use runtime::Runtime;

use crate::flow::Flow;
use crate::machine::{Console, Machine};
use crate::{Backend, Error};

/// Compiled code recurses on a stack of its own, of the first of these sizes that the system gives.
/// It is mapped whole, but touched only as far as calls go. A deep recursion gets a larger one.
const FIRST_STACK_BYTES: [usize; 2] = [64 << 20, 16 << 20];
const MAX_STACK_BYTES: usize = 1 << 30;
const STACK_GROWTH: usize = 4;

/// Runs `machine` to its end. If the system gives too little memory for a stack, it returns early,
/// and the caller interprets the rest.
pub fn run(
    flow: &Flow,
    machine: &mut Machine,
    backend: Backend,
    console: &mut Console,
) -> Result<(), Error> {
    let mut engine = Engine { flow, regions: Regions::new(flow, backend), back_end: None };
    let first = FIRST_STACK_BYTES.into_iter().find(|&bytes| can_map(bytes));
    let Some(mut stack_bytes) = first else { return Ok(()) };
    while can_map(stack_bytes) {
        match stacker::grow(stack_bytes, || engine.drive(machine, stack_bytes, console))? {
            Pause::AtEnd => break,
            Pause::ForLargerStack => stack_bytes *= STACK_GROWTH,
        }
    }
    Ok(())
}

/// `stacker` panics if it cannot map a stack, so ask first, and leave as much again for the heap.
fn can_map(stack_bytes: usize) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_given = probe.try_reserve_exact(2 * stack_bytes).is_ok();
    std::hint::black_box(&probe);
    is_given
}

enum Pause {
    AtEnd,
    ForLargerStack,
}

struct Engine<'a> {
    flow: &'a Flow,
    regions: Regions,
    /// Made when the first region is worth it. The inner `None` is a processor that Cranelift lacks.
    back_end: Option<Option<Runtime<'a>>>,
}

impl Engine<'_> {
    fn drive(
        &mut self,
        machine: &mut Machine,
        stack_bytes: usize,
        console: &mut Console,
    ) -> Result<Pause, Error> {
        loop {
            if let Some(tracked) = self.regions.hot_region_at(self.flow, machine.frame)
                && tracked.can_start(machine)
                && let Some(runtime) = self.back_end.get_or_insert_with(|| {
                    Compiler::new(self.flow, &machine.memory).map(Runtime::new)
                })
                && let Some(code) = code_of(tracked, &mut runtime.compiler)
            {
                runtime.run(code, tracked, machine, console.out)?;
                if runtime.take_back_wrong_guesses() {
                    self.regions.forget_code();
                }
                let larger = stack_bytes.saturating_mul(STACK_GROWTH);
                if runtime.ran_out_of_stack() && larger <= MAX_STACK_BYTES && can_map(larger) {
                    return Ok(Pause::ForLargerStack);
                }
            }
            // A step follows compiled code too. If that gave up at its very start, calling it
            // again would never end.
            if !machine.step(false, console)? {
                return Ok(Pause::AtEnd);
            }
        }
    }
}

/// The region's code, which is made now if the time spent on the region has come to pay for it.
fn code_of(tracked: &mut TrackedRegion, compiler: &mut Compiler) -> Option<compiler::Code> {
    if tracked.code.is_none() && tracked.pays_for(compiler.parts_to_compile(tracked.region)) {
        tracked.code = compiler.compile(tracked.region, tracked.arguments());
        if tracked.code.is_none() {
            tracked.abandon();
        }
    }
    tracked.code
}
