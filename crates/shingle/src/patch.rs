//! Step 4 of Protocol 1: merging shingles until there is one decoding.
//!
//! The shingles go through [`Cycles`] in order. When one intrudes on a cycle, the shingle before it is
//! taken back, and the two are tried as one longer shingle. That skips the vertex between them. For
//! `katana`, after `ka`, `at`, `ta` and `an`:
//!
//! | Tried | What happens |
//! |---|---|
//! | `na` | It intrudes on the cycle `a t a`, so `an` is taken back. |
//! | `ana` | It intrudes too, so `ta` is taken back, and the cycle with it. |
//! | `tana` | It closes a cycle, and stays. The result is `ka`, `at`, `tana`. |
//!
//! The invariant: the shingles in the log spell the text so far, with no intrusion. Each arrival is
//! taken back once at most, so the time is linear. `docs/papers.md` says how the paper's Algorithm 3
//! differs.

use std::ops::Range;

use ravel_fingerprint::Fingerprint;

use crate::cycles::Cycles;

/// The merged shingles, as ranges of the plain shingles along `walk`. Those that are left alone
/// are ranges of one.
pub fn patch(text: &[u8], walk: &[u32]) -> Vec<Range<u32>> {
    let Some(&start) = walk.first() else { return Vec::new() };
    // Plain shingle `i` adds `added[i]` to the vertex that it starts from.
    let added = &text[text.len() + 1 - walk.len()..];
    let fingerprint = Fingerprint::seeded(0);
    let mut prefixes = vec![0; walk.len()];
    (0..added.len()).for_each(|at| prefixes[at + 1] = fingerprint.push(prefixes[at], added[at]));
    let is_same = |(from, to): (u32, u32), (other_from, other_to): (u32, u32)| {
        let hash = |from: u32, to: u32| {
            fingerprint
                .window((to - from) as usize)
                .between(prefixes[from as usize], prefixes[to as usize])
        };
        to - from == other_to - other_from
            && walk[from as usize] == walk[other_from as usize]
            && hash(from, to) == hash(other_from, other_to)
    };

    let mut cycles = Cycles::default();
    cycles.arrive(start, (0, 0), |_| true).expect("the first vertex is new");
    let mut log = Vec::new();
    for to in 1..walk.len() as u32 {
        let mut from = to - 1;
        loop {
            if let Ok(arrival) =
                cycles.arrive(walk[to as usize], (from, to), |entry| is_same(entry, (from, to)))
            {
                log.push((from, arrival));
                break;
            }
            let (earlier, arrival) =
                log.pop().expect("with no shingle there is no cycle to intrude on");
            cycles.undo(walk[from as usize], arrival);
            from = earlier;
        }
    }
    let ends = log.iter().skip(1).map(|&(from, _)| from).chain([walk.len() as u32 - 1]);
    log.iter().zip(ends).map(|(&(from, _), to)| from..to).collect()
}
