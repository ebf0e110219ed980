//! Plans the last eliminations, where a greedy choice costs most.
//!
//! If nothing cancels, an elimination acts on the matrix of occurrence counts as a step of Gaussian
//! elimination does. That takes the same time however long the relators are, so a beam search can
//! look all the way to the end.

use rustc_hash::FxHashSet;

use super::state::{Role, State};

/// An elimination: a column (generator) and a row (relator).
type Pivot = (usize, usize);

/// No entry exceeds `length`, which the search keeps within an `i32`.
struct Node {
    /// The generators that are left, by their first column, each with its total of occurrences.
    columns: Vec<(usize, i32)>,
    /// The columns, one after another.
    counts: Vec<i32>,
    row_sums: Vec<i32>,
    length: i64,
    pivots: Vec<Pivot>,
    /// The same for the same rows and columns in any order.
    key: u64,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Child {
    length: i64,
    parent: usize,
    pivot: Pivot,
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
    let max_length = max_length.min(1 << 30) as i64;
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
        if children.len() > 4 * width {
            children.select_nth_unstable(4 * width);
            children.truncate(4 * width);
        }
        children.sort_unstable();
        let mut seen = FxHashSet::default();
        children.retain(|child| seen.insert(beam[child.parent].key_after(child.pivot)));
        beam = children.iter().take(width).map(|child| beam[child.parent].after(child)).collect();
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

    /// For each generator, its elimination by the shortest relator that has it once.
    fn children(&self, parent: usize) -> impl Iterator<Item = Child> {
        self.columns().filter_map(move |(&(column, occurrences), counts)| {
            let cost = |(&count, &len): (&i32, &i32)| if count == 1 { len } else { i32::MAX };
            let costs = counts.iter().zip(&self.row_sums).map(cost);
            let shortest =
                Some(costs.clone().fold(i32::MAX, i32::min)).filter(|&len| len < i32::MAX)?;
            let row = costs.clone().position(|len| len == shortest)?;
            let growth = i64::from(occurrences - 1) * i64::from(shortest - 2) - i64::from(shortest);
            Some(Child { length: self.length + growth, parent, pivot: (column, row) })
        })
    }

    fn key_after(&self, (column, row): Pivot) -> u64 {
        let mix = |x: usize| {
            (x as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_pow(3)
        };
        self.key.wrapping_add(mix(2 * column)).wrapping_add(mix(2 * row + 1))
    }

    fn after(&self, child: &Child) -> Self {
        let (column, row) = child.pivot;
        let (&(_, occurrences), pivot_counts) = self
            .columns()
            .find(|(other, _)| other.0 == column)
            .expect("the pivot's column is left");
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
        let pivots = [&self.pivots[..], &[child.pivot]].concat();
        Self {
            columns,
            counts,
            row_sums,
            length: child.length,
            pivots,
            key: self.key_after(child.pivot),
        }
    }
}
