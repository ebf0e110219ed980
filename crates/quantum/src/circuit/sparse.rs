//! A simulator that keeps only the basis states with an amplitude.
//!
//! The other registers are functions of `position`, so there are no more such states than
//! positions. A circuit of 19 qubits, 7 of them for the position, needs 128 amplitudes instead of
//! 2^19.
//!
//! All gates but H permute or negate basis states. So each qubit is a column of bits, one for each
//! state, and such a gate is a pass over a few words: `ccx a,b,c` is `c ^= a & b` on whole columns.

use std::collections::BTreeMap;
use std::f64::consts::FRAC_1_SQRT_2;

use super::gates::{Gate, Qubit};

pub struct State {
    /// The qubits' columns, then one that is set where the amplitude is negated.
    bits: Vec<u64>,
    qubits: usize,
    words: usize,
    amplitudes: Vec<f64>,
}

impl State {
    /// All `qubits` at zero. A basis state must fit in a `u64`.
    pub fn new(qubits: usize) -> Self {
        Self::from_terms(qubits, &[(0, 1.0)])
    }

    fn from_terms(qubits: usize, terms: &[(u64, f64)]) -> Self {
        let words = terms.len().div_ceil(64);
        let mut bits = vec![0; (qubits + 1) * words];
        for (row, &(basis, _)) in terms.iter().enumerate() {
            for qubit in 0..qubits {
                bits[qubit * words + row / 64] |= (basis >> qubit & 1) << (row % 64);
            }
        }
        Self { bits, qubits, words, amplitudes: terms.iter().map(|term| term.1).collect() }
    }

    /// Basis states, with qubit 0 lowest, and their amplitudes, which these gates keep real.
    pub fn terms(&self) -> impl Iterator<Item = (u64, f64)> {
        self.amplitudes.iter().enumerate().map(|(row, &amplitude)| {
            let bit = |column: usize| self.bits[column * self.words + row / 64] >> (row % 64) & 1;
            let basis = (0..self.qubits).map(|qubit| bit(qubit) << qubit).sum();
            (basis, if bit(self.qubits) == 1 { -amplitude } else { amplitude })
        })
    }

    pub fn apply(&mut self, gate: Gate) {
        let sign = self.qubits as Qubit;
        match gate {
            Gate::H(target) => self.hadamard(target),
            Gate::X(target) => self.flip([], target),
            Gate::Z(qubit) => self.flip([qubit], sign),
            Gate::Cx(control, target) => self.flip([control], target),
            Gate::Cz(first, second) => self.flip([first, second], sign),
            Gate::Ccx(first, second, target) => self.flip([first, second], target),
            Gate::LookUp => unreachable!("look-ups are written out before they run"),
        }
    }

    fn flip<const N: usize>(&mut self, controls: [Qubit; N], target: Qubit) {
        for word in 0..self.words {
            let at = |qubit: Qubit| usize::from(qubit) * self.words + word;
            let all = controls.iter().fold(u64::MAX, |all, &control| all & self.bits[at(control)]);
            self.bits[at(target)] ^= all;
        }
    }

    fn hadamard(&mut self, target: Qubit) {
        let mask = 1 << target;
        let mut pairs = BTreeMap::<u64, [f64; 2]>::new();
        for (basis, amplitude) in self.terms() {
            pairs.entry(basis & !mask).or_default()[usize::from(basis & mask != 0)] = amplitude;
        }
        let mixed = pairs.into_iter().flat_map(|(basis, [zero, one])| {
            [(basis, (zero + one) * FRAC_1_SQRT_2), (basis | mask, (zero - one) * FRAC_1_SQRT_2)]
        });
        let terms: Vec<_> = mixed.filter(|&(_, amplitude)| amplitude != 0.0).collect();
        *self = Self::from_terms(self.qubits, &terms);
    }
}
