//! What a run found, spent and did.

/// The result of one run.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The occurrences found, as byte offsets in ascending order. Counting finds none.
    pub shifts: Vec<usize>,
    /// The estimate, if the task was [`Task::Count`](crate::Task::Count).
    pub count: Option<u64>,
    /// What the run cost.
    pub queries: Queries,
    /// What happened, if [`Options::explain`](crate::Options::explain) asked for it.
    pub steps: Vec<Step>,
}

/// Character comparisons, by phase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Queries {
    /// Finding the deterministic sample and the period.
    pub preprocessing: u64,
    /// Amplifying or counting the blocks that pass the test.
    pub search: u64,
    /// Checking measured shifts, and listing the periodic repeats of one.
    pub verification: u64,
}

impl Queries {
    /// The sum over all phases.
    pub fn total(&self) -> u64 {
        self.preprocessing + self.search + self.verification
    }
}

/// One event of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Step {
    /// A stage of preprocessing chose a column in which two shifted copies of the pattern differ.
    #[non_exhaustive]
    Stage {
        /// The shifts of the two copies.
        copies: [usize; 2],
        /// The column, counted from the start of copy 0.
        column: usize,
        /// The byte that a copy must have there to survive.
        byte: u8,
        /// How many copies do. The algorithm itself never learns this.
        survivors: usize,
    },
    /// Preprocessing ended.
    #[non_exhaustive]
    Sample {
        /// The shift of the leftmost surviving copy.
        survivor: usize,
        /// The deterministic sample, as offsets into the pattern.
        offsets: Vec<usize>,
        /// The period, if several copies survived.
        period: Option<usize>,
    },
    /// A test for blocks of shifts was set up.
    #[non_exhaustive]
    Blocks {
        /// How many blocks there are.
        count: usize,
        /// The shifts in each, except perhaps the last.
        len: usize,
        /// The occurrences that a block needs to pass.
        at_least: usize,
        /// The runs of the test whose majority decides.
        votes: u64,
        /// The queries that one decision costs.
        budget: u64,
    },
    /// A round of amplitude amplification ended in a measurement.
    #[non_exhaustive]
    Round {
        /// The number of steps was drawn uniformly below this.
        limit: u64,
        /// The steps taken.
        steps: u64,
        /// The chance that the measured block would have passed the test.
        probability: f64,
        /// The shift that it proposed, if it had.
        shift: Option<usize>,
        /// Whether that shift stood up to verification.
        verified: bool,
    },
    /// Phase estimation measured how many blocks pass the test.
    #[non_exhaustive]
    Estimate {
        /// The number of phases told apart.
        resolution: u64,
        /// The runs whose median was taken.
        runs: u64,
        /// The number of blocks that the median stands for.
        blocks: f64,
    },
}
