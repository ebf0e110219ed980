//! Which long eliminations to make, how many between two searches, and how long to let the relators
//! grow.
//!
//! Eliminations lengthen the relators, and replacements shorten them again. So eliminations go in
//! *rounds*, cheapest first, with a search after each. At the standard [`Pace`], a presentation
//! with 100 generators and 10,000 letters is searched again after 30 generators have gone or about
//! 300 letters have come, whichever is sooner. They end when the cheapest would pass the
//! [cap](Eliminator::cap).

use rand::Rng;

use super::long_eliminations::{Candidate, Ranking, eliminate, length_after};
use super::plan::plan;
use super::short_eliminations::eliminate_short;
use super::state::{Role, State};
use crate::Monitor;
use crate::format::MAX_LETTERS;

/// The default cap lets the average relator have at least this many letters.
const MEAN_LEN: usize = 1000;

/// An elimination among many generators costs little. So the average may also be this many letters
/// for each generator, up to twice [`MEAN_LEN`].
const MEAN_LEN_PER_GENERATOR: usize = 45;

/// The last few generators are worth more. So the average may also be this many letters, divided by
/// the number of generators that the elimination leaves.
const MEAN_LEN_FOR_ONE: usize = 8000;

/// The default cap is at most this total, or so many times the input's length if that is more.
const TOTAL_LEN: usize = 2_000_000;
const TOTAL_LEN_PER_INPUT_LETTER: usize = 4;

/// The most that the cap is raised to, in percent, because searches keep shortening the relators.
const MAX_SHRINKAGE: usize = 200;

/// An elimination that seems to pass the cap by up to this factor is tried, as letters may cancel.
const TRIAL_SLACK: usize = 8;

/// A plan visits about this many matrix entries, in a beam of at most `MAX_WIDTH`.
const PLAN_WORK: usize = 1_000_000;
const MAX_WIDTH: usize = 64;

/// A plan knows nothing of cancellation, so it may pass the cap by this factor.
const PLAN_SLACK: usize = 32;

/// The choices in which restarts differ.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// A round ends when it has lengthened the presentation by this percentage...
    expansion: usize,
    /// ...or removed this percentage of the generators.
    attrition: usize,
    /// Orders equally good eliminations.
    shuffle: u64,
}

impl Pace {
    /// Frequent searches reveal more eliminations, and cost little with the index.
    pub const STANDARD: Self = Self { expansion: 3, attrition: 30, shuffle: 0 };
    pub const PAIRWISE: Self = Self { expansion: 10, ..Self::STANDARD };

    /// The standard pace, with another order among equally good eliminations.
    pub fn shuffled(rng: &mut impl Rng) -> Self {
        Self { shuffle: rng.random(), ..Self::STANDARD }
    }

    pub fn random(rng: &mut impl Rng) -> Self {
        Self {
            expansion: rng.random_range(2..30),
            attrition: rng.random_range(5..40),
            shuffle: rng.random(),
        }
    }
}

pub(super) struct Eliminator {
    ranking: Ranking,
    pace: Pace,
    /// The length that the last round left.
    left: usize,
    /// That length as a percentage of the length after the search: 200 if the search halved it.
    shrinkage: usize,
    input_length: usize,
    max_length: Option<usize>,
    /// Whether the last eliminations are planned, which does not pay for just one or two.
    pub plans: bool,
}

impl Eliminator {
    pub fn new(pace: Pace, input_length: usize, max_length: Option<usize>) -> Self {
        Self {
            ranking: Ranking::new(pace.shuffle),
            pace,
            left: 0,
            shrinkage: 100,
            input_length,
            max_length,
            plans: true,
        }
    }

    pub fn set_pace(&mut self, pace: Pace) {
        (self.pace, self.ranking.shuffle, self.left) = (pace, pace.shuffle, 0);
    }

    /// The most letters that eliminating a generator with this `role` may leave.
    pub fn cap(&self, state: &State, role: Role) -> usize {
        let size = state.size();
        let mean = (MEAN_LEN_PER_GENERATOR * size.generators)
            .clamp(MEAN_LEN, 2 * MEAN_LEN)
            .max(MEAN_LEN_FOR_ONE / size.generators.saturating_sub(1).max(1));
        // The next search will likely take back as much as the last one did.
        let usual = (mean * size.relators * self.shrinkage / 100).clamp(
            self.input_length,
            TOTAL_LEN.max(TOTAL_LEN_PER_INPUT_LETTER * self.input_length),
        );
        let default = if role == Role::Unwanted { MAX_LETTERS } else { usual };
        self.max_length.unwrap_or(default).min(MAX_LETTERS)
    }

    fn fits(&self, state: &State, candidate: &Candidate) -> bool {
        let cap = self.cap(state, candidate.role).max(state.size().length);
        let bound = state.size().length.saturating_add_signed(candidate.growth as isize);
        // Cancellation may save it, but finding out takes the time and memory of the bound.
        bound <= cap
            || bound <= MAX_LETTERS.min(TRIAL_SLACK * cap)
                && length_after(state, candidate.pivot()) <= cap
    }

    /// Eliminates an unwanted generator, if one can be.
    pub fn eliminate_unwanted(&mut self, state: &mut State) -> bool {
        self.ranking.refresh(state);
        let Some(best) = self.ranking.peek(Role::Unwanted).filter(|best| self.fits(state, best))
        else {
            return false;
        };
        eliminate(state, &[best.pivot()]);
        true
    }

    /// Makes one round of eliminations; returns whether there were any.
    pub fn round(&mut self, state: &mut State, monitor: &Monitor) -> bool {
        let start = state.size();
        let fewest = start.generators - (start.generators * self.pace.attrition).div_ceil(100);
        let longest = start.length + start.length * self.pace.expansion / 100;
        let mut planned = None;
        self.shrinkage = (100 * self.left / start.length.max(1)).clamp(100, MAX_SHRINKAGE);
        while state.size().generators > fewest && !monitor.is_stopped() {
            if self.eliminate_unwanted(state) {
                continue;
            }
            let Some(cheapest) = self.ranking.peek(Role::Ordinary) else { break };
            let next = self.next_planned(state, &cheapest, &mut planned);
            let Some(best) = next.into_iter().chain([cheapest]).find(|best| self.fits(state, best))
            else {
                break;
            };
            let size = state.size();
            let room = longest.min(self.cap(state, best.role)) as i64 - size.length as i64;
            if best.growth > room.max(0) && size.generators < start.generators {
                break;
            }
            let affordable =
                if best.growth > 0 { (room / best.growth).max(1) as usize } else { usize::MAX };
            let batch = match next {
                Some(_) => vec![best.pivot()],
                None => self.ranking.batch(state, affordable.min(size.generators - fewest)),
            };
            eliminate(state, &batch);
            eliminate_short(state);
        }
        if state.size().generators == start.generators {
            return false;
        }
        self.left = state.size().length;
        true
    }

    /// The next step of this round's plan. That is made when first needed, if the matrix is small.
    fn next_planned(
        &self,
        state: &State,
        cheapest: &Candidate,
        planned: &mut Option<std::vec::IntoIter<(usize, usize)>>,
    ) -> Option<Candidate> {
        let size = state.size();
        let width = PLAN_WORK / size.relators / size.generators / size.generators;
        if cheapest.growth <= 0 || width < 2 || !self.plans {
            return None;
        }
        let steps = planned.get_or_insert_with(|| {
            plan(state, width.min(MAX_WIDTH), PLAN_SLACK * self.cap(state, Role::Ordinary))
                .into_iter()
        });
        let (generator, relator) = steps.next()?;
        let occurrences =
            state.relator(relator).iter().filter(|letter| letter.generator() == generator);
        (occurrences.count() == 1).then(|| Candidate::new(state, generator, relator, 0))
    }
}
