//! The string matchers of the paper and the thesis, as Janus programs.

use crate::{Backend, Dialect, Error, Program, RunOptions, Store, Value};

/// The most bytes in a text or a pattern.
pub const MAX_MATCH_LEN: usize = 1 << 24;

/// A bundled program that finds every occurrence of a pattern. Its main has a text `T` and a
/// pattern `P`, each with an end marker, and a stack `R` for the shifts.
///
/// ```
/// let matcher = ravel_janus::Matcher::named("rabin-karp").unwrap();
/// assert_eq!(matcher.find(b"ana", b"banana")?, [1, 3]);
/// # Ok::<(), ravel_janus::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Matcher {
    /// What the command line calls it.
    pub name: &'static str,
    /// The program, with its comments and a small example in main.
    pub source: &'static str,
}

/// What one search cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cost {
    /// As in [`Stats`](crate::Stats).
    pub steps: u64,
    /// As in [`Stats`](crate::Stats).
    pub peak_cells: u64,
    /// The cells left at the end that are neither input nor shifts.
    pub garbage: u64,
}

macro_rules! bundled {
    ($($name:literal),*) => {
        &[$(Matcher { name: $name, source: include_str!(concat!("../programs/", $name, ".ja")) }),*]
    };
}

impl Matcher {
    /// All of them.
    pub const ALL: &[Self] = bundled![
        "naive",
        "landauer",
        "bennett",
        "full-scan",
        "rabin-karp",
        "rabin-karp-fermat",
        "rabin-karp-squaring"
    ];

    /// The one with this name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|matcher| matcher.name == name)
    }

    /// The values of `T` and `P` with which any matcher searches `text` for `pattern`.
    ///
    /// ```
    /// let start = ravel_janus::Matcher::start(b"a", b"ba")?;
    /// assert_eq!(start.to_string(), "P[2] = {97, 256}\nT[3] = {98, 97, 0}\n");
    /// # Ok::<(), ravel_janus::Error>(())
    /// ```
    pub fn start(pattern: &[u8], text: &[u8]) -> Result<Store, Error> {
        input(pattern, text)
    }

    /// The shifts of `pattern` in `text`, ascending.
    pub fn find(&self, pattern: &[u8], text: &[u8]) -> Result<Vec<usize>, Error> {
        Ok(self.run(input(pattern, text)?, Backend::Auto)?.0)
    }

    /// The same shifts from the interpreter, with what they cost.
    pub fn measure(&self, pattern: &[u8], text: &[u8]) -> Result<(Vec<usize>, Cost), Error> {
        self.run(input(pattern, text)?, Backend::Interpreter)
    }

    pub(crate) fn run(&self, start: Store, backend: Backend) -> Result<(Vec<usize>, Cost), Error> {
        let program = Program::new(self.source, Dialect::default())
            .expect("the bundled programs have no faults");
        let finished = program
            .run(&RunOptions { start, backend, ..RunOptions::default() }, &mut std::io::sink())?;
        let stack = |name| {
            if let Some(Value::Stack(items)) = finished.store.0.get(name) {
                &items[..]
            } else {
                &[]
            }
        };
        let shifts = stack("R").iter().rev().filter_map(|shift| shift.try_into().ok()).collect();
        let garbage = stack("G").len() as u64;
        let cost = finished.stats.map(|stats| Cost {
            steps: stats.steps,
            peak_cells: stats.peak_cells as u64,
            garbage,
        });
        Ok((shifts, cost.unwrap_or_default()))
    }
}

pub fn input(pattern: &[u8], text: &[u8]) -> Result<Store, Error> {
    if pattern.is_empty() {
        return Err(Error::Input("the pattern is empty, so it would occur at every shift".into()));
    } else if pattern.len().max(text.len()) > MAX_MATCH_LEN {
        return Err(Error::Input(format!(
            "the input is longer than the limit of {MAX_MATCH_LEN} bytes"
        )));
    }
    let marked = |bytes: &[u8], marker: u16| {
        Value::Array(
            bytes
                .iter()
                .map(|&byte| byte.into())
                .chain([marker])
                .map(|letter: u16| Value::Int(letter.into()))
                .collect(),
        )
    };
    Ok(Store([("T".into(), marked(text, 0)), ("P".into(), marked(pattern, 256))].into()))
}
