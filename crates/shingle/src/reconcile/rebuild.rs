//! Step 6: the other end's string, from our shingles, the differences and its merges.

use std::collections::HashMap;

use super::elements::{ExitTable, Naming};
use super::merges;
use super::summary::Header;
use crate::Error;
use crate::error::DAMAGED;
use crate::graph::{Edge, Graph};
use crate::sets::Difference;
use crate::shingling::{DELIMITER, SYMBOL_BITS, Symbol, unpadded};

pub fn rebuild(
    header: &Header,
    naming: Naming,
    ours: Vec<u64>,
    differences: &[Difference],
    merges: &[u8],
) -> Result<Vec<u8>, Error> {
    let count = header.text_len + naming.shingle_len - 1;
    let table = ExitTable::new(apply(ours, differences, count).ok_or(DAMAGED)?, naming.bits);
    let targets = targets(&table, naming);
    let exits_after = |index: usize| targets[index].start as usize..targets[index].end as usize;
    let mut copies = table.copies.clone();
    let merged = merges::decode(merges, &mut copies, exits_after)?;

    // A vertex is known by its first exit. A label is an index into the table, or else into `merged`.
    let vertex = |index: usize| table.exits(table.elements[index] >> SYMBOL_BITS).start as u32;
    let plain =
        copies.iter().enumerate().filter(|(_, copies)| **copies > 0).map(|(index, &copies)| Edge {
            from: vertex(index),
            to: targets[index].start,
            copies,
            label: index as u32,
        });
    let long = merged.iter().zip(copies.len() as u32..).map(|(run, label)| Edge {
        from: vertex(run[0] as usize),
        to: targets[run[run.len() - 1] as usize].start,
        copies: 1,
        label,
    });
    let graph = Graph::new(copies.len() + 1, plain.chain(long).collect());
    let mut added = Vec::with_capacity(count);
    for edge in graph.circuit(table.exits(naming.vertex_key(0)).start as u32).or(Err(DAMAGED))? {
        let label = graph.edges[edge as usize].label;
        let run = (label as usize)
            .checked_sub(copies.len())
            .map_or(std::slice::from_ref(&label), |run| &merged[run]);
        added.extend(run.iter().map(|&index| symbol(table.elements[index as usize])));
    }
    header.verified(unpadded(&added, naming.shingle_len).ok_or(DAMAGED)?)
}

fn symbol(element: u64) -> Symbol {
    (element & ((1 << SYMBOL_BITS) - 1)) as Symbol
}

/// The other end's elements, if they come to `count`.
fn apply(mut elements: Vec<u64>, differences: &[Difference], count: usize) -> Option<Vec<u64>> {
    let lacking = differences.iter().filter(|difference| difference.surplus < 0);
    let mut lacking: HashMap<u64, i64> = lacking.map(|one| (one.element, one.surplus)).collect();
    elements.retain(|element| {
        lacking.get_mut(element).filter(|left| **left < 0).map(|left| *left += 1).is_none()
    });
    for extra in differences.iter().filter(|difference| difference.surplus > 0) {
        let len = elements.len().saturating_add(usize::try_from(extra.surplus).ok()?);
        elements.resize(Some(len).filter(|&len| len <= count)?, extra.element);
    }
    (elements.len() == count).then_some(elements)
}

/// For each element, the exits of the vertex that it leads to. An element does not say which that
/// is, so a search from the start keeps the symbols along its path, and rolls the fingerprint.
fn targets(table: &ExitTable, naming: Naming) -> Vec<std::ops::Range<u32>> {
    let (window, mut path) = (naming.window(), vec![DELIMITER; naming.shingle_len - 1]);
    let mut targets = vec![0..0; table.elements.len()];
    let mut is_seen = vec![false; table.elements.len() + 1];
    let start = table.exits(naming.vertex_key(0));
    is_seen[start.start] = true;
    let mut pending: Vec<_> = start.map(|index| (index, 0, path.len())).collect();
    while let Some((index, hash, depth)) = pending.pop() {
        path.truncate(depth);
        path.push(symbol(table.elements[index]));
        let hash = window.roll(hash, path[path.len() - naming.shingle_len], path[depth]);
        let exits = table.exits(naming.vertex_key(hash));
        targets[index] = exits.start as u32..exits.end as u32;
        if !std::mem::replace(&mut is_seen[exits.start], true) {
            pending.extend(exits.map(|next| (next, hash, depth + 1)));
        }
    }
    targets
}
