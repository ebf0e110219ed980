//! A uniformly random spanning tree that leads to the end of a walk, by Wilson's method.
//!
//! Such a tree chooses one exit for each vertex but the root, so that the exits lead from everywhere to
//! the root. It starts as the root alone. From a vertex outside it, walk at random until the tree is
//! met, and rub out each loop as it closes: `a b c b d` leaves `a b d`. What is left joins the tree.
//!
//! The invariant: the path has no vertex twice, and ends in the tree, so adding it leaves a tree. Wilson
//! showed that every tree is then equally likely, whatever the order of the starting points.

use std::ops::Range;

use rand::Rng;
use ravel_fingerprint::interrupt::checkpoint_at;

use crate::vertices::visits;

/// The steps of a walk, grouped by the vertex that they leave.
#[derive(Debug)]
pub struct Exits {
    first: Vec<u32>,
    /// Where each exit leads. Those of one vertex may be put in any order.
    pub targets: Vec<u32>,
    /// The end of the walk.
    pub root: u32,
}

/// A vertex's part in a tree.
#[derive(Clone, Copy)]
pub struct Branch {
    pub vertex: u32,
    /// An index into the targets.
    pub exit: u32,
    /// How many loops were rubbed out at this vertex.
    pub loops: u64,
}

impl Exits {
    /// `walk` must visit all of the vertices 0, 1, ... up to some number.
    pub fn of(walk: &[u32]) -> Self {
        let (root, mut first) = (walk[walk.len() - 1], visits(walk));
        first[root as usize] -= 1;
        first.push(0);
        (1..first.len()).for_each(|vertex| first[vertex] += first[vertex - 1]);
        // Each vertex fills its range from the back, which leaves `first` at its front.
        let mut targets = vec![0; walk.len() - 1];
        for step in walk.windows(2) {
            first[step[0] as usize] -= 1;
            targets[first[step[0] as usize] as usize] = step[1];
        }
        Self { first, targets, root }
    }

    pub fn vertices(&self) -> Range<u32> {
        0..self.first.len() as u32 - 1
    }

    pub fn leaving(&self, vertex: u32) -> Range<usize> {
        self.first[vertex as usize] as usize..self.first[vertex as usize + 1] as usize
    }

    /// Draws a tree, and hands over the branch of each vertex but the root.
    pub fn draw_tree(&self, rng: &mut impl Rng, mut take: impl FnMut(Branch)) {
        const IN_TREE: u32 = u32::MAX;
        // Where on `path` each vertex was last put. It is still there if that place names it.
        let mut places = vec![0; self.vertices().len()];
        places[self.root as usize] = IN_TREE;
        let mut path: Vec<Branch> = Vec::new();
        let mut steps = 0;
        for mut vertex in self.vertices().rev() {
            while places[vertex as usize] != IN_TREE {
                steps += 1;
                checkpoint_at(steps);
                let (place, exits) = (places[vertex as usize] as usize, self.leaving(vertex));
                let earlier = path.get(place).filter(|branch| branch.vertex == vertex);
                let loops = earlier.map_or(0, |branch| branch.loops + 1);
                if loops > 0 {
                    path.truncate(place);
                }
                let choice = if exits.len() > 1 { rng.random_range(0..exits.len()) } else { 0 };
                places[vertex as usize] = path.len() as u32;
                path.push(Branch { vertex, exit: (exits.start + choice) as u32, loops });
                vertex = self.targets[exits.start + choice];
            }
            for branch in path.drain(..) {
                places[branch.vertex as usize] = IN_TREE;
                take(branch);
            }
        }
    }
}
