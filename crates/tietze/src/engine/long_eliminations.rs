//! Long eliminations: a generator that occurs once in some relator is replaced by the rest of it.
//!
//! If that relator has `len` letters, each other occurrence grows by `len - 2`, and the relator
//! itself goes. Eliminating `c` by `Cab`, where `c` occurs 5 times elsewhere, adds 5 * 1 - 3 = 2
//! letters before any cancel. A [`Ranking`] keeps the generators in a heap by this *growth*.
//!
//! Its heaps are lazy. A change pushes a new entry and leaves the old one, which is recognised and
//! dropped when it comes to the top. So an update takes time for what changed, and not for all
//! relators.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::state::{Role, State};
use super::substitution::{Value, residue, substitute};
use super::worklist::entry_at;

/// A heap of candidates is rebuilt once it has this many entries for each generator.
const MAX_ENTRIES_PER_GENERATOR: usize = 4;

/// A batch ends once it has passed over this many candidates for each that it took.
const MAX_CLASHES_PER_MEMBER: usize = 4;

/// A possible elimination. The least is the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Candidate {
    pub role: Role,
    /// How many letters the presentation gains if nothing cancels.
    pub growth: i64,
    relator_len: usize,
    tie_break: u64,
    generator: usize,
    relator: usize,
}

impl Candidate {
    pub fn new(state: &State, generator: usize, relator: usize, shuffle: u64) -> Self {
        let relator_len = state.relator(relator).len();
        let square = if state.alphabet.is_involution(generator) { 2 } else { 0 };
        let (elsewhere, len) =
            ((state.occurrences(generator) - 1 + square) as i64, relator_len as i64);
        Self {
            role: state.role(generator),
            growth: elsewhere * (len - 2) - len,
            relator_len,
            tie_break: !(generator as u64).wrapping_mul(shuffle | 1),
            generator,
            relator,
        }
    }

    pub fn pivot(&self) -> (usize, usize) {
        (self.generator, self.relator)
    }
}

/// A relator in which some generator occurs once: its length, index and version.
type Definer = Reverse<(u32, u32, u64)>;

pub(crate) struct Ranking {
    /// For unwanted generators, and for ordinary ones. Outdated entries are dropped when they
    /// surface, here and in `definers`.
    heaps: [BinaryHeap<Reverse<Candidate>>; 2],
    /// For each generator, its best elimination. An entry of `heaps` that differs is outdated.
    current: Vec<Option<Candidate>>,
    /// For each generator, the relators that have it once, shortest first.
    definers: Vec<BinaryHeap<Definer>>,
    /// For counting the generators of one relator. All zero between uses.
    tally: Vec<u32>,
    /// Orders equally good candidates. With 0, later generators go first.
    pub shuffle: u64,
}

impl Ranking {
    pub fn new(shuffle: u64) -> Self {
        let (heaps, current, definers, tally) = Default::default();
        Self { heaps, current, definers, tally, shuffle }
    }

    /// Takes note of what has changed in `state`.
    pub fn refresh(&mut self, state: &mut State) {
        for id in state.unranked.take() {
            let word = state.relator(id);
            word.iter().for_each(|letter| *entry_at(&mut self.tally, letter.generator()) += 1);
            for generator in word.iter().map(|letter| letter.generator()) {
                if std::mem::take(&mut self.tally[generator]) == 1 {
                    let definer = (word.len() as u32, id as u32, state.version(id));
                    entry_at(&mut self.definers, generator).push(Reverse(definer));
                }
            }
        }
        for generator in state.recounted.take() {
            let best = self.best_for(state, generator);
            if std::mem::replace(entry_at(&mut self.current, generator), best) != best {
                best.into_iter()
                    .for_each(|best| self.heaps[best.role as usize].push(Reverse(best)));
            }
        }
        let heap = &mut self.heaps[Role::Ordinary as usize];
        if heap.len() > MAX_ENTRIES_PER_GENERATOR * self.current.len() {
            let ordinary = self.current.iter().flatten().filter(|best| best.role == Role::Ordinary);
            *heap = ordinary.copied().map(Reverse).collect();
        }
    }

    fn best_for(&mut self, state: &State, generator: usize) -> Option<Candidate> {
        let definers =
            self.definers.get_mut(generator).filter(|_| state.role(generator) < Role::Kept)?;
        let is_current =
            |&Reverse((_, id, version)): &Definer| state.version(id as usize) == version;
        // At most one definer for each occurrence is current, so past this most are outdated.
        if definers.len() > 2 * state.occurrences(generator) + 2 {
            definers.retain(is_current);
        }
        while !is_current(definers.peek()?) {
            definers.pop();
        }
        let &Reverse((_, id, _)) = definers.peek()?;
        Some(Candidate::new(state, generator, id as usize, self.shuffle))
    }

    /// The best candidate among the generators with `role`, which is not `Kept`.
    pub fn peek(&mut self, role: Role) -> Option<Candidate> {
        let heap = &mut self.heaps[role as usize];
        loop {
            let &Reverse(candidate) = heap.peek()?;
            if self.current[candidate.generator] == Some(candidate) {
                return Some(candidate);
            }
            heap.pop();
        }
    }

    /// Takes the best ordinary candidate and others, `most` in all, that are as good and do not
    /// affect each other. Eliminating them together rewrites a relator that they share only once.
    pub fn batch(&mut self, state: &State, most: usize) -> Vec<(usize, usize)> {
        let Some(first) = self.peek(Role::Ordinary) else { return Vec::new() };
        let (mut batch, mut clashing) = (Vec::new(), Vec::new());
        let (mut leaving, mut in_values) = (FxHashSet::default(), FxHashSet::default());
        // An involution goes alone, as its square cancels before the substitution but not after.
        let is_involution =
            |candidate: Candidate| state.alphabet.is_involution(candidate.generator);
        let most = if is_involution(first) { 1 } else { most };
        while batch.len() < most
            && clashing.len() <= MAX_CLASHES_PER_MEMBER * batch.len()
            && let Some(candidate) =
                self.peek(Role::Ordinary).filter(|next| next.growth == first.growth)
        {
            self.current[candidate.generator] = None;
            let generators = || state.relator(candidate.relator).iter().map(|x| x.generator());
            if in_values.contains(&candidate.generator)
                || generators().any(|generator| leaving.contains(&generator))
                || (is_involution(candidate) && !batch.is_empty())
            {
                clashing.push(candidate);
            } else {
                leaving.insert(candidate.generator);
                in_values.extend(generators());
                batch.push(candidate.pivot());
            }
        }
        for candidate in clashing {
            self.current[candidate.generator] = Some(candidate);
            self.heaps[Role::Ordinary as usize].push(Reverse(candidate));
        }
        batch
    }
}

/// Carries out eliminations, given as (generator, relator), that do not affect each other.
pub(crate) fn eliminate(state: &mut State, batch: &[(usize, usize)]) {
    let mut values = FxHashMap::default();
    for &(generator, relator) in batch {
        let value = Value::solve(&state.alphabet, state.relator(relator), generator);
        state.retire(generator, relator, value.word().clone());
        values.insert(generator, value);
    }
    for id in state.distinct_holders(values.keys().copied()) {
        let value =
            |generator| (state.role(generator) == Role::Eliminated).then(|| &values[&generator]);
        if let Some(word) = substitute(&state.alphabet, state.relator(id), value) {
            state.set(id, word);
        }
    }
}

/// The total length after an elimination, with cancellation counted.
pub(crate) fn length_after(state: &State, (generator, relator): (usize, usize)) -> usize {
    let alphabet = &state.alphabet;
    let value = Value::solve(alphabet, state.relator(relator), generator);
    let mut length = state.size().length - if alphabet.is_involution(generator) { 2 } else { 0 };
    for id in state.distinct_holders([generator]) {
        let old = state.relator(id);
        let new = match id == relator {
            true => Some(residue(alphabet, generator, value.word())),
            false => substitute(alphabet, old, |other| (other == generator).then_some(&value)),
        };
        length =
            length + new.map_or(old.len(), |new| alphabet.reduce_cyclically(new).len()) - old.len();
    }
    length
}
