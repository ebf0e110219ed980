//! Drawing an index in proportion to its weight, while indices drop out.
//!
//! The weights are the leaves of a tree of sums. A draw goes down from the root, and picks each
//! child in proportion to its sum. A removal mends only the sums above its leaf.

use rand::Rng;

const FAN_OUT: usize = 16;

/// The weights, then their sums by sixteens, and so on up to a level of one sum at most.
pub struct Weights(Vec<Vec<f64>>);

impl Weights {
    pub fn new(weights: Vec<f64>) -> Self {
        let mut levels = vec![weights];
        while let Some(level) = levels.last().filter(|level| level.len() > 1) {
            levels.push(level.chunks(FAN_OUT).map(|group| group.iter().sum()).collect());
        }
        Self(levels)
    }

    pub fn len(&self) -> usize {
        self.0[0].len()
    }

    pub fn total(&self) -> f64 {
        self.0[self.0.len() - 1].iter().sum()
    }

    /// The total must be positive.
    pub fn draw(&self, rng: &mut impl Rng) -> usize {
        self.0.iter().rev().fold(0, |parent, level| {
            parent * FAN_OUT + draw(children(level, parent).iter().copied(), rng)
        })
    }

    /// Sets a weight to zero.
    pub fn remove(&mut self, mut index: usize) {
        self.0[0][index] = 0.0;
        for level in 1..self.0.len() {
            index /= FAN_OUT;
            // Summing afresh, unlike subtracting, keeps tiny weights exact beside large ones.
            self.0[level][index] = children(&self.0[level - 1], index).iter().sum();
        }
    }

    /// Keeps the first `len` weights.
    pub fn truncate(&mut self, len: usize) {
        let mut weights = self.0.swap_remove(0);
        weights.truncate(len);
        *self = Self::new(weights);
    }
}

fn children(level: &[f64], parent: usize) -> &[f64] {
    &level[parent * FAN_OUT..level.len().min((parent + 1) * FAN_OUT)]
}

/// An index in proportion to its weight. Some weight must be positive.
pub fn draw(weights: impl Iterator<Item = f64> + Clone, rng: &mut impl Rng) -> usize {
    let total: f64 = weights.clone().sum();
    pick(weights.enumerate(), total * rng.random::<f64>())
}

/// The outcome at which the running sum of weights passes `point`, or the last possible one.
pub fn pick<T>(outcomes: impl Iterator<Item = (T, f64)>, mut point: f64) -> T {
    let mut picked = None;
    for (outcome, weight) in outcomes.filter(|(_, weight)| *weight > 0.0) {
        picked = Some(outcome);
        point -= weight;
        if point < 0.0 {
            break;
        }
    }
    picked.expect("some outcome is possible")
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn draws_follow_the_remaining_weights() {
        let mut all = vec![0.0; 1000];
        (all[3], all[17], all[400], all[999]) = (1e-30, 1.0, 3e-30, 1.0);
        let mut weights = Weights::new(all);
        weights.remove(17);
        weights.truncate(999);
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let draws: Vec<_> = (0..4000).map(|_| weights.draw(&mut rng)).collect();
        assert!(draws.iter().all(|index| [3, 400].contains(index)));
        assert!((900..1100).contains(&draws.iter().filter(|&&index| index == 3).count()));
    }
}
