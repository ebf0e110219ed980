//! Locating a few edits in a long string with one set reconciliation.
//!
//! The string is cut into chunks at places that its contents choose, so an insertion moves no cut
//! but those near it. A chunk that occurs only once in the string is a *vertex*. A *shingle* runs
//! from one vertex to the next, both included. With a letter for each chunk, and `^` and `$` for the
//! string's ends:
//!
//! ```text
//! old   a b x c x d     shingles   ^a  ab  bxc  cxd  d$
//! new   a b x e x d     shingles   ^a  ab  bxe  exd  d$
//! ```
//!
//! The two ends reconcile their shingles as [`sets`], at a cost that follows the four that differ.
//! The sender then names each run of shared shingles by its first one and its length. Here `a b` and
//! `d` are matched, and `x e x` is left to the rounds of blocks.
//!
//! The invariant: shared shingles that follow each other in one string do so in the other. For they
//! meet in a vertex, and that has only one place in each string. So a run is a substring of both.

use std::ops::Range;

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed, xxh3_128_with_seed};

use super::corpus::Corpus;
use super::cover::{Cover, Match};
use crate::error::{Result, forbidden, require};
use crate::files::BUFFER;
use crate::link::Link;
use crate::sets::{self, Finding, Ids};

/// Below this, a list of blocks costs less than the extra round trip.
const MIN_LEN: u64 = 1 << 18;
/// The protocol's bounds. A chunk's nominal size is 2^shift, and it has from half to
/// `LONGEST_CHUNK` times that many bytes.
const MIN_SHIFT: u8 = 10;
const MAX_SHIFT: u8 = 22;
const LONGEST_CHUNK: usize = 8;
const MAX_CHUNKS: u64 = 1 << 19;
/// We aim at about 2^this chunks, but of no more than 2^`PREFERRED_MAX_SHIFT` bytes. Fewer chunks
/// make a faster sketch, and smaller ones leave less for the rounds of blocks.
const PREFERRED_CHUNKS_LOG: u32 = 15;
const PREFERRED_MAX_SHIFT: u8 = 13;
/// Lengths that differ by more than one part in this many show too many differences for a sketch.
const LENGTH_TOLERANCE: u64 = 8;
/// A sketch may take a byte for each shingle, and this many more. Past that, blocks would find the
/// edits for less.
const SPARE_SKETCH_BYTES: u64 = 400;

struct Shingle {
    key: u128,
    span: Range<u64>,
}

/// The logarithm of the chunk size to use, unless the lengths alone show many differences.
pub fn worthwhile_shift(new_len: u64, old_len: u64) -> Option<u8> {
    let longer = new_len.max(old_len);
    let similar = longer >= MIN_LEN && new_len.abs_diff(old_len) <= longer / LENGTH_TOLERANCE;
    let preferred = ((longer >> PREFERRED_CHUNKS_LOG).max(1).ilog2() as u8)
        .clamp(MIN_SHIFT, PREFERRED_MAX_SHIFT);
    (preferred..=MAX_SHIFT).find(|&shift| similar && fits(longer, shift))
}

/// Whether `len` bytes make few enough chunks, even if each is as short as it can be.
fn fits(len: u64, shift: u8) -> bool {
    len >> (shift - 1) <= MAX_CHUNKS
}

/// The sender's side. Returns about how many shingles differ.
pub fn offer(
    link: &mut Link,
    new: &mut Corpus,
    shift: u8,
    salt: u64,
    cover: &mut Cover,
) -> Result<u64> {
    link.flush()?;
    let shingles = shingles(&chunks(new, shift, salt), salt);
    let keys: Vec<u128> = shingles.iter().map(|shingle| shingle.key).collect();
    let offer = sets::offer(link, &keys)?;
    let matches = match offer.finding {
        Finding::Equal => vec![Match::unmoved(0..new.len())],
        Finding::Known(theirs) => send_runs(link, &shingles, &theirs)?,
        Finding::Unknown => Vec::new(),
    };
    cover.add(matches);
    Ok(offer.differences)
}

/// Tells the receiver where each run of shared shingles goes, and with which shingle it begins.
fn send_runs(link: &mut Link, shingles: &[Shingle], theirs: &Ids) -> Result<Vec<Match>> {
    let ranked: Vec<_> = shingles.iter().map(|one| (theirs.rank(one.key), &one.span)).collect();
    let (mut runs, mut matches, mut reached) = (Vec::new(), Vec::new(), 0);
    for run in ranked.chunk_by(|a, b| a.0.is_some() == b.0.is_some()) {
        if let (Some(rank), first) = run[0] {
            let span = first.start..run[run.len() - 1].1.end;
            runs.push((span.start - reached, rank, span.end - span.start));
            reached = span.end;
            matches.push(Match::unmoved(span));
        }
    }
    link.send_each(runs)?;
    Ok(matches)
}

/// The receiver's side.
pub fn accept(
    link: &mut Link,
    old: &mut Corpus,
    shift: u8,
    salt: u64,
    cover: &mut Cover,
) -> Result<()> {
    let allowed =
        (MIN_SHIFT..=MAX_SHIFT).contains(&shift) && fits(old.len(), shift) && old.len() > 0;
    require(allowed, "a chunk size out of range")?;
    let shingles = shingles(&chunks(old, shift, salt), salt);
    let keys: Vec<u128> = shingles.iter().map(|shingle| shingle.key).collect();
    let matches = match sets::answer(link, &keys, |count| count + SPARE_SKETCH_BYTES)? {
        Finding::Equal => {
            require(old.len() == cover.len(), "equal strings of different lengths")?;
            vec![Match::unmoved(0..old.len())]
        }
        Finding::Known(_) => receive_runs(link, shingles, old.len(), cover.len())?,
        Finding::Unknown => Vec::new(),
    };
    cover.add(matches);
    Ok(())
}

fn receive_runs(
    link: &mut Link,
    mut shingles: Vec<Shingle>,
    old_len: u64,
    new_len: u64,
) -> Result<Vec<Match>> {
    shingles.sort_unstable_by_key(|shingle| sets::id(shingle.key));
    shingles.dedup_by_key(|shingle| sets::id(shingle.key));
    let (mut matches, mut reached) = (Vec::new(), 0_u64);
    link.receive_each(shingles.len(), |(skip, rank, len): (u64, usize, u64)| {
        let from = shingles.get(rank).ok_or_else(|| forbidden("an unknown shingle"))?.span.start;
        let at = reached.saturating_add(skip);
        reached = at.saturating_add(len);
        require(len > 0 && reached <= new_len && len <= old_len, "a run out of range")?;
        // After a collision of ids the run may overhang; the file's digest will then differ.
        matches.push(Match { at, from: from.min(old_len - len), len });
        Ok(())
    })?;
    Ok(matches)
}

/// The hash and the end of each chunk.
fn chunks(corpus: &mut Corpus, shift: u8, salt: u64) -> Vec<(u64, u64)> {
    let gear: [u64; 256] = std::array::from_fn(|byte| xxh3_64(&[byte as u8]));
    let longest = LONGEST_CHUNK << shift;
    let (mut chunks, mut buffer, mut at) = (Vec::new(), Vec::new(), 0);
    while at < corpus.len() && !corpus.is_stopped() {
        let end = corpus.len().min(at + (BUFFER.max(longest) + longest) as u64);
        let mut text = corpus.load(at..end, &mut buffer);
        let mut last: &[u8] = &[];
        while text.len() >= longest || (end == corpus.len() && !text.is_empty()) {
            // The same bytes give the same cut, which spares the work on long runs of zeros.
            let hash = match chunks.last() {
                Some(&(hash, _)) if !last.is_empty() && text.starts_with(last) => hash,
                _ => {
                    last = &text[..chunk_len(&text[..longest.min(text.len())], shift, &gear)];
                    xxh3_64_with_seed(last, salt)
                }
            };
            at += last.len() as u64;
            chunks.push((hash, at));
            text = &text[last.len()..];
        }
    }
    chunks
}

/// Cuts where the gear hash of the last 64 bytes begins with `shift` zeros.
fn chunk_len(text: &[u8], shift: u8, gear: &[u64; 256]) -> usize {
    let (shortest, bound) = (1 << (shift - 1), 1 << (64 - shift));
    let mut hash = 0_u64;
    // Stepping two bytes at a time halves the chain of dependent operations.
    let (pairs, _) = text.get(shortest..).unwrap_or_default().as_chunks();
    for (pair, &[first, second]) in pairs.iter().enumerate() {
        let (first, second) = (gear[usize::from(first)], gear[usize::from(second)]);
        if (hash << 1).wrapping_add(first) < bound {
            return shortest + 2 * pair + 1;
        }
        hash = (hash << 2).wrapping_add((first << 1).wrapping_add(second));
        if hash < bound {
            return shortest + 2 * pair + 2;
        }
    }
    text.len()
}

fn shingles(chunks: &[(u64, u64)], salt: u64) -> Vec<Shingle> {
    let mut sorted: Vec<u64> = chunks.iter().map(|&(hash, _)| hash).collect();
    sorted.sort_unstable();
    let repeated: Vec<u64> =
        sorted.chunk_by(|a, b| a == b).filter(|same| same.len() > 1).map(|same| same[0]).collect();
    // A zero stands for the string's start or end.
    let (mut shingles, mut spelling) = (Vec::new(), vec![0; 8]);
    let (mut start, mut reached) = (0, 0);
    for &(hash, end) in chunks {
        spelling.extend(hash.to_le_bytes());
        if repeated.binary_search(&hash).is_err() {
            shingles.push(Shingle { key: xxh3_128_with_seed(&spelling, salt), span: start..end });
            spelling.drain(..spelling.len() - 8);
            start = reached;
        }
        reached = end;
    }
    spelling.extend([0; 8]);
    shingles.push(Shingle { key: xxh3_128_with_seed(&spelling, salt), span: start..reached });
    shingles
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every string of up to five chunks of three kinds, with its shingles.
    fn all_strings() -> Vec<(Vec<u64>, Vec<Shingle>)> {
        let spell = |len, code: u64| (0..len).map(move |i| 1 + code / 3_u64.pow(i) % 3).collect();
        let strings = (1..=5).flat_map(|len| (0..3_u64.pow(len)).map(move |code| spell(len, code)));
        let shingled = |string: Vec<u64>| {
            let chunks: Vec<_> = string.iter().copied().zip(1..).collect();
            (string, shingles(&chunks, 0))
        };
        strings.map(shingled).collect()
    }

    #[test]
    fn a_run_of_shared_shingles_is_one_substring_of_both_strings() {
        let strings = all_strings();
        for ((new, ours), (old, theirs)) in
            strings.iter().flat_map(|a| strings.iter().map(move |b| (a, b)))
        {
            let find = |one: &Shingle| theirs.iter().find(|other| other.key == one.key);
            for run in ours.chunk_by(|a, b| find(a).is_some() == find(b).is_some()) {
                let Some(first) = find(&run[0]) else { continue };
                let text = &new[run[0].span.start as usize..run[run.len() - 1].span.end as usize];
                assert!(old[first.span.start as usize..].starts_with(text), "{new:?} {old:?}");
            }
            assert_eq!(ours.iter().all(|one| find(one).is_some()), new == old);
        }
    }
}
