use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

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
        let success = Angle::new(marked.len() as f64, size).after(circuit.steps());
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
    assert!((circuit.probabilities()[1] - Angle::new(1.0, 512).after(1)).abs() < 1e-12);
}
