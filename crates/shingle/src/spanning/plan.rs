//! The order of elimination, and where it makes entries that are not zero.
//!
//! Eliminating a vertex joins each of its neighbours behind to each of those ahead. Markowitz's rule
//! takes the vertex for which that product is least. Once the graph has filled in, the vertices
//! that are left form a dense block. All this depends on no number, so it serves every prime.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use ravel_fingerprint::interrupt::checkpoint;
use rustc_hash::FxHashSet;

const MAX_VERTICES: usize = 1 << 18;
pub const MAX_DENSE: usize = 2500;
/// The most joins that planning makes: about a second's worth.
const MAX_JOINS: usize = 1 << 24;
/// The joins still to come are expected to cost this many times the latest, as the graph fills in.
const GROWTH: usize = 4;
/// A vertex goes to the dense block if it would touch more than this part of the entries left.
const DENSE_SHARE: usize = 64;

/// Lists of column numbers, end to end.
#[derive(Default)]
pub struct Lists {
    ends: Vec<usize>,
    pub columns: Vec<u32>,
}

impl Lists {
    pub fn range(&self, list: usize) -> Range<usize> {
        list.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[list]
    }

    fn push(&mut self, columns: impl IntoIterator<Item = u32>) {
        self.columns.extend(columns);
        self.ends.push(self.columns.len());
    }
}

/// Rows and columns are numbered in the order of elimination.
pub struct Plan {
    /// The Laplacian's entries that are not zero, row by row, with their columns.
    pub rows: Vec<Vec<(u32, i64)>>,
    /// How many rows come before the dense block.
    pub sparse: usize,
    /// For each row, the sparse rows of which it loses a multiple, in order.
    pub lower: Lists,
    /// For each sparse row, the columns that it then has right of the diagonal.
    pub upper: Lists,
    /// The products that the sparse rows cause.
    pub joins: usize,
}

impl Plan {
    /// For a closed walk whose first vertex, the root, has the highest number. There is none if
    /// the dense block would be too large.
    pub fn new(core: &[u32]) -> Option<Self> {
        let size = Some(core[0] as usize).filter(|&size| size <= MAX_VERTICES)?;
        let mut steps: Vec<(u32, u32)> = core.windows(2).map(|step| (step[0], step[1])).collect();
        steps.retain(|step| step.0 != core[0]);
        steps.sort_unstable();
        let edges = || steps.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as i64));
        let inner_edges = || edges().filter(|((_, to), _)| *to != core[0]);

        let mut graph = Elimination::new(size, inner_edges().map(|(ends, _)| ends));
        let mut order = graph.eliminate_while_sparse();
        let sparse = order.len();
        if size - sparse > MAX_DENSE {
            return None;
        }
        order.extend((0..size as u32).filter(|&vertex| !graph.is_gone[vertex as usize]));
        let mut places = vec![0; size];
        order.iter().zip(0..).for_each(|(&vertex, place)| places[vertex as usize] = place);
        let place = |vertex: u32| places[vertex as usize];

        let mut rows: Vec<_> = (0..size as u32).map(|row| vec![(row, 0)]).collect();
        edges().for_each(|((from, _), copies)| rows[place(from) as usize][0].1 += copies);
        for ((from, to), copies) in inner_edges() {
            rows[place(from) as usize].push((place(to), -copies));
        }
        let (mut lower, mut upper) = (Lists::default(), Lists::default());
        let mut pivots_of = vec![Vec::new(); size];
        for &vertex in &order[..sparse] {
            upper.push(graph.ahead[vertex as usize].iter().copied().map(place));
            for &row in &graph.behind[vertex as usize] {
                pivots_of[place(row) as usize].push(place(vertex));
            }
        }
        pivots_of.into_iter().for_each(|pivots| lower.push(pivots));
        Some(Self { rows, sparse, lower, upper, joins: graph.joins })
    }

    pub fn dense(&self) -> usize {
        self.rows.len() - self.sparse
    }
}

/// A vertex that is gone keeps the neighbours that it had when it went.
struct Elimination {
    ahead: Vec<FxHashSet<u32>>,
    behind: Vec<FxHashSet<u32>>,
    is_gone: Vec<bool>,
    joins: usize,
}

impl Elimination {
    fn new(size: usize, edges: impl Iterator<Item = (u32, u32)>) -> Self {
        let none = vec![FxHashSet::default(); size];
        let mut graph =
            Self { ahead: none.clone(), behind: none, is_gone: vec![false; size], joins: 0 };
        edges.for_each(|(from, to)| graph.join(from, to));
        graph
    }

    fn join(&mut self, from: u32, to: u32) {
        if from != to && self.ahead[from as usize].insert(to) {
            self.behind[to as usize].insert(from);
        }
    }

    fn cost(&self, vertex: u32) -> usize {
        self.ahead[vertex as usize].len() * self.behind[vertex as usize].len()
    }

    /// The vertices eliminated, in order.
    fn eliminate_while_sparse(&mut self) -> Vec<u32> {
        let (size, mut order) = (self.is_gone.len(), Vec::new());
        let mut cheapest: BinaryHeap<_> =
            (0..size as u32).map(|vertex| Reverse((self.cost(vertex), vertex))).collect();
        while let Some(Reverse((cost, vertex))) = cheapest.pop() {
            checkpoint();
            if self.is_gone[vertex as usize] || cost != self.cost(vertex) {
                continue;
            }
            let left = size - order.len();
            let expected = self.joins + cost * (1 + GROWTH * left.saturating_sub(MAX_DENSE));
            if cost * DENSE_SHARE > left * left || expected > MAX_JOINS {
                break;
            }
            let touched = self.eliminate(vertex);
            cheapest.extend(touched.into_iter().map(|other| Reverse((self.cost(other), other))));
            order.push(vertex);
        }
        order
    }

    /// Gives the vertex's neighbours.
    fn eliminate(&mut self, vertex: u32) -> Vec<u32> {
        let [behind, ahead] = [&self.behind, &self.ahead]
            .map(|sets| sets[vertex as usize].iter().copied().collect::<Vec<_>>());
        for &from in &behind {
            self.ahead[from as usize].remove(&vertex);
            ahead.iter().for_each(|&to| self.join(from, to));
        }
        for &to in &ahead {
            self.behind[to as usize].remove(&vertex);
        }
        self.is_gone[vertex as usize] = true;
        self.joins += behind.len() * ahead.len();
        [behind, ahead].concat()
    }
}
