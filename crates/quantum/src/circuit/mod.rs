//! Grover's search over the shifts of a pattern, gate by gate.

mod gates;
mod sparse;

use std::io::{self, Write};
use std::iter;

use self::gates::{Builder, Gate, Qubit, equals};
use self::sparse::State;
use crate::amplitude::Angle;
use crate::machine::Machine;
use crate::sample::Sample;
use crate::{Error, Options, distances, error};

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
        // Grover's search does badly when over a quarter of all positions are marked.
        let position_bits = bits_for(text.len().max(4 * marked.len()));
        let best_steps = Angle::new(marked.len().max(1) as f64, 1 << position_bits).best_steps();
        let steps = options.steps.unwrap_or(best_steps);
        if steps > Self::MAX_STEPS {
            return Err(Error::TooManySteps(steps));
        }
        let oracle = Oracle::new(pattern, text, &offsets, position_bits);
        let builder = oracle.grover_step(shifts, Self::MAX_GATES / steps.max(1))?;
        let registers = [
            ("position", position_bits),
            ("letter", oracle.letter.len() as u8),
            ("tally", oracle.tally.len() as u8),
            ("fits", 1),
            ("work", builder.work_used),
        ];
        let circuit = Self { registers, step: builder.gates, steps, offsets, marked };
        if circuit.gates() > Self::MAX_GATES { Err(Error::TooManyGates) } else { Ok(circuit) }
    }

    /// The number of qubits.
    pub fn qubits(&self) -> usize {
        self.registers.iter().map(|&(_, size)| usize::from(size)).sum()
    }

    /// The number of gates, without the measurements.
    pub fn gates(&self) -> u64 {
        u64::from(self.position_bits()) + self.steps * self.step.len() as u64
    }

    /// The number of Toffoli gates among them.
    pub fn toffolis(&self) -> u64 {
        self.steps * self.step.iter().filter(|gate| matches!(gate, Gate::Ccx(..))).count() as u64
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
    pub fn write_qasm(&self, mut out: impl Write) -> io::Result<()> {
        writeln!(out, "OPENQASM 2.0;\ninclude \"qelib1.inc\";")?;
        let mut names = Vec::new();
        for (register, size) in self.registers.into_iter().filter(|&(_, size)| size > 0) {
            writeln!(out, "qreg {register}[{size}];")?;
            names.extend((0..size).map(|bit| format!("{register}[{bit}]")));
        }
        writeln!(out, "creg shift[{}];", self.position_bits())?;
        let name = |qubit: Qubit| &names[usize::from(qubit)];
        for gate in self.sequence() {
            match gate {
                Gate::H(a) => writeln!(out, "h {};", name(a)),
                Gate::X(a) => writeln!(out, "x {};", name(a)),
                Gate::Z(a) => writeln!(out, "z {};", name(a)),
                Gate::Cx(a, b) => writeln!(out, "cx {},{};", name(a), name(b)),
                Gate::Cz(a, b) => writeln!(out, "cz {},{};", name(a), name(b)),
                Gate::Ccx(a, b, c) => writeln!(out, "ccx {},{},{};", name(a), name(b), name(c)),
            }?;
        }
        writeln!(out, "measure position -> shift;")
    }

    fn position_bits(&self) -> u8 {
        self.registers[0].1
    }

    fn sequence(&self) -> impl Iterator<Item = Gate> {
        let steps = iter::repeat_n(&self.step, self.steps as usize).flatten().copied();
        (0..self.position_bits()).map(Gate::H).chain(steps)
    }

    fn execute(&self) -> State {
        let mut state = State::new(self.qubits());
        self.sequence().for_each(|gate| state.apply(gate));
        state
    }
}

fn compared_offsets(pattern: &[u8], options: &CircuitOptions) -> Vec<usize> {
    if !options.sample {
        return (0..pattern.len()).collect();
    }
    let options = Options { seed: options.seed, ..Options::default() };
    Sample::find(pattern, &options, &mut Machine::new(&options)).offsets
}

/// The bits, at least one, that tell `values` values apart.
fn bits_for(values: usize) -> u8 {
    values.max(2).next_power_of_two().ilog2() as u8
}

/// The text as a table of codes, the codes wanted at each offset, and the registers for both.
struct Oracle {
    table: Vec<u8>,
    wanted: Vec<(usize, u8)>,
    position: Vec<Qubit>,
    letter: Vec<Qubit>,
    tally: Vec<Qubit>,
    fits: Qubit,
}

impl Oracle {
    fn new(pattern: &[u8], text: &[u8], offsets: &[usize], position_bits: u8) -> Self {
        // The bytes that the pattern lacks need not be told apart, and share code 0.
        let letters = distances::letters(pattern);
        let others = usize::from(text.iter().any(|byte| letters.binary_search(byte).is_err()));
        let code = |byte: &u8| letters.binary_search(byte).map_or(0, |rank| (rank + others) as u8);
        let tally = position_bits + bits_for(letters.len() + others);
        let fits = tally + bits_for(offsets.len() + 1);
        Self {
            table: text.iter().map(code).collect(),
            wanted: offsets.iter().map(|&offset| (offset, code(&pattern[offset]))).collect(),
            position: (0..position_bits).collect(),
            letter: (position_bits..tally).collect(),
            tally: (tally..fits).collect(),
            fits,
        }
    }

    /// Negates the shifts below `shifts` that agree at every offset, then reflects about the mean.
    fn grover_step(&self, shifts: usize, most_gates: u64) -> Result<Builder, Error> {
        let mut builder = Builder::new(self.fits + 1);
        builder.flip_if_below(&self.position, shifts, self.fits);
        let mut reached = 0;
        for &(offset, code) in &self.wanted {
            builder.add_if(&[], &self.position, offset - reached);
            reached = offset;
            builder.around(
                |builder| builder.look_up(&self.table, &self.position, &self.letter),
                |builder, ()| builder.add_if(&equals(&self.letter, code.into()), &self.tally, 1),
            );
            if 2 * builder.gates.len() as u64 > most_gates {
                return Err(Error::TooManyGates);
            }
        }
        let comparator = std::mem::take(&mut builder.gates);
        let all_agree = [equals(&self.tally, self.wanted.len()), vec![(self.fits, true)]].concat();
        builder.around(
            |builder| builder.gates.extend(comparator),
            |builder, ()| builder.negate_if(&all_agree),
        );
        builder.around(
            |builder| builder.gates.extend(self.position.iter().copied().map(Gate::H)),
            |builder, ()| builder.negate_if(&equals(&self.position, 0)),
        );
        Ok(builder)
    }
}

#[cfg(test)]
mod tests;
