use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::amplitude::Angle;

#[test]
fn gates_give_grovers_distribution_and_clean_ancillas() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    for seed in 0..300 {
        let top = [0, 1, 2, 4, 255][seed as usize % 5];
        let text: Vec<u8> =
            (0..rng.random_range(0..40)).map(|_| rng.random_range(0..=top)).collect();
        let start = rng.random_range(0..=text.len());
        let bytes = text[start..].iter().copied().chain(iter::repeat(1));
        let pattern: Vec<_> = bytes.take(rng.random_range(1..10)).collect();
        let options = CircuitOptions { sample: seed % 3 == 0, seed, steps: None };
        let circuit = Circuit::new(&pattern, &text, &options).unwrap();
        let (size, marked) = (1 << circuit.position_bits(), circuit.marked());
        assert!(circuit.execute().terms().all(|(basis, _)| basis < size as u64));
        let success = Angle::new(marked.len() as f64, size).success_after(circuit.steps());
        assert!(marked.is_empty() || success > 0.8);
        for (shift, probability) in circuit.probabilities().into_iter().enumerate() {
            let occurs = text.get(shift..).is_some_and(|rest| rest.starts_with(&pattern));
            let expected = match marked.contains(&shift) {
                true => success / marked.len() as f64,
                false => (1.0 - success) / (size - marked.len()) as f64,
            };
            assert!(occurs == marked.contains(&shift) || options.sample && !occurs);
            assert!((probability - expected).abs() < 1e-12, "{pattern:?} {text:?}");
        }
    }
}

#[test]
fn all_256_bytes_are_told_apart() {
    let pattern: Vec<u8> = (0..=255).collect();
    let options = CircuitOptions { steps: Some(1), ..CircuitOptions::default() };
    let circuit = Circuit::new(&pattern, &[&[255], &pattern[..]].concat(), &options).unwrap();
    assert!((circuit.probabilities()[1] - Angle::new(1.0, 512).success_after(1)).abs() < 1e-12);
}

/// Holds the counter, with blocks of `2^block_bits` bytes, against the gates of the built circuit.
fn check_resources(pattern: &[u8], text: &[u8], options: &CircuitOptions, block_bits: u8) {
    let circuit = Circuit::new(pattern, text, options).unwrap();
    let (mut free_at, mut gates, mut toffoli) = (vec![0; circuit.qubits()], 0, 0);
    for gate in circuit.sequence() {
        let end = 1 + gate.qubits().map(|qubit| free_at[usize::from(qubit)]).max().unwrap();
        gate.qubits().for_each(|qubit| free_at[usize::from(qubit)] = end);
        (gates, toffoli) = (gates + 1, toffoli + u128::from(gate.name() == "ccx"));
    }
    assert_eq!((gates, toffoli), (circuit.gates().into(), circuit.toffolis().into()));
    let built = Resources {
        qubits: circuit.qubits(),
        toffoli,
        t_count: 7 * toffoli,
        depth: free_at.into_iter().max().unwrap(),
        gates,
        steps: circuit.steps(),
        marked: circuit.marked().len() as u64,
    };
    let mut counter = ResourceCounter::with_blocks(pattern, options, block_bits).unwrap();
    text.chunks(5).for_each(|piece| counter.push(piece));
    assert_eq!(counter.finish(), built, "{pattern:?} {text:?} {options:?}");
}

#[test]
fn resources_are_those_of_every_small_circuit() {
    let strings = |letters: u32, longest: u32| {
        let string = move |len, code: u32| {
            (0..len).map(|at| (code / letters.pow(at) % letters) as u8).collect()
        };
        (0..=longest).flat_map(move |len| (0..letters.pow(len)).map(move |code| string(len, code)))
    };
    for pattern in strings(2, 3).skip(1).collect::<Vec<Vec<u8>>>() {
        for (text, case) in strings(3, 5).zip(0..) {
            let steps = [None, Some(0), Some(7)][case % 3];
            check_resources(
                &pattern,
                &text,
                &CircuitOptions { steps, ..Default::default() },
                case as u8 % 4,
            );
        }
    }
}

#[test]
fn resources_are_those_of_random_circuits() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    for seed in 0..400 {
        let (top, period) = ([0, 1, 3, 20, 255][seed as usize % 5], rng.random_range(1..300));
        let unit: Vec<u8> = (0..period).map(|_| rng.random_range(0..=top)).collect();
        let len = rng.random_range(0..300);
        let mut text: Vec<u8> = unit.iter().copied().cycle().take(len).collect();
        let pattern: Vec<u8> = unit.iter().copied().cycle().take(rng.random_range(1..12)).collect();
        text.extend((seed % 4 == 0).then_some(77));
        let steps = rng.random_bool(0.3).then(|| rng.random_range(0..20));
        let options = CircuitOptions { sample: seed % 3 == 0, seed, steps };
        check_resources(&pattern, &text, &options, rng.random_range(0..10));
    }
}
