//! Calling compiled code, and taking over from it when it gives up.
//!
//! Compiled code works on the interpreter's own cells, through their addresses. Only its locals lie
//! elsewhere: integers in registers, arrays in an *arena*, and stacks in [`Stacks`]. If it runs to
//! the region's end, those locals are gone again, and the interpreter only has to move to that end.
//!
//! Suppose instead that a compiled loop calls `f`, `f` calls `g`, and a check fails in `g`. Then
//! `g` records its point and its locals, and returns. So does `f`, and then the loop.
//! [`Runtime::hand_over`] reads the records backwards, from the loop to `g`, and gives the
//! interpreter a frame with copies of the locals for each. The interpreter then stands where it
//! would if it had run all along.
//!
//! The addresses stay valid because the interpreter does nothing while compiled code runs, and no
//! service moves the cells or the arena. An arena that was too small grows only after the
//! hand-over.

mod services;
mod stacks;

use std::cell::Cell;
use std::io::Write;
use std::mem::ManuallyDrop;

use services::ServiceContext;
pub use services::{Service, serve};
use stacks::Stacks;
pub use stacks::{CAPACITY, ITEMS};

use super::compiler::{Code, Compiler};
use super::regions::{self, Passing, TrackedRegion};
use super::tables::Tables;
use super::translate::MAX_INLINE_DEPTH;
use crate::Error;
use crate::flow::*;
use crate::machine::{Binding, Cells, Fault, MAX_DEPTH, Machine, Memory, cell_count};

pub const WORD_BYTES: usize = size_of::<i64>();
/// Bytes of the stack that are left for the last call's own frame and for the services.
const STACK_RESERVE: usize = 4 << 20;
/// The arena grows no further. A local array that does not fit is left to the interpreter.
const MAX_ARENA_CELLS: usize = 1 << 24;
const FIRST_ARENA_CELLS: usize = 1 << 12;

/// The words that compiled code finds at fixed addresses.
pub struct Shared {
    /// With the stack pointer below this address, compiled code gives up instead of calling.
    pub stack_limit: Cell<usize>,
    /// The address of the interpreter's cells.
    pub cells: Cell<usize>,
    /// Local arrays lie below `arena_top`. From there to `arena_end` all is zero.
    pub arena_top: Cell<usize>,
    pub arena_end: Cell<usize>,
    /// Not zero if the last service could not be done.
    pub has_failed: Cell<usize>,
    /// The operands and the result of a service.
    pub scratch: Box<[Cell<i64>]>,
    pub tables: Tables,
    /// The address of the [`ServiceContext`].
    context: Cell<usize>,
}

impl Shared {
    pub fn new(flow: &Flow) -> Self {
        let words = |variable: &Variable| 1 + variable.layout.rank();
        // The scratch words must hold the operands of any service. Those are a function's arguments
        // for a wrong guess, the locals of a call and of the calls inlined in it for a record, and
        // else at most one variable for each part of a node.
        let needs = flow.procedures.iter().map(|procedure| {
            let locals: usize =
                procedure.variables[procedure.parameter_count..].iter().map(words).sum();
            let widest = procedure.variables.iter().map(words).max().unwrap_or(1);
            let largest = procedure.nodes.iter().map(regions::parts).max().unwrap_or(0);
            procedure.parameter_count + (1 + MAX_INLINE_DEPTH) * locals + widest * largest
        });
        let scratch = vec![Cell::new(0); 1 + needs.max().unwrap_or(0)].into();
        let (stack_limit, cells, arena_top, arena_end, has_failed, context) = Default::default();
        Self {
            stack_limit,
            cells,
            arena_top,
            arena_end,
            has_failed,
            scratch,
            tables: Tables::new(),
            context,
        }
    }
}

/// Where and why compiled code gave up. It has no records if the code ran to its end.
#[derive(Default)]
struct Outcome {
    /// The point of each call that gave up, innermost first, and where its words start.
    records: Vec<(Point, usize)>,
    words: Vec<i64>,
    /// The size of a local array for which the arena had no room.
    missing_cells: usize,
    is_out_of_stack: bool,
    /// The variables that were guessed to be small, and are not.
    wrong_guesses: Vec<(usize, Slot)>,
}

pub struct Runtime<'a> {
    pub compiler: ManuallyDrop<Compiler<'a>>,
    arguments: Vec<i64>,
    stacks: Stacks,
    /// All zero between runs.
    arena: Vec<i64>,
    outcome: Outcome,
}

impl Drop for Runtime<'_> {
    fn drop(&mut self) {
        // SAFETY: the compiler is not used again, and its code runs only while `run` borrows `self`.
        unsafe { ManuallyDrop::take(&mut self.compiler).module.free_memory() }
    }
}

impl<'a> Runtime<'a> {
    pub fn new(compiler: Compiler<'a>) -> Self {
        let (arguments, stacks, outcome) = Default::default();
        let (compiler, arena) = (ManuallyDrop::new(compiler), vec![0; FIRST_ARENA_CELLS]);
        Self { compiler, arguments, stacks, arena, outcome }
    }

    /// Whether the last run gave up for lack of stack.
    pub fn ran_out_of_stack(&mut self) -> bool {
        std::mem::take(&mut self.outcome.is_out_of_stack)
    }

    /// Whether the last run gave up over a guess. If so, the code that there is should not run again.
    pub fn take_back_wrong_guesses(&mut self) -> bool {
        let was_wrong = !self.outcome.wrong_guesses.is_empty();
        if was_wrong {
            self.compiler.guesses.take_back(self.outcome.wrong_guesses.drain(..));
            self.compiler.forget_code();
        }
        was_wrong
    }

    /// Runs the region at whose start `machine` stands, and brings `machine` to where that stopped.
    /// `code` must be what this runtime's compiler made of it.
    pub fn run(
        &mut self,
        code: Code,
        tracked: &TrackedRegion,
        machine: &mut Machine,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        self.lend_memory(tracked, machine);
        let calls_left = MAX_DEPTH - machine.depth();
        let Compiler { shared, services, .. } = &*self.compiler;
        let (stacks, outcome, inverses) =
            (&mut self.stacks, &mut self.outcome, &mut machine.inverses);
        let mut context =
            ServiceContext { shared, services, stacks, outcome, inverses, out, write_error: None };
        let (address, stack_left) =
            (&raw mut context as usize, stacker::remaining_stack().unwrap_or(0));
        shared.context.set(address);
        shared.stack_limit.set(address - stack_left.saturating_sub(STACK_RESERVE));
        // SAFETY: `code` has this signature, and takes the words that `lend_memory` has listed. It
        // checks every index, and reaches only those variables, the globals, the arena and `shared`.
        // None of them moves or is referred to until it returns, except by `serve`.
        unsafe {
            let code =
                std::mem::transmute::<*const u8, extern "C" fn(*const i64, usize) -> i64>(code.0);
            code(self.arguments.as_ptr(), calls_left);
        }
        let write_error = context.write_error;
        self.stacks.give_back(&mut machine.memory);
        write_error.map_or(Ok(()), Err)?;
        if self.outcome.records.is_empty() {
            machine.frame.point = tracked.region.points(machine.procedure).1;
            return Ok(());
        }
        self.hand_over(machine)
    }

    fn lend_memory(&mut self, tracked: &TrackedRegion, machine: &mut Machine) {
        // The arena and the stacks each get half of the cells that the limit leaves. Past that the
        // code gives up, and the interpreter, which counts exactly, decides.
        let (shared, room) = (&self.compiler.shared, machine.memory.room() / 2);
        let (cells, arena) =
            (machine.memory.cells.words.as_mut_ptr() as usize, self.arena.as_mut_ptr() as usize);
        shared.cells.set(cells);
        shared.arena_top.set(arena);
        shared.arena_end.set(arena + WORD_BYTES * self.arena.len().min(room));
        self.stacks.start(room);
        self.arguments.clear();
        for &(slot, passing) in tracked.arguments() {
            let (binding, layout) =
                (machine.binding(slot), machine.procedure.variables[slot].layout);
            let memory = &mut machine.memory;
            self.arguments.push(match (passing, layout) {
                (Passing::Global, _) => continue,
                (Passing::Value, _) => memory.cells.words[binding.address],
                (_, Layout::Stack) => self.stacks.borrow(memory, binding.address),
                (_, Layout::Cells { .. }) => (cells + WORD_BYTES * binding.address) as i64,
            });
            self.arguments.extend(memory.sizes_of(binding, layout).iter().map(|&size| size as i64));
        }
    }

    /// Makes frames of the calls that gave up, with copies of their locals.
    fn hand_over(&mut self, machine: &mut Machine) -> Result<(), Error> {
        let (arena, outcome) = (&mut self.arena, &mut self.outcome);
        let mut stacks = self.stacks.take_locals();
        while let Some((point, start)) = outcome.records.pop() {
            let mut words = outcome.words.drain(start..);
            machine.resume_at(
                point,
                !outcome.records.is_empty(),
                |memory, layout| match layout {
                    Layout::Stack => {
                        Ok(memory.add_stack(Cells::of_words(stacks.next().unwrap_or_default())))
                    }
                    Layout::Cells { rank, .. } => restore(memory, rank, &mut words, arena),
                },
            )?;
        }
        let used = (self.compiler.shared.arena_top.get() - arena.as_ptr() as usize) / WORD_BYTES;
        arena[..used].fill(0);
        let missing = std::mem::take(&mut outcome.missing_cells);
        let wanted = (2 * (used + missing)).min(MAX_ARENA_CELLS).saturating_sub(arena.len());
        if (1..=MAX_ARENA_CELLS).contains(&missing) && arena.try_reserve_exact(wanted).is_ok() {
            arena.resize(arena.len() + wanted, 0);
        }
        Ok(())
    }
}

/// Makes a local from its recorded words: a value, or an address in the arena and sizes.
fn restore(
    memory: &mut Memory,
    rank: usize,
    words: &mut impl Iterator<Item = i64>,
    arena: &[i64],
) -> Result<Binding, Fault> {
    let first = [words.next().expect("each local is recorded")];
    let sizes: Vec<usize> = words.take(rank).map(|size| size as usize).collect();
    let contents = if rank == 0 {
        &first
    } else {
        &arena[(first[0] as usize - arena.as_ptr() as usize) / WORD_BYTES..][..cell_count(&sizes)]
    };
    let binding = memory.add_cells(&sizes)?;
    memory.cells.words[binding.address..].copy_from_slice(contents);
    Ok(binding)
}
