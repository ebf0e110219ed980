//! Dropping the vertices that leave no choice, which in a genome are nearly all.
//!
//! If both exits of `x` lead to `b`, every tree takes one of the two, and which one changes nothing
//! else. So `a x b a x b c` has twice the trees of `a b a b c`. The same holds for a vertex that is
//! always entered from one neighbour, as is seen by reversing the walk.

use ravel_fingerprint::interrupt::checkpoint;

use crate::vertices::{renumber, visits};

/// A round that halves the walk is free. The others may go over this many steps in all.
const CONTRACTION_STEPS: usize = 1 << 26;

/// The number of trees is the product of `factors` and the number for the walk `core`.
pub struct Contracted {
    pub factors: Vec<u32>,
    /// A closed walk from the root, on the vertices 0, 1, ..., of which the root is the last.
    pub core: Vec<u32>,
}

/// Eliminating a vertex with one neighbour ahead, or one behind, leaves the graph of the walk
/// without that vertex, and divides the count by its degree.
pub fn contract(walk: &[u32]) -> Contracted {
    let root = walk[walk.len() - 1];
    // An exit of the root is in no tree, so closing the walk changes nothing, and balances it.
    let mut walk = [&[root], walk].concat();
    walk.dedup();
    let (mut factors, mut steps, mut idle_rounds) = (Vec::new(), 0, 0);
    while idle_rounds < 2 && steps < CONTRACTION_STEPS {
        checkpoint();
        let before = walk.len();
        renumber(&mut walk);
        let (degrees, root) = (visits(&walk[1..]), walk[0]);
        let (mut ahead, mut branches) = (vec![None; degrees.len()], vec![false; degrees.len()]);
        for step in walk.windows(2) {
            let known = ahead[step[0] as usize].replace(step[1]);
            branches[step[0] as usize] |=
                step[0] == root || known.is_some_and(|known| known != step[1]);
        }
        factors.extend(
            degrees.iter().zip(&branches).filter(|(_, kept)| !**kept).map(|(degree, _)| degree),
        );
        walk.retain(|&vertex| vertex == root || branches[vertex as usize]);
        walk.dedup();
        // A balanced graph has as many trees as its reverse, so the next round looks behind.
        walk.reverse();
        idle_rounds = if walk.len() == before { idle_rounds + 1 } else { 0 };
        steps += if 2 * walk.len() > before { before } else { 0 };
    }
    renumber(&mut walk);
    Contracted { factors, core: walk }
}
