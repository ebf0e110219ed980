//! Plans the last eliminations, where a greedy choice costs most.
//!
//! Count how often each generator occurs in each relator. If nothing cancels, an elimination acts
//! on that matrix much as a step of Gaussian elimination does. Here `c` is eliminated by the first
//! relator, so each of the three `c`s in the second brings two `a`s and one `b`:
//!
//! ```text
//!          a b c            a b
//! Caab     2 1 1
//! accbc    1 1 3    ->      7 4
//! ```
//!
//! That takes the same time however long the relators are. So a beam search can look all the way to
//! the end: after each elimination it keeps the shortest few matrices, and tries every generator on
//! each.
//!
//! Real words do cancel, so a plan is only advice. Each step is checked against the real relator
//! before it is made.

use rustc_hash::FxHashSet;

use super::state::{Role, State};
use crate::hashing::spread;

/// No planned length passes this, so that all counts fit an `i32`.
const MAX_LENGTH: usize = 1 << 30;

/// Several orders of the same eliminations count as one. So this many children are sorted for each
/// place in the beam.
const CHILDREN_PER_PLACE: usize = 4;

/// An elimination: a column (generator) and a row (relator).
type Pivot = (usize, usize);

/// The matrix after some eliminations. No entry exceeds `length`.
struct Node {
    /// The generators that are left, by their first column, each with its total of occurrences.
    columns: Vec<(usize, i32)>,
    /// The columns, one after another.
    counts: Vec<i32>,
    row_sums: Vec<i32>,
    length: i64,
    pivots: Vec<Pivot>,
    /// A hash of the rows and columns that are gone, whatever their order.
    key: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Child {
    length: i64,
    parent: usize,
    /// The place of the pivot's column in the parent.
    place: usize,
    /// The length of the pivot's row, which is looked for only if the child is kept.
    row_sum: i32,
}

/// Eliminations, as (generator, relator), that remove as many generators as a beam of `width` can
/// without the length seeming to pass `max_length`.
pub(super) fn plan(state: &State, width: usize, max_length: usize) -> Vec<(usize, usize)> {
    let is_movable = |&g: &usize| state.role(g) < Role::Kept && state.occurrences(g) > 0;
    let generators: Vec<usize> = state.live_generators().filter(is_movable).collect();
    let relators: Vec<usize> = state.live_relators().collect();
    if relators.is_empty() {
        return Vec::new();
    }
    let max_length = max_length.min(MAX_LENGTH) as i64;
    let mut beam = vec![Node::root(state, &generators, &relators)];
    loop {
        let children = beam.iter().enumerate().flat_map(|(parent, node)| node.children(parent));
        let mut children: Vec<Child> =
            children.filter(|child| child.length <= max_length).collect();
        if children.is_empty() {
            return beam[0]
                .pivots
                .iter()
                .map(|&(column, row)| (generators[column], relators[row]))
                .collect();
        }
        if children.len() > CHILDREN_PER_PLACE * width {
            children.select_nth_unstable(CHILDREN_PER_PLACE * width);
            children.truncate(CHILDREN_PER_PLACE * width);
        }
        children.sort_unstable();
        let mut seen = FxHashSet::default();
        let pivots = children
            .iter()
            .map(|child| (&beam[child.parent], child, beam[child.parent].pivot(child)));
        let distinct = pivots.filter(|(parent, _, pivot)| seen.insert(parent.key_after(*pivot)));
        beam =
            distinct.take(width).map(|(parent, child, pivot)| parent.after(child, pivot)).collect();
    }
}

impl Node {
    fn root(state: &State, generators: &[usize], relators: &[usize]) -> Self {
        let mut counts = vec![0; generators.len() * relators.len()];
        for (row, &id) in relators.iter().enumerate() {
            let columns =
                state.relator(id).iter().flat_map(|x| generators.binary_search(&x.generator()));
            columns.for_each(|column| counts[column * relators.len() + row] += 1);
        }
        Self {
            columns: generators.iter().map(|&g| state.occurrences(g) as i32).enumerate().collect(),
            counts,
            row_sums: relators.iter().map(|&id| state.relator(id).len() as i32).collect(),
            length: state.size().length as i64,
            pivots: Vec::new(),
            key: 0,
        }
    }

    fn columns(&self) -> impl Iterator<Item = (&(usize, i32), &[i32])> {
        self.columns.iter().zip(self.counts.chunks_exact(self.row_sums.len()))
    }

    fn column(&self, place: usize) -> &[i32] {
        &self.counts[place * self.row_sums.len()..][..self.row_sums.len()]
    }

    /// For each generator, its elimination by the shortest relator that has it once.
    fn children(&self, parent: usize) -> impl Iterator<Item = Child> {
        self.columns().enumerate().filter_map(move |(place, (&(_, occurrences), counts))| {
            let row_sum = shortest_with_one(counts, &self.row_sums)?;
            let growth = i64::from(occurrences - 1) * i64::from(row_sum - 2) - i64::from(row_sum);
            Some(Child { length: self.length + growth, parent, place, row_sum })
        })
    }

    fn pivot(&self, child: &Child) -> Pivot {
        let mut rows = self.column(child.place).iter().zip(&self.row_sums);
        let row = rows
            .position(|entry| entry == (&1, &child.row_sum))
            .expect("the child came from a row");
        (self.columns[child.place].0, row)
    }

    fn key_after(&self, (column, row): Pivot) -> u64 {
        let mix = |x: usize| spread(x as u64 + 1).rotate_left(29).wrapping_pow(3);
        self.key.wrapping_add(mix(2 * column)).wrapping_add(mix(2 * row + 1))
    }

    fn after(&self, child: &Child, pivot: Pivot) -> Self {
        let (column, row) = pivot;
        let (occurrences, pivot_counts) = (self.columns[child.place].1, self.column(child.place));
        let append = |new: &mut Vec<i32>, old: &[i32], factor: i32| {
            let start = new.len();
            match factor {
                0 => new.extend_from_slice(old),
                _ => new.extend(old.iter().zip(pivot_counts).map(|(x, y)| x + factor * y)),
            }
            new[start + row] = 0;
        };
        let (mut counts, mut row_sums) = (Vec::with_capacity(self.counts.len()), Vec::new());
        let mut columns = Vec::with_capacity(self.columns.len());
        for (&(other, total), old) in self.columns().filter(|(other, _)| other.0 != column) {
            append(&mut counts, old, old[row]);
            columns.push((other, total + old[row] * (occurrences - 2)));
        }
        append(&mut row_sums, &self.row_sums, self.row_sums[row] - 2);
        let pivots = [&self.pivots[..], &[pivot]].concat();
        Self { columns, counts, row_sums, length: child.length, pivots, key: self.key_after(pivot) }
    }
}

/// The least row sum where the count is 1. Without branches, so that it is vectorised.
fn shortest_with_one(counts: &[i32], row_sums: &[i32]) -> Option<i32> {
    let slack = |(&count, &sum): (&i32, &i32)| (i32::MAX - sum) & -i32::from(count == 1);
    let most = counts.iter().zip(row_sums).map(slack).fold(0, i32::max);
    (most > 0).then(|| i32::MAX - most)
}
