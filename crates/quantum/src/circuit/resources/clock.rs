//! The depth of a circuit: when its last gate ends, if each starts as soon as its qubits are free.
//!
//! A clock holds the time at which each qubit becomes free. A gate on qubits that are free at 3 and
//! 5 ends at 6, and both are then free at 6.
//!
//! Delaying all qubits by the same time delays all later gates by just that. So once some steps
//! have only delayed every qubit equally, so will each repeat of them, and the rest is a
//! multiplication. Brent's method for cycles finds that repetition, which in practice starts with
//! the second step.

use super::chain::Chain;
use crate::circuit::gates::{Gate, Qubit};
use crate::circuit::oracle::Oracle;

pub fn depth(oracle: &Oracle, look_up: &Chain<Qubit>, qubits: usize, steps: u64) -> u128 {
    let mut clock = Clock { free_at: vec![0; qubits] };
    oracle.position.iter().for_each(|&qubit| clock.run(Gate::H(qubit), look_up));
    let (mut done, mut skipped_time, mut saved) = (0, 0, (0, clock.clone()));
    while done < steps {
        oracle.step().for_each(|gate| clock.run(gate, look_up));
        done += 1;
        if let Some(delay) = clock.even_delay_since(&saved.1) {
            let period = done - saved.0;
            let periods = (steps - done) / period;
            (done, skipped_time) =
                (done + periods * period, skipped_time + u128::from(periods) * delay);
            saved = (done, clock.clone());
        } else if done.is_power_of_two() {
            saved = (done, clock.clone());
        }
    }
    skipped_time + clock.end()
}

#[derive(Clone)]
struct Clock {
    /// It stays 0 for a qubit that no gate uses.
    free_at: Vec<u128>,
}

impl Clock {
    #[inline]
    fn run(&mut self, gate: Gate, look_up: &Chain<Qubit>) {
        if gate == Gate::LookUp {
            return self.run_chain(look_up);
        }
        let end =
            1 + gate.qubits().fold(0, |start, qubit| self.free_at[usize::from(qubit)].max(start));
        gate.qubits().for_each(|qubit| self.free_at[usize::from(qubit)] = end);
    }

    /// A chain stalls only where it first needs a qubit that is still busy.
    fn run_chain(&mut self, chain: &Chain<Qubit>) {
        let stalls = chain.touches.iter().scan(0, |stall, touch| {
            let free_at = self.free_at[usize::from(touch.wire)];
            *stall = free_at.saturating_sub(touch.first.into()).max(*stall);
            Some(*stall)
        });
        let stalls: Vec<u128> = stalls.collect();
        for touch in &chain.touches {
            let met = chain.touches.partition_point(|other| other.first <= touch.last);
            self.free_at[usize::from(touch.wire)] = stalls[met - 1] + u128::from(touch.last) + 1;
        }
    }

    fn end(&self) -> u128 {
        self.free_at.iter().copied().max().unwrap_or(0)
    }

    fn even_delay_since(&self, earlier: &Self) -> Option<u128> {
        let delay = self.end() - earlier.end();
        let mut used = self.free_at.iter().zip(&earlier.free_at).filter(|(now, _)| **now > 0);
        used.all(|(now, then)| now - then == delay).then_some(delay)
    }
}
