//! One Grover step. Its look-ups are left as [`Gate::LookUp`], since only they depend on the text's
//! bytes.
//!
//! For the pattern `ab`, a step does this to all positions at once:
//!
//! 1. Set `fits` if the pattern ends within the text.
//! 2. Look up the letter, add 1 to `tally` if it is `a`, and look it up again, which clears
//!    `letter`.
//! 3. Add 1 to `position`, and do the same for `b`.
//! 4. Negate the amplitude if `fits` is set and `tally` is 2.
//! 5. Run 1 to 3 backwards. Each gate is its own inverse, so only the sign remains.
//! 6. Reflect about the mean.

use std::collections::HashMap;

use super::CircuitOptions;
use super::gates::{Builder, Gate, Qubit, equals};
use crate::amplitude::Angle;
use crate::machine::Machine;
use crate::sample::Sample;
use crate::{Options, distances};

/// The offsets into the pattern that the oracle compares, if the pattern fits into the text.
pub fn compared_offsets(pattern: &[u8], options: &CircuitOptions) -> Vec<usize> {
    if !options.sample {
        return (0..pattern.len()).collect();
    }
    let options = Options { seed: options.seed, ..Options::default() };
    Sample::find(pattern, &options, &mut Machine::new(&options)).offsets
}

/// Grover's search does badly when over a quarter of all positions are marked. So `position` is
/// widened until it has this many values for each marked shift.
const POSITIONS_PER_MARK: u64 = 4;

/// The bits, at least one, that tell `values` values apart.
fn bits_for(values: u64) -> u8 {
    values.max(2).next_power_of_two().ilog2() as u8
}

/// The code that a look-up gives for each byte.
#[derive(Clone, Debug)]
pub struct Codes {
    table: [u8; 256],
    bits: u8,
}

impl Codes {
    /// The bytes that the pattern lacks need not be told apart. If the text `has_others`, they
    /// share code 0.
    pub fn new(pattern: &[u8], has_others: bool) -> Self {
        let (letters, mut table) = (distances::letters(pattern), [0; 256]);
        for (code, &letter) in (usize::from(has_others)..).zip(&letters) {
            table[usize::from(letter)] = code as u8;
        }
        Self { table, bits: bits_for(letters.len() as u64 + u64::from(has_others)) }
    }

    pub fn of(&self, byte: u8) -> u8 {
        self.table[usize::from(byte)]
    }
}

/// The registers, in the order of their qubits, and the gates that work on them.
#[derive(Debug)]
pub struct Oracle {
    pub position: Vec<Qubit>,
    pub letter: Vec<Qubit>,
    pub tally: Vec<Qubit>,
    pub fits: Qubit,
    /// The steps that suit the number of marked shifts.
    pub best_steps: u64,
    /// Each distinct run of gates is kept once, since most offsets repeat another's.
    runs: Vec<Vec<Gate>>,
    /// The runs that set `fits` and count the agreeing offsets, in order.
    comparator: Vec<usize>,
    negation: Vec<Gate>,
    reflection: Vec<Gate>,
}

impl Oracle {
    /// For a text of `len` bytes, in which `marked` shifts agree with `pattern` at all `offsets`.
    pub fn new(pattern: &[u8], offsets: &[usize], codes: &Codes, len: u64, marked: u64) -> Self {
        let position_bits = bits_for(len.max(POSITIONS_PER_MARK * marked));
        let first_tally = position_bits + codes.bits;
        let fits = first_tally + bits_for(offsets.len() as u64 + 1);
        let [position, letter, tally]: [Vec<Qubit>; 3] =
            [0..position_bits, position_bits..first_tally, first_tally..fits].map(Vec::from_iter);
        let build = |fill: &dyn Fn(&mut Builder)| {
            let mut builder = Builder::new(fits + 1);
            fill(&mut builder);
            builder.gates
        };

        let shifts = (len as usize + 1).saturating_sub(pattern.len());
        let mut runs = vec![build(&|builder| builder.flip_if_below(&position, shifts, fits))];
        let (mut comparator, mut known, mut reached) = (vec![0], HashMap::new(), 0);
        for &offset in offsets {
            let (advance, code) = (offset - reached, codes.of(pattern[offset]));
            comparator.push(*known.entry((advance, code)).or_insert_with(|| {
                runs.push(build(&|builder| {
                    builder.add_if(&[], &position, advance);
                    builder.around(
                        |builder| builder.gates.push(Gate::LookUp),
                        |builder, ()| builder.add_if(&equals(&letter, code.into()), &tally, 1),
                    );
                }));
                runs.len() - 1
            }));
            reached = offset;
        }
        let all_agree = [equals(&tally, offsets.len()), vec![(fits, true)]].concat();
        let negation = build(&|builder| builder.negate_if(&all_agree));
        let reflection = build(&|builder| {
            builder.around(
                |builder| builder.gates.extend(position.iter().copied().map(Gate::H)),
                |builder, ()| builder.negate_if(&equals(&position, 0)),
            );
        });
        let best_steps = Angle::new(marked.max(1) as f64, 1 << position_bits).best_steps();
        Self { position, letter, tally, fits, best_steps, runs, comparator, negation, reflection }
    }

    pub fn first_work(&self) -> Qubit {
        self.fits + 1
    }

    /// Negates the shifts that fit and agree at every offset, then reflects about the mean.
    pub fn step(&self) -> impl Iterator<Item = Gate> {
        let compare = self.comparator.iter().flat_map(|&run| &self.runs[run]);
        compare.clone().chain(&self.negation).chain(compare.rev()).chain(&self.reflection).copied()
    }

    /// The qubits that a step needs, if its look-up has none above `last_looked_at`.
    pub fn qubits(&self, last_looked_at: Qubit) -> usize {
        let gates = self.runs.iter().chain([&self.negation, &self.reflection]).flatten();
        let last = gates.flat_map(|gate| gate.qubits()).fold(self.fits, Qubit::max);
        usize::from(last.max(last_looked_at)) + 1
    }
}
