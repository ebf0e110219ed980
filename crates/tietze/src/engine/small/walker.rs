//! Takes a draft downhill: shorter relators first, and then fewer generators.

use rand::Rng;
use rand_chacha::ChaCha8Rng;

use super::draft::{Draft, Step};
use super::letters::{Code, MAX_SLOTS, code_of, members, slot_of};
use super::matching::MaskMatcher;
use super::whitehead::{Automorphism, Graph};
use crate::engine::state::{Match, Role};

/// Added to the cost of each elimination, so that chance also decides among those that cost nothing.
const BASE_COST: usize = 4;

/// A step may pass the cap by this factor, as cancellation and replacements will take some back.
const SLACK: usize = 2;

pub(super) struct Walker {
    pub draft: Draft,
    /// The steps made since the list was last emptied.
    pub steps: Vec<Step>,
    pub rng: ChaCha8Rng,
    /// Whether the result may have generators that the start does not.
    pub may_change_generators: bool,
    /// The most letters that a presentation worth keeping has.
    pub cap: usize,
    /// Once this much work is done, relators are left as they are.
    pub max_work: u64,
    pub matcher: MaskMatcher,
    /// The relators that [`best_match`](Self::best_match) looks for.
    pub patterns: Vec<usize>,
    graph: Graph,
    /// One relator, while it is tried for a generator.
    lone: Draft,
    spare: Vec<Code>,
    work: u64,
}

impl Walker {
    pub fn new(draft: Draft, rng: ChaCha8Rng, may_change_generators: bool, cap: usize) -> Self {
        let (steps, patterns, graph, lone, spare) = Default::default();
        let (matcher, work, max_work) = (MaskMatcher::new(), 0, u64::MAX);
        Self {
            draft,
            steps,
            rng,
            may_change_generators,
            cap,
            max_work,
            matcher,
            patterns,
            graph,
            lone,
            spare,
            work,
        }
    }

    /// Letters read, roughly: a measure of time that is the same on every machine. It decides when
    /// a search stops, so a change to what any step adds can change results.
    pub fn work(&self) -> u64 {
        self.work + self.matcher.work + self.graph.work
    }

    pub fn spend(&mut self, work: usize) {
        self.work += work as u64;
    }

    pub fn step(&mut self, step: Step) {
        self.draft.apply(step, &mut self.spare);
        self.spend(match step {
            Step::Replace { .. } => self.spare.len() + self.draft.relators.len(),
            _ => 2 * self.draft.size().length,
        });
        self.steps.push(step);
    }

    /// Replaces substrings and uses up relators of one or two letters, while that is possible.
    pub fn shorten(&mut self) {
        let (mut target, mut unchanged) = (0, 0);
        while unchanged < self.draft.relators.len() && self.work() < self.max_work {
            target = if target < self.draft.relators.len() { target } else { 0 };
            let step = self.short_step(target).or_else(|| self.best_replacement(target));
            match step {
                Some(step) => {
                    self.step(step);
                    unchanged = 0;
                }
                None => (target, unchanged) = (target + 1, unchanged + 1),
            }
        }
    }

    fn short_step(&self, relator: usize) -> Option<Step> {
        let word = self.draft.word(relator);
        match *word {
            [x, y] if x == y => Some(Step::Involution { relator }),
            [_] | [_, _] => {
                let rank = |&slot: &usize| {
                    let generator = self.draft.generators[slot];
                    (generator.role, std::cmp::Reverse(generator.origin.unwrap_or(u32::MAX)))
                };
                let slot = word.iter().map(|&x| slot_of(x)).min_by_key(rank)?;
                (rank(&slot).0 < Role::Kept).then_some(Step::Eliminate { slot, relator })
            }
            _ => None,
        }
    }

    /// Looks only at the patterns that have not been compared with the target as both now are.
    fn best_replacement(&mut self, target: usize) -> Option<Step> {
        let text = self.draft.relators[target];
        let relators = self.draft.relators.iter().enumerate();
        let due = relators.filter(|&(place, pattern)| {
            pattern.changed.max(text.changed) > text.searched
                && pattern.len() <= text.len()
                && place != target
        });
        self.patterns.clear();
        self.patterns.extend(due.map(|(place, _)| place));
        self.spend(self.draft.relators.len());
        let best = self.best_match(target, 1);
        if best.is_none() {
            self.draft.relators[target].searched = self.draft.clock;
        }
        best.map(|found| Step::Replace { target, found })
    }

    /// A match of one of the `patterns` that saves most letters, and at least `least_gain`.
    pub fn best_match(&mut self, target: usize, least_gain: usize) -> Option<Match> {
        if self.patterns.is_empty() {
            return None;
        }
        let mut best = None;
        self.matcher.scan(&self.draft, target, &self.patterns, least_gain, |found, gain| {
            let score = (gain, self.rng.random::<u32>());
            if best.is_none_or(|(rival, _)| score > rival) {
                best = Some((score, found));
            }
        });
        best.map(|(_, found)| found)
    }

    /// Makes Whitehead moves while they shorten the relators; returns whether any did.
    pub fn minimise(&mut self) -> bool {
        let before = self.steps.len();
        while self.work() < self.max_work
            && let Some(automorphism) = self.shortening_move()
        {
            self.step(Step::Whitehead(automorphism));
        }
        self.steps.len() > before
    }

    pub fn shortening_move(&mut self) -> Option<Automorphism> {
        let (draft, kept) = (&self.draft, self.draft.kept());
        self.graph.draw(draft.generators.len(), draft.involutions, draft.words());
        // The cuts for a letter and for its inverse are the same, unless some letters are fixed.
        multipliers(draft, kept != 0, self.rng.random())
            .find_map(|multiplier| self.graph.minimum_cut(multiplier, kept))
    }

    /// Shortens in both ways, until neither helps.
    pub fn settle(&mut self) {
        self.shorten();
        while self.may_change_generators && self.minimise() {
            let before = self.steps.len();
            self.shorten();
            if self.steps.len() == before {
                break;
            }
        }
    }

    /// Makes a cheap elimination, or else one that needs new generators; returns whether it could.
    pub fn eliminate(&mut self, noise: f32) -> bool {
        match self.elimination(noise) {
            Some(step) => {
                self.step(step);
                true
            }
            None => self.may_change_generators && self.eliminate_primitive(),
        }
    }

    /// The cheapest elimination, where chance multiplies each cost by up to `1 + noise`.
    pub fn elimination(&mut self, noise: f32) -> Option<Step> {
        let (draft, length) = (&self.draft, self.draft.size().length);
        let mut occurrences = [0; MAX_SLOTS];
        draft.words().flatten().for_each(|&x| occurrences[slot_of(x)] += 1);
        let mut best = None;
        for (relator, word) in draft.words().enumerate() {
            for slot in members(occurring_once(word)) {
                let role = draft.generators[slot].role;
                let elsewhere =
                    occurrences[slot] - 1 + 2 * usize::from(draft.involutions.has(slot));
                let added = elsewhere * word.len().saturating_sub(2);
                if role == Role::Kept || length + added - word.len() > SLACK * self.cap {
                    continue;
                }
                let chance = 1.0 + noise * self.rng.random::<f32>();
                let cost = (role, (added + BASE_COST) as f32 * chance);
                if best.is_none_or(|(rival, _)| cost < rival) {
                    best = Some((cost, Step::Eliminate { slot, relator }));
                }
            }
        }
        self.spend(2 * length);
        best.map(|(_, step)| step)
    }

    /// Changes generators until one occurs just once in some relator, and eliminates it. `ababa`
    /// has no such generator, but with `t = ab` it is `tttB`. Returns whether a generator went.
    pub fn eliminate_primitive(&mut self) -> bool {
        let count = self.draft.relators.len();
        let first = self.rng.random_range(0..count.max(1));
        let mut order = (first..count).chain(0..first);
        let Some((relator, moves, slot)) = order.find_map(|relator| {
            self.isolate_generator(relator).map(|(moves, slot)| (relator, moves, slot))
        }) else {
            return false;
        };
        for automorphism in moves {
            self.step(Step::Whitehead(automorphism));
            if self.draft.size().length > SLACK * self.cap {
                return false;
            }
        }
        let holders = self.draft.words().flatten().filter(|&&x| slot_of(x) == slot).count();
        let fits = holders * self.draft.word(relator).len() <= 2 * SLACK * self.cap;
        if fits {
            self.step(Step::Eliminate { slot, relator });
        }
        fits
    }

    /// Whitehead moves after which a generator occurs once in `relator`, and that generator.
    fn isolate_generator(&mut self, relator: usize) -> Option<(Vec<Automorphism>, usize)> {
        let (kept, mut moves) = (self.draft.kept(), Vec::new());
        self.lone.copy_relator(&self.draft, relator);
        while self.work() < self.max_work {
            let (lone, word) = (&self.lone, self.lone.word(0));
            let is_free = |&slot: &usize| lone.generators[slot].role < Role::Kept;
            if let Some(slot) = members(occurring_once(word)).find(is_free) {
                return Some((moves, slot));
            }
            self.work += 2 * word.len() as u64;
            self.graph.draw(lone.generators.len(), lone.involutions, [word]);
            let automorphism = multipliers(lone, true, self.rng.random())
                .find_map(|multiplier| self.graph.cut_vertex(multiplier, kept))?;
            self.lone.apply(Step::Whitehead(automorphism), &mut self.spare);
            moves.push(automorphism);
        }
        None
    }
}

/// The letters to try as multipliers, from a random one on.
fn multipliers(draft: &Draft, with_inverses: bool, random: u32) -> impl Iterator<Item = Code> {
    let count = draft.generators.len();
    let first = random as usize % count.max(1);
    let slots = (first..count).chain(0..first).filter(|&slot| !draft.involutions.has(slot));
    let signs = 1 + Code::from(with_inverses);
    slots.flat_map(move |slot| (0..signs).map(move |sign| code_of(slot) | sign))
}

/// One bit for each slot whose generator occurs just once in `word`.
fn occurring_once(word: &[Code]) -> u128 {
    let (mut seen, mut repeated) = (0_u64, 0);
    for &letter in word {
        repeated |= seen & 1 << slot_of(letter);
        seen |= 1 << slot_of(letter);
    }
    (seen & !repeated).into()
}
