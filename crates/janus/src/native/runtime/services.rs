//! What compiled code asks the runtime to do, because it is rare or long.
//!
//! The translator registers a [`Service`] for each place that needs one. To use it, compiled code
//! stores the operands in [`Shared::scratch`] and calls [`serve`] with the service's number. For
//! `x ** y` it stores `x` and `y`, and afterwards finds the power in the first scratch word. If the
//! power is no word, it finds [`Shared::has_failed`] set instead, and gives up.

use std::cell::Cell;
use std::io::{self, Write};

use super::stacks::{RawStack, Stacks};
use super::{Outcome, Shared};
use crate::flow::*;
use crate::machine::{self, cell_count, nested_value};
use crate::native::formula::Formula;
use crate::native::guesses::is_small;
use crate::number::{Int, Operator, Type};
use crate::{Value, modular};

/// Each says which operands it takes from the scratch words.
pub enum Service<'a> {
    /// Takes the two operands.
    Arithmetic(Operator, Type),
    /// Takes the words that the formula reads.
    Exact(Formula),
    /// An update with `mod`. The formulas are the operand, its exponent and the modulus. Takes the
    /// target's value, and then the words that they read.
    Modular(Operator, Type, [Formula; 3]),
    /// Takes a divisor for the table.
    EnterDivisor,
    /// Takes the size of a local array for which the arena has no room.
    NoteMissingCells,
    /// Takes the values of these variables of this procedure, and notes those that are not small.
    NoteWrongGuesses(usize, Vec<Slot>),
    /// Takes this many items, top first, and gives the new stack's address.
    OpenStack(usize),
    /// Takes the items, top first, that the newest stack must have.
    CloseStack(usize),
    /// Takes the address of a full stack.
    GrowStack,
    /// Takes two addresses.
    SwapStacks,
    /// Takes two addresses and a count.
    SwapCells,
    /// Takes each integer's value, and each other variable's address and sizes.
    Print(&'a Procedure, &'a [Piece]),
    /// Takes the value.
    Write(Type),
    /// Records a call that gives up at `point`, and takes the `words` of its locals. If the call
    /// was inlined, the service `outer` records its caller, whose words follow.
    Record { point: Point, words: usize, outer: Option<usize> },
}

/// What the services need, during one run of compiled code.
pub(super) struct ServiceContext<'v, 'a> {
    pub shared: &'v Shared,
    pub services: &'v [Service<'a>],
    pub stacks: &'v mut Stacks,
    pub outcome: &'v mut Outcome,
    pub inverses: &'v mut modular::Inverses,
    pub out: &'v mut dyn Write,
    pub write_error: Option<io::Error>,
}

/// A service that cannot be done changes no variable, and sets `has_failed`.
///
/// # Safety
///
/// Only compiled code may call it, with the operands that the service states.
pub unsafe extern "C" fn serve(shared: &Shared, service: usize) {
    // SAFETY: `Runtime::run` has put the address of its context there, and waits for compiled code.
    let context = unsafe { &mut *(shared.context.get() as *mut ServiceContext) };
    // SAFETY: by the caller's promise.
    let result = unsafe { context.serve(service) };
    shared.has_failed.set(result.is_none().into());
    shared.scratch[0].set(result.unwrap_or(0));
}

impl ServiceContext<'_, '_> {
    /// # Safety
    ///
    /// The scratch words that the service takes for addresses and sizes must be those of variables.
    unsafe fn serve(&mut self, service: usize) -> Option<i64> {
        let scratch = &self.shared.scratch;
        let word = |number: usize| scratch[number].get();
        let first_words = |count: usize| scratch[..count].iter().map(Cell::get);
        match &self.services[service] {
            &Service::Arithmetic(operator, ty) => {
                let second = if operator.takes_a_count() { Type::Unbounded } else { ty };
                let result = ty.apply(operator, &ty.value_of(word(0)), &second.value_of(word(1)));
                return ty.to_word(&result.ok()?);
            }
            Service::Exact(formula) => return Type::Unbounded.to_word(&formula.value(&word)?),
            Service::Modular(operator, ty, operands) => {
                return self.update_modulo(*operator, *ty, operands);
            }
            Service::EnterDivisor => self.shared.tables.enter_divisor(word(0)),
            Service::NoteMissingCells => self.outcome.missing_cells = word(0) as usize,
            Service::NoteWrongGuesses(procedure, slots) => {
                let wrong =
                    slots.iter().zip(first_words(slots.len())).filter(|one| !is_small(one.1));
                self.outcome.wrong_guesses.extend(wrong.map(|(&slot, _)| (*procedure, slot)));
            }
            Service::OpenStack(count) => {
                return Some(self.stacks.open(|items| items.extend(first_words(*count).rev())));
            }
            Service::CloseStack(count) => self.stacks.close(first_words(*count))?,
            // SAFETY: by the caller's promise.
            Service::GrowStack => self.stacks.grow(unsafe { &mut *(word(0) as *mut RawStack) })?,
            // SAFETY: by the caller's promise.
            Service::SwapStacks => unsafe {
                std::ptr::swap(word(0) as *mut RawStack, word(1) as *mut RawStack);
            },
            // SAFETY: by the caller's promise. Compiled code has checked that the two sides differ,
            // and rows of one shape that differ do not overlap.
            Service::SwapCells => unsafe {
                std::ptr::swap_nonoverlapping(
                    word(0) as *mut i64,
                    word(1) as *mut i64,
                    word(2) as usize,
                );
            },
            Service::Print(procedure, pieces) => {
                let mut words = first_words(scratch.len());
                // SAFETY: by the caller's promise.
                let value =
                    |slot: Slot| unsafe { value_at(procedure.variables[slot].layout, &mut words) };
                self.write_error = machine::print(procedure, pieces, value, self.out).err();
            }
            Service::Write(ty) => {
                self.write_error = writeln!(self.out, "{}", ty.value_of(word(0))).err()
            }
            Service::Record { .. } => self.record(service),
        }
        self.write_error.is_none().then_some(0)
    }

    fn update_modulo(
        &mut self,
        operator: Operator,
        ty: Type,
        operands: &[Formula; 3],
    ) -> Option<i64> {
        let shared = self.shared;
        let word = |number: usize| shared.scratch[number].get();
        let in_words = || {
            let [operand, exponent, modulus] = operands;
            let modulus = u64::try_from(modulus.in_two_words(&word)?).ok()?;
            let x = Some(word(0) as u64).filter(|&x| x < modulus && ty.holds_as_unsigned(x))?;
            let base = match operand.in_two_words(&word)? {
                operand if (0..modulus.into()).contains(&operand) => operand,
                operand => operand.rem_euclid(modulus.into()),
            };
            let exponent = exponent.in_two_words(&word)?.try_into().ok()?;
            let residue = modular::power(base as u64, exponent, modulus);
            shared.tables.update(operator, x, residue, modulus).filter(|&x| ty.holds_as_unsigned(x))
        };
        in_words().map(|result| result as i64).or_else(|| {
            let [operand, exponent, modulus] = operands.each_ref().map(|one| one.value(&word));
            let operands = [operand?, exponent?, modulus?];
            ty.to_word(
                &modular::update(operator, ty, &ty.value_of(word(0)), &operands, self.inverses)
                    .ok()?,
            )
        })
    }

    fn record(&mut self, service: usize) {
        let (mut next, mut start) = (Some(service), 0);
        // The address of a local stands for the stack pointer.
        self.outcome.is_out_of_stack |= (&raw const next as usize) < self.shared.stack_limit.get();
        while let Some(&Service::Record { point, words, outer }) =
            next.map(|one| &self.services[one])
        {
            self.outcome.records.push((point, self.outcome.words.len()));
            self.outcome.words.extend(self.shared.scratch[start..][..words].iter().map(Cell::get));
            (next, start) = (outer, start + words);
        }
    }
}

/// # Safety
///
/// Unless it is an integer, `words` must start with the address and the sizes of such a variable.
unsafe fn value_at(layout: Layout, words: &mut impl Iterator<Item = i64>) -> Value {
    let first = words.next().unwrap_or(0);
    match layout {
        Layout::Stack => {
            // SAFETY: by the caller's promise.
            let items = unsafe { (*(first as *mut RawStack)).items() };
            Value::Stack(items.iter().rev().map(|&item| Int::Small(item).big()).collect())
        }
        Layout::Cells { ty, rank: 0 } => Value::Int(ty.value_of(first).big()),
        Layout::Cells { ty, rank } => {
            let sizes: Vec<usize> = words.take(rank).map(|size| size as usize).collect();
            // SAFETY: by the caller's promise.
            let cells =
                unsafe { std::slice::from_raw_parts(first as *const i64, cell_count(&sizes)) };
            nested_value(&sizes, &mut cells.iter().map(|&word| ty.value_of(word)))
        }
    }
}
