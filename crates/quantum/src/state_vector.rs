//! The closed forms, held against plain state vectors.

use std::f64::consts::{PI, TAU};

use rustfft::num_complex::Complex64;

use crate::amplitude::{Angle, FixedPoint, ROUND_SUCCESS, cap, majority};

fn assert_close(closed: f64, plain: f64) {
    assert!((closed - plain).abs() < 1e-11, "{closed} against {plain}");
}

/// Negates the first `marked` amplitudes, and reflects about `start`.
fn step(state: &mut [f64], start: &[f64], marked: usize) {
    state[..marked].iter_mut().for_each(|amplitude| *amplitude = -*amplitude);
    let overlap: f64 = state.iter().zip(start).map(|(a, b)| a * b).sum();
    state.iter_mut().zip(start).for_each(|(a, b)| *a = 2.0 * overlap * b - *a);
}

fn uniform(len: usize) -> Vec<f64> {
    vec![(len as f64).sqrt().recip(); len]
}

fn amplify(start: &[f64], marked: usize, steps: u64) -> Vec<f64> {
    let mut state = start.to_vec();
    (0..steps).for_each(|_| step(&mut state, start, marked));
    state.iter().map(|amplitude| amplitude * amplitude).collect()
}

/// The chance of measuring each of `len` items, of which the first `marked` are marked.
pub fn grover(len: usize, marked: usize, steps: u64) -> Vec<f64> {
    amplify(&uniform(len), marked, steps)
}

fn sizes() -> impl Iterator<Item = (usize, usize)> {
    (1..=24).flat_map(|len| (0..=len).map(move |marked| (len, marked)))
}

#[test]
fn grover_steps_and_rounds() {
    for (len, marked) in sizes() {
        let (angle, mut sum) = (Angle::new(marked as f64, len), 0.0);
        for steps in 0..9 {
            let success = grover(len, marked, steps)[..marked].iter().sum();
            sum += success;
            assert_close(angle.success_after(steps), success);
            assert_close(angle.round_success(steps + 1), sum / (steps + 1) as f64);
        }
        assert!(marked == 0 || angle.round_success(cap(len as f64)) >= ROUND_SUCCESS);
    }
}

#[test]
fn nesting_amplifies_the_mean_and_keeps_the_proportions() {
    let accepts = [0.8, 0.0, 0.01, 0.25, 1e-6];
    let chances = accepts.into_iter().chain(accepts.map(|chance| 1.0 - chance));
    let start: Vec<_> = chances.map(|chance: f64| (chance / 5.0).sqrt()).collect();
    let total = accepts.iter().sum();
    for steps in 0..9 {
        for (accept, seen) in accepts.iter().zip(amplify(&start, 5, steps)) {
            assert_close(Angle::new(total, 5).success_after(steps) * accept / total, seen);
        }
    }
}

#[test]
fn fixed_point_search() {
    for ((len, marked), failure) in sizes().zip([0.2, 1e-3, 1e-7_f64].into_iter().cycle()) {
        let search = FixedPoint::new(len, failure);
        let (length, pairs) = (search.queries as f64, search.queries / 2);
        let width = (failure.sqrt().recip().acosh() / length).tanh();
        let alpha = |j: u64| 2.0 * ((TAU * j as f64 / length).tan() * width).recip().atan();
        let mut state: Vec<_> = uniform(len).into_iter().map(Complex64::from).collect();
        for j in 1..=pairs {
            state[..marked].iter_mut().for_each(|a| *a *= Complex64::cis(-alpha(pairs + 1 - j)));
            let mean = state.iter().sum::<Complex64>() / len as f64;
            state.iter_mut().for_each(|a| *a -= (1.0 - Complex64::cis(-alpha(j))) * mean);
        }
        let missed: f64 = state[marked..].iter().map(Complex64::norm_sqr).sum();
        assert!((search.miss(marked as f64 / len as f64) - missed).abs() < 1e-9, "{len} {marked}");
        assert!(marked == 0 || failure + 1e-12 >= missed);
    }
}

#[test]
fn phase_estimation() {
    const SIZE: u64 = 16;
    for (len, marked) in sizes() {
        let mut gap = [0.0; SIZE as usize];
        for (outcome, chance) in Angle::new(marked as f64, len).phases(SIZE) {
            gap[outcome as usize] += chance;
        }
        for outcome in 0..SIZE {
            let (mut state, mut sum) = (uniform(len), vec![Complex64::ZERO; len]);
            for power in 0..SIZE {
                let turn = Complex64::cis(-2.0 * PI * (power * outcome) as f64 / SIZE as f64);
                sum.iter_mut().zip(&state).for_each(|(sum, a)| *sum += turn * a / SIZE as f64);
                step(&mut state, &uniform(len), marked);
            }
            let chance: f64 = sum.iter().map(Complex64::norm_sqr).sum();
            gap[outcome.min(SIZE - outcome) as usize] -= chance;
        }
        gap.into_iter().for_each(|gap| assert_close(gap, 0.0));
    }
}

#[test]
fn majority_votes() {
    for (votes, yes) in [(1, 0.3_f64), (3, 0.0), (5, 0.25), (9, 0.9), (11, 1.0)] {
        let ayes = (0..1_u32 << votes).map(|ballot| ballot.count_ones() as i32);
        let chance = |ayes| yes.powi(ayes) * (1.0 - yes).powi(votes - ayes);
        let carried = ayes.filter(|ayes| 2 * ayes > votes).map(chance).sum();
        assert_close(majority(votes as u64, yes), carried);
    }
}
