//! What a caller can ask of a simplification, and see of it.

use std::ops::AddAssign;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use ravel_fingerprint::interrupt::checkpoint;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::paper::{Matcher, Skip};
use crate::presentation::{Presentation, Size};

/// Settings for [`simplify`](crate::simplify).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Indices of generators that must stay.
    pub keep: Vec<usize>,
    /// Indices of generators to eliminate before all others, and past the default length cap.
    pub eliminate: Vec<usize>,
    /// No elimination takes the total length above this. The default cap grows with the input.
    pub max_length: Option<usize>,
    /// Let the result have generators that the input does not, which often makes it shorter.
    pub new_generators: bool,
    /// How many randomised restarts to make, on rayon's current thread pool. Restarts may introduce
    /// new generators.
    pub effort: u32,
    /// The seed of every random choice.
    pub seed: u64,
    /// Follow Havas and Lian, and compare relators pair by pair instead of through one index.
    pub pairwise: Option<(Skip, Matcher)>,
    /// Record every move, for [`Simplified::certificate`](crate::Simplified::certificate).
    pub certify: bool,
}

/// Why options do not fit a presentation.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OptionsError {
    /// [`Options::keep`] or [`Options::eliminate`] has this index.
    #[error("there is no generator with the index {0}")]
    NoSuchGenerator(usize),
    /// This name is among those to keep.
    #[error("there is no generator `{0}` to keep")]
    NothingToKeep(String),
    /// This name is among those to eliminate.
    #[error("there is no generator `{0}` to eliminate")]
    NothingToEliminate(String),
    /// The generator with this name is in both lists.
    #[error("`{0}` cannot be both kept and eliminated")]
    KeptAndEliminated(String),
}

impl Options {
    /// Sets [`keep`](Self::keep) and [`eliminate`](Self::eliminate) from names in `input`.
    ///
    /// ```
    /// use ravel_tietze::{Options, OptionsError};
    ///
    /// let (input, mut options) = ("< a, b | a*b >".parse()?, Options::default());
    /// options.choose(&input, &["b"], &[])?;
    /// assert_eq!(options.keep, [1]);
    /// assert_eq!(options.choose(&input, &["c"], &[]), Err(OptionsError::NothingToKeep("c".into())));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn choose<S: AsRef<str>>(
        &mut self,
        input: &Presentation,
        keep: &[S],
        eliminate: &[S],
    ) -> Result<(), OptionsError> {
        let wanted = if keep.is_empty() && eliminate.is_empty() { &[] } else { input.generators() };
        let places: FxHashMap<&str, usize> = wanted.iter().map(String::as_str).zip(0..).collect();
        let indices = |names: &[S], unknown: fn(String) -> OptionsError| {
            let index = |name: &str| places.get(name).copied().ok_or_else(|| unknown(name.into()));
            names.iter().map(|name| index(name.as_ref())).collect::<Result<_, _>>()
        };
        self.keep = indices(keep, OptionsError::NothingToKeep)?;
        self.eliminate = indices(eliminate, OptionsError::NothingToEliminate)?;
        self.check(input)
    }

    pub(crate) fn check(&self, input: &Presentation) -> Result<(), OptionsError> {
        let names = input.generators();
        if let Some(&stray) = self.keep.iter().chain(&self.eliminate).find(|&&g| g >= names.len()) {
            return Err(OptionsError::NoSuchGenerator(stray));
        }
        let kept: FxHashSet<&usize> = self.keep.iter().collect();
        match self.eliminate.iter().find(|generator| kept.contains(generator)) {
            Some(&both) => Err(OptionsError::KeptAndEliminated(names[both].clone())),
            None => Ok(()),
        }
    }
}

/// Lets another thread watch a simplification, and stop it early with a valid result.
///
/// ```
/// use ravel_tietze::{Monitor, Options, simplify};
///
/// let monitor = Monitor::default();
/// monitor.stop();
/// let result = simplify(&"< a, b | a*b^3 >".parse()?, &Options::default(), &monitor);
/// assert_eq!(result.presentation().generators(), ["a", "b"]);
/// # Ok::<(), ravel_tietze::ParseError>(())
/// ```
#[derive(Debug, Default)]
pub struct Monitor {
    stopped: AtomicBool,
    deadline: Option<Instant>,
    best: Mutex<Option<Size>>,
}

impl Monitor {
    /// A monitor that stops by itself when `limit` has passed.
    pub fn with_time_limit(limit: Duration) -> Self {
        Self { deadline: Instant::now().checked_add(limit), ..Self::default() }
    }

    /// Asks the simplification to return the best it has.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Whether [`stop`](Self::stop) has been called.
    pub fn is_stopped(&self) -> bool {
        checkpoint();
        self.stopped.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// The smallest size reached so far.
    pub fn best(&self) -> Option<Size> {
        *self.best.lock().expect("no holder of the lock panics")
    }

    pub(crate) fn report(&self, size: Size) {
        let mut best = self.best.lock().expect("no holder of the lock panics");
        *best = Some(best.map_or(size, |best| best.min(size)));
    }
}

/// Counts from the substring search. A pair is a pattern relator and a text relator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Substring replacement passes.
    pub passes: u64,
    /// Pairs that were compared.
    pub searched: u64,
    /// Pairs that the skip level or the index ruled out.
    pub skipped: u64,
    /// Pairs whose text was rewritten.
    pub successful: u64,
    /// Pairs that passed the signature test and had no useful match.
    pub false_signatures: u64,
    /// Substrings that had the fingerprint of a different substring.
    pub false_fingerprints: u64,
    /// Fingerprints that a Bloom filter passed although they were never put in.
    pub false_blooms: u64,
    /// Anchors found in a text that did not extend far enough.
    pub false_anchors: u64,
    /// Automata built.
    pub automata: u64,
}

impl AddAssign for Stats {
    fn add_assign(&mut self, other: Self) {
        self.passes += other.passes;
        self.searched += other.searched;
        self.skipped += other.skipped;
        self.successful += other.successful;
        self.false_signatures += other.false_signatures;
        self.false_fingerprints += other.false_fingerprints;
        self.false_blooms += other.false_blooms;
        self.false_anchors += other.false_anchors;
        self.automata += other.automata;
    }
}
