//! Whitehead's algorithm: the change of generators that shortens cyclic words most.
//!
//! A Whitehead move picks a letter `m`, the multiplier, and a set of other letters. It puts `m`
//! after each letter of the set, and so `m^-1` before its inverse. With `m = b^-1` and the set
//! `{a}`, the word `ababa` becomes `a^3 b^-1`.
//!
//! The Whitehead graph has a vertex for each letter, and an edge from `x` to `y^-1` wherever `y`
//! follows `x`. After a move there is one `m` for each edge that leaves the set or `m` for a vertex
//! outside, and all other letters are as many as before. So the best move for `m` is a minimum cut
//! between `m` and `m^-1`.
//!
//! The cyclic word `ababa` has two edges from `a` to `b^-1`, two from `b` to `a^-1`, and one from
//! `a` to `a^-1`. Only that last one leaves `{a, b^-1}`. So the move above leaves one `b` of the
//! two.
//!
//! The cut is found as a maximum flow, by shortest augmenting paths. If the flow fills all edges at
//! `m`, no cut is smaller than those, and no move by `m` helps.
//!
//! If no move shortens the words, no automorphism of the free group does (J. H. C. Whitehead, "On
//! equivalent sets of elements in a free group"). The cut is from Roig, Ventura and Weil, "On the
//! complexity of the Whitehead minimization problem".

use super::letters::{Code, Involutions, LetterSet, MAX_CODES, members};

/// Clearing or copying so many weights counts as one unit of work.
const WEIGHTS_PER_WORK: usize = 8;
/// The work of visiting a vertex while looking for a path, and while flooding.
const PATH_WORK: u64 = 4;
const FLOOD_WORK: u64 = 2;

/// Puts `multiplier` after each of `letters`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Automorphism {
    pub multiplier: Code,
    /// Has neither the multiplier nor its inverse.
    pub letters: LetterSet,
}

#[derive(Default)]
pub(super) struct Graph {
    vertices: usize,
    /// How many edges join two vertices, row by row.
    weights: Vec<u32>,
    neighbours: Vec<LetterSet>,
    /// What a flow leaves of `weights` and `neighbours`.
    spare: Vec<u32>,
    open: Vec<LetterSet>,
    /// Letters read and vertices visited.
    pub work: u64,
}

impl Graph {
    /// Makes this the graph of the cyclically reduced `words`.
    pub fn draw<'a>(
        &mut self,
        generators: usize,
        involutions: Involutions,
        words: impl IntoIterator<Item = &'a [Code]>,
    ) {
        let vertices = 2 * generators;
        self.vertices = vertices;
        self.weights.clear();
        self.weights.resize(vertices * vertices, 0);
        self.neighbours.clear();
        self.neighbours.resize(vertices, 0);
        for word in words {
            let mut before = usize::from(word[word.len() - 1]);
            for &letter in word {
                let after = usize::from(involutions.inverse(letter));
                if self.weights[before * vertices + after] == 0 {
                    self.neighbours[before] |= 1 << after;
                    self.neighbours[after] |= 1 << before;
                }
                self.weights[before * vertices + after] += 1;
                self.weights[after * vertices + before] += 1;
                before = letter.into();
            }
            self.work += word.len() as u64;
        }
        self.work += (vertices * vertices / WEIGHTS_PER_WORK) as u64;
    }

    /// The best move by `multiplier` that leaves the `fixed` letters alone, if it shortens the
    /// words. The multiplier is no involution.
    pub fn minimum_cut(&mut self, multiplier: Code, fixed: LetterSet) -> Option<Automorphism> {
        let (source, sinks) = (usize::from(multiplier), sinks(multiplier, fixed));
        self.spare.clone_from(&self.weights);
        self.open.clone_from(&self.neighbours);
        self.work += (self.weights.len() / WEIGHTS_PER_WORK) as u64;
        let mut parents = [0; MAX_CODES];
        while self.open[source] != 0 {
            let (mut reached, mut frontier): (LetterSet, LetterSet) = (1 << source, 1 << source);
            while frontier != 0 && reached & sinks == 0 {
                let before = reached;
                for vertex in members(frontier) {
                    let new = self.open[vertex] & !reached;
                    members(new).for_each(|child| parents[child] = vertex as Code);
                    reached |= new;
                    self.work += PATH_WORK;
                }
                frontier = reached & !before;
            }
            match members(reached & sinks).next() {
                Some(sink) => self.augment(source, sink, &parents),
                None => return Some(Automorphism { multiplier, letters: reached ^ 1 << source }),
            }
        }
        None
    }

    /// Sends as much as fits along the path that `parents` leads back from `sink`.
    fn augment(&mut self, source: usize, sink: usize, parents: &[Code; MAX_CODES]) {
        let edge = |to: usize| (to != source).then(|| (usize::from(parents[to]), to));
        let path = || std::iter::successors(edge(sink), |&(from, _)| edge(from));
        let room = path().map(|(from, to)| self.spare[from * self.vertices + to]).min();
        let amount = room.expect("the source is no sink");
        for (from, to) in path() {
            self.spare[from * self.vertices + to] -= amount;
            self.spare[to * self.vertices + from] += amount;
            self.open[to] |= 1 << from;
            if self.spare[from * self.vertices + to] == 0 {
                self.open[from] &= !(1 << to);
            }
        }
    }

    /// A shortening move that needs no flow, as part of the graph hangs on `multiplier` alone. By
    /// Whitehead's lemma, a word that can be made a generator always has such a move.
    pub fn cut_vertex(&mut self, multiplier: Code, fixed: LetterSet) -> Option<Automorphism> {
        let neighbours = self.neighbours[usize::from(multiplier)];
        if neighbours == 0 {
            return None;
        }
        let hanging = neighbours & !self.flood(sinks(multiplier, fixed), multiplier);
        (hanging != 0)
            .then(|| Automorphism { multiplier, letters: self.flood(hanging, multiplier) })
    }

    /// The vertices that can be reached from `start` without passing `barrier`.
    fn flood(&mut self, start: LetterSet, barrier: Code) -> LetterSet {
        let (mut reached, mut frontier) = (start, start);
        while frontier != 0 {
            let next = members(frontier).fold(0, |next, vertex| next | self.neighbours[vertex]);
            frontier = next & !reached & !(1 << barrier);
            reached |= frontier;
        }
        self.work += FLOOD_WORK * u64::from(reached.count_ones());
        reached
    }
}

/// The letters that a move by `multiplier` must leave out of its set.
fn sinks(multiplier: Code, fixed: LetterSet) -> LetterSet {
    (fixed | 1 << (multiplier ^ 1)) & !(1 << multiplier)
}
