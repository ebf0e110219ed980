//! Grover's search over the shifts of a pattern, gate by gate.
//!
//! The register `position` starts as an even superposition of all shifts. A *step* negates the
//! shifts at which the pattern occurs, and then reflects all amplitudes about their mean, which
//! makes those grow. For `1101` in `00110100`, one of 8 positions is marked, and two steps raise
//! its chance to 0.945.
//!
//! The text is part of the circuit, as a *look-up* that writes the byte at `position` into
//! `letter`. [`oracle`] builds a step from look-ups, with the logic in [`gates`]. [`sparse`]
//! executes the gates, [`qasm`] prints them, and [`resources`] counts them without building them.
//!
//! The invariant: between steps, every register but `position` is zero. Anything left in one would
//! tell the shifts apart, and their amplitudes would no longer interfere.

mod gates;
mod oracle;
mod qasm;
mod resources;
mod sparse;

use std::io::{self, Write};
use std::{iter, slice};

use self::gates::{Builder, Gate};
use self::oracle::{Codes, Oracle, compared_offsets};
pub use self::resources::{ResourceCounter, Resources};
use self::sparse::State;
use crate::{Error, distances, error};

/// The settings of a [`Circuit`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CircuitOptions {
    /// Compare only the deterministic sample. That marks every occurrence, and maybe other shifts.
    pub sample: bool,
    /// Fixes the measurements that find the sample.
    pub seed: u64,
    /// The Grover steps. The default suits the number of marked shifts, counted classically.
    pub steps: Option<u64>,
}

/// A circuit that measures a shift, most likely one at which a pattern occurs.
///
/// ```
/// use ravel_quantum::{Circuit, CircuitOptions};
///
/// let circuit = Circuit::new(b"1101", b"00110100", &CircuitOptions::default())?;
/// assert!((circuit.probabilities()[2] - 0.9453125).abs() < 1e-12);
/// let mut qasm = Vec::new();
/// circuit.write_qasm(&mut qasm)?;
/// assert!(qasm.starts_with(b"OPENQASM 2.0;"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Circuit {
    /// Names and sizes, in the order of the qubits. The position comes first.
    registers: [(&'static str, u8); 5],
    look_up: Vec<Gate>,
    step: Vec<Gate>,
    steps: u64,
    offsets: Vec<usize>,
    marked: Vec<usize>,
}

impl Circuit {
    /// The longest text, in bytes.
    pub const MAX_TEXT: usize = 4096;
    /// The most gates.
    pub const MAX_GATES: u64 = 20_000_000;
    /// The most Grover steps.
    pub const MAX_STEPS: u64 = 1000;

    /// Refuses an empty pattern, and a circuit past the limits above.
    pub fn new(pattern: &[u8], text: &[u8], options: &CircuitOptions) -> Result<Self, Error> {
        error::check_input(pattern, text, Self::MAX_TEXT)?;
        let shifts = (text.len() + 1).saturating_sub(pattern.len());
        let offsets = if shifts == 0 { Vec::new() } else { compared_offsets(pattern, options) };
        let agrees = |shift: &usize| offsets.iter().all(|&at| text[shift + at] == pattern[at]);
        let marked: Vec<_> = (0..shifts).filter(agrees).collect();
        let letters = distances::letters(pattern);
        let codes = Codes::new(pattern, text.iter().any(|byte| !letters.contains(byte)));
        let oracle = Oracle::new(pattern, &offsets, &codes, text.len() as u64, marked.len() as u64);
        let steps = options.steps.unwrap_or(oracle.best_steps);
        if steps > Self::MAX_STEPS {
            return Err(Error::TooManySteps(steps));
        }
        let mut look_up = Builder::new(oracle.first_work());
        // A step that compares no offset needs no table.
        let table = text.iter().filter(|_| !offsets.is_empty()).map(|&byte| codes.of(byte));
        look_up.look_up(&table.collect::<Vec<_>>(), &oracle.position, &oracle.letter);
        let last_looked_at = look_up.gates.iter().flat_map(|gate| gate.qubits()).max();
        let registers = [
            ("position", oracle.position.len() as u8),
            ("letter", oracle.letter.len() as u8),
            ("tally", oracle.tally.len() as u8),
            ("fits", 1),
            ("work", oracle.qubits(last_looked_at.unwrap_or(0)) as u8 - oracle.first_work()),
        ];
        let (look_up, step) = (look_up.gates, oracle.step().collect());
        let circuit = Self { registers, look_up, step, steps, offsets, marked };
        if circuit.gates() > Self::MAX_GATES { Err(Error::TooManyGates) } else { Ok(circuit) }
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.registers.iter().map(|&(_, size)| usize::from(size)).sum()
    }

    /// The number of gates, with steps and look-ups written out, and without the measurements.
    pub fn gates(&self) -> u64 {
        u64::from(self.position_bits()) + self.count(|_| true)
    }

    /// The number of Toffoli gates among them.
    pub fn toffolis(&self) -> u64 {
        self.count(|gate| matches!(gate, Gate::Ccx(..)))
    }

    /// The number of Grover steps.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The offsets into the pattern that the oracle compares.
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    /// The shifts that the oracle should mark, found classically.
    pub fn marked(&self) -> &[usize] {
        &self.marked
    }

    /// Executes the gates, and gives the probability of each value of the register `shift`.
    pub fn probabilities(&self) -> Vec<f64> {
        let mut probabilities = vec![0.0; 1 << self.position_bits()];
        for (basis, amplitude) in self.execute().terms() {
            probabilities[basis as usize % (1 << self.position_bits())] += amplitude * amplitude;
        }
        probabilities
    }

    /// Writes OpenQASM 2.0 that measures the position into the register `shift`, bit 0 lowest.
    /// It defines the gates `look_up` and `grover_step`, so it grows with the text but not the steps.
    pub fn write_qasm(&self, out: impl Write) -> io::Result<()> {
        qasm::write(self, out)
    }

    /// How many gates of all steps `are_wanted`.
    fn count(&self, are_wanted: impl Fn(&&Gate) -> bool) -> u64 {
        let in_look_up = self.look_up.iter().filter(&are_wanted).count() as u64;
        let weight =
            |gate| if gate == &Gate::LookUp { in_look_up } else { are_wanted(&gate).into() };
        self.steps * self.step.iter().map(weight).sum::<u64>()
    }

    fn position_bits(&self) -> u8 {
        self.registers[0].1
    }

    fn sequence(&self) -> impl Iterator<Item = Gate> {
        let steps = iter::repeat_n(&self.step, self.steps as usize).flatten();
        let written_out = steps.flat_map(|gate| match gate {
            Gate::LookUp => &self.look_up,
            _ => slice::from_ref(gate),
        });
        (0..self.position_bits()).map(Gate::H).chain(written_out.copied())
    }

    fn execute(&self) -> State {
        let mut state = State::new(self.qubits());
        self.sequence().for_each(|gate| state.apply(gate));
        state
    }
}

#[cfg(test)]
mod tests;
