//! What a run is asked to do.

/// A check that guards against a false match may fail with only this part of the error bound, and
/// never with more than [`MAX_CHECK_FAILURE`].
const CHECK_SHARE: f64 = 1e-4;
const MAX_CHECK_FAILURE: f64 = 1e-6;

/// Which algorithm runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// Sections 4 to 6 with the corrections they need, boosted by a majority vote.
    Paper,
    /// The same design with no vote, fixed-point verification, and a plain scan where cheaper.
    #[default]
    Lean,
    /// Section 3: a search for a shift around a search for a mismatch.
    Nested,
}

/// Which question is answered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Some occurrence.
    #[default]
    Any,
    /// The first occurrence.
    Leftmost,
    /// Every occurrence.
    All,
    /// The number of occurrences, within a factor of 1.3, or 1.6 if the pattern is periodic.
    Count,
}

/// The settings of one run. [`Matcher::run`](crate::Matcher::run) has an example.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The algorithm.
    pub variant: Variant,
    /// The question.
    pub task: Task,
    /// A bound on the probability of a wrong answer, strictly between 0 and 1. The default is 0.01.
    pub error: f64,
    /// Fixes the outcome of every measurement.
    pub seed: u64,
    /// Whether to record [`Report::steps`](crate::Report::steps).
    pub explain: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { variant: Variant::Lean, task: Task::Any, error: 0.01, seed: 0, explain: false }
    }
}

/// How the failure bound is shared out.
impl Options {
    /// For the search over blocks, or the count of them.
    pub(crate) fn search_failure(&self) -> f64 {
        self.error / 2.0
    }

    /// For all of preprocessing.
    pub(crate) fn preprocessing_failure(&self) -> f64 {
        self.error / 4.0
    }

    /// For a check whose failure would report a false match.
    pub(crate) fn check_failure(&self) -> f64 {
        (self.error * CHECK_SHARE).min(MAX_CHECK_FAILURE)
    }
}
