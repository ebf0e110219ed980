//! Step 5: telling the other end which shingles are merged.
//!
//! A merged shingle is the index of its first plain shingle in the sorted table, its length, and
//! then the exit that it takes from each vertex. Where the paper spends an index on every shingle,
//! a vertex with one exit costs nothing here.

use std::ops::Range;

use ravel_sketch::wire::{self, BitReader, BitWriter};

use super::elements::ExitTable;
use crate::Error;
use crate::error::DAMAGED;
use crate::shingling::SYMBOL_BITS;

fn choice_bits(exits: &Range<usize>) -> u32 {
    exits.len().next_power_of_two().ilog2()
}

/// `merged` are runs of two or more of the elements in `table`.
pub fn encode<'a>(table: &ExitTable, merged: impl Iterator<Item = &'a [u64]>) -> Vec<u8> {
    let place = |element: u64| {
        let exits = table.exits(element >> SYMBOL_BITS);
        (table.elements[exits.clone()].partition_point(|&exit| exit < element), exits)
    };
    let mut merged: Vec<_> = merged.collect();
    merged.sort_unstable();
    let (mut message, mut previous) = (Vec::new(), 0);
    wire::put_varint(&mut message, merged.len() as u64);
    for run in &merged {
        let (choice, exits) = place(run[0]);
        wire::put_varint(&mut message, (exits.start + choice - previous) as u64);
        wire::put_varint(&mut message, run.len() as u64 - 2);
        previous = exits.start + choice;
    }
    let mut choices = BitWriter::default();
    for (choice, exits) in merged.iter().flat_map(|run| &run[1..]).map(|&element| place(element)) {
        choices.put(choice as u64, choice_bits(&exits));
    }
    message.extend(choices.bytes());
    message
}

/// The merged shingles, as runs of indices into the table. Each index is taken out of `copies`,
/// which bounds the work. `exits_after` gives the exits of the vertex that a shingle leads to.
pub fn decode(
    mut message: &[u8],
    copies: &mut [u32],
    exits_after: impl Fn(usize) -> Range<usize>,
) -> Result<Vec<Vec<u32>>, Error> {
    let mut take = |index: usize| {
        let left = copies.get_mut(index).filter(|left| **left > 0).ok_or(DAMAGED)?;
        *left -= 1;
        Ok::<_, Error>(index as u32)
    };
    let (mut runs, mut first) = (Vec::new(), 0u64);
    for _ in 0..wire::get_varint(&mut message).or(Err(DAMAGED))? {
        first = first.saturating_add(wire::get_varint(&mut message).or(Err(DAMAGED))?);
        runs.push((take(first as usize)?, wire::get_varint(&mut message).or(Err(DAMAGED))?));
    }
    let mut choices = BitReader::new(message);
    let follow = |(first, extra): (u32, u64)| {
        let mut run = vec![first];
        for _ in 0..=extra {
            let mut exits = exits_after(run[run.len() - 1] as usize);
            let choice = choices.get(choice_bits(&exits)).or(Err(DAMAGED))?;
            run.push(take(exits.nth(choice as usize).ok_or(DAMAGED)?)?);
        }
        Ok(run)
    };
    runs.into_iter().map(follow).collect()
}
