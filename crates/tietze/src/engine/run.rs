//! One simplification from start to end: when to eliminate, when to search, and when to stop.
//!
//! A run has four verbs, each built on those before:
//!
//! | To | is to |
//! |---|---|
//! | *settle* | make short eliminations and replacements until there are none |
//! | *shake* | replace exact halves of relators at random, and settle |
//! | *polish* | shake while that pays, and keep the best |
//! | *descend* | alternate settling with rounds of long eliminations, and polish when those run out |
//!
//! Shaking keeps the length, but changes what matches. With the relator `abAB`, it may turn `ab`
//! into `ba` within another relator, where the `a` may then cancel.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::eliminator::{Eliminator, Pace};
use super::replacer::Replacer;
use super::short_eliminations::eliminate_short;
use super::state::{Role, State};
use super::{nielsen, small};
use crate::paper::Pairwise;
use crate::{Monitor, Options, Presentation, Simplified};

/// Polishing ends after this many shakes in a row that each save less than a fraction of the
/// letters.
const PATIENCE: usize = 3;
const LEAST_GAIN_FRACTION: usize = 100;

/// Polishing may always take this much work, and beyond that a fraction of all work.
const FREE_POLISH: u64 = 1_000_000;
const POLISH_FRACTION: u64 = 4;

/// A plan for this many generators takes next to no time.
const MAX_HURRIED_PLAN: usize = 4;

pub(super) struct Run<'a> {
    input: &'a Presentation,
    options: &'a Options,
    pub monitor: &'a Monitor,
    pub state: State,
    replacer: Replacer,
    pairwise: Option<Pairwise>,
    eliminator: Eliminator,
    pub rng: ChaCha8Rng,
    /// Whether the result may have generators that the input does not.
    pub may_change_generators: bool,
    /// Whether to shake between rounds of eliminations too. That helps finite groups collapse, but
    /// elsewhere it spoils cancellations to come.
    shakes_early: bool,
    polishes: bool,
    polish_work: u64,
}

impl<'a> Run<'a> {
    /// Runs 0 and 1 use the standard settings, and later ones draw theirs at random.
    pub fn new(
        input: &'a Presentation,
        options: &'a Options,
        monitor: &'a Monitor,
        number: u32,
    ) -> Self {
        let mut state = State::new(input, options.certify);
        options.eliminate.iter().for_each(|&generator| state.set_role(generator, Role::Unwanted));
        options.keep.iter().for_each(|&generator| state.set_role(generator, Role::Kept));
        let mut rng = ChaCha8Rng::seed_from_u64(options.seed);
        rng.set_stream(number.into());
        let usual = if options.pairwise.is_some() { Pace::PAIRWISE } else { Pace::STANDARD };
        let pace = if number > 1 { Pace::random(&mut rng) } else { usual };
        let mut eliminator = Eliminator::new(pace, input.size().length, options.max_length);
        // Unwanted generators go before anything else can take their relators.
        while !options.eliminate.is_empty()
            && !monitor.is_stopped()
            && eliminator.eliminate_unwanted(&mut state)
        {}
        Self {
            input,
            options,
            monitor,
            state,
            replacer: Replacer::new(),
            pairwise: options.pairwise.map(|(skip, matcher)| Pairwise::new(skip, matcher)),
            eliminator,
            may_change_generators: number > 1 && rng.random_ratio(2, 3),
            shakes_early: number > 1 && rng.random_ratio(1, 3),
            rng,
            polishes: true,
            polish_work: 0,
        }
    }

    pub fn finish(self) -> Simplified {
        let cap = self.cap();
        let mut stats = self.replacer.index.stats;
        stats += self.pairwise.map(|pairwise| pairwise.stats).unwrap_or_default();
        Simplified::new(self.input, self.options, self.state, stats, cap)
    }

    pub fn work(&self) -> u64 {
        self.replacer.index.work
    }

    /// Alternates searches and eliminations until neither is possible.
    pub fn descend(&mut self) {
        self.descend_until(|_| false);
    }

    /// The same, but stops as soon as the state `is_enough`.
    pub fn descend_until(&mut self, is_enough: impl Fn(&State) -> bool) {
        loop {
            self.settle();
            if self.shakes_early {
                self.shake();
            }
            while self.may_change_generators && self.change_generators() {
                self.settle();
            }
            self.monitor.report(self.state.size());
            if is_enough(&self.state) {
                return;
            }
            let goes_on = self.eliminator.round(&mut self.state, self.monitor)
                || self.polishes
                    && self.polish()
                    && self.eliminator.round(&mut self.state, self.monitor);
            if !goes_on {
                return;
            }
        }
    }

    /// Makes short eliminations and substring replacements until there are none.
    pub fn settle(&mut self) {
        while !self.monitor.is_stopped() {
            eliminate_short(&mut self.state);
            if self.state.unsearched.is_empty() {
                return;
            }
            match &mut self.pairwise {
                Some(pairwise) => pairwise.replace_substrings(&mut self.state, self.monitor),
                None => self.replacer.pass(&mut self.state, self.monitor),
            }
        }
    }

    /// Makes random replacements of equal length, and settles. The paper has no such step.
    pub fn shake(&mut self) {
        if self.pairwise.is_some() {
            return;
        }
        self.replacer.exchange_halves(&mut self.state, self.monitor, &mut self.rng);
        self.settle();
    }

    /// Draws new settings, for another try from the same point.
    pub fn vary(&mut self) {
        self.eliminator.set_pace(Pace::random(&mut self.rng));
        self.shakes_early = true;
    }

    /// Returns to the standard settings, but breaks ties in another way.
    pub fn reshuffle(&mut self) {
        self.eliminator.set_pace(Pace::shuffled(&mut self.rng));
        self.shakes_early = false;
    }

    /// Makes changes of generators that shorten the relators; returns whether there were any.
    fn change_generators(&mut self) -> bool {
        nielsen::descend(&mut self.state, self.monitor)
            || !self.monitor.is_stopped() && small::minimise(&mut self.state)
    }

    /// The length that eliminations may reach.
    pub fn cap(&self) -> usize {
        self.eliminator.cap(&self.state, Role::Ordinary)
    }

    /// Leaves out polishing and all but the cheapest plans, where a better search is to follow.
    pub fn hurry(&mut self) {
        self.eliminator.plans = self.state.size().generators <= MAX_HURRIED_PLAN;
        self.polishes = false;
    }

    /// Undoes [`hurry`](Self::hurry).
    pub fn take_time(&mut self) {
        (self.eliminator.plans, self.polishes) = (true, true);
    }

    /// Prepares for one of many short tries, which polish afresh and make no plans.
    pub fn start_try(&mut self) {
        self.polish_work = 0;
        self.eliminator.plans = false;
    }

    /// Shakes while that pays, and keeps the best; returns whether that is an improvement.
    fn polish(&mut self) -> bool {
        let (start, mut best, mut failures) = (self.state.size(), self.state.checkpoint(), 0);
        while failures < PATIENCE
            && self.polish_work <= FREE_POLISH.max(self.work() / POLISH_FRACTION)
        {
            let work = self.work();
            self.shake();
            failures += 1;
            self.polish_work += self.work() - work;
            let size = self.state.size();
            if (size.generators, size.length + size.length / LEAST_GAIN_FRACTION)
                < (best.size.generators, best.size.length)
            {
                failures = 0;
            }
            if size < best.size {
                best = self.state.checkpoint();
            }
        }
        self.state.roll_back(&best);
        self.settle();
        best.size < start
    }
}
