//! A program and its settings, as typed into the page.

use ravel_janus::{Arithmetic, BigInt, Dialect, Kind, Program, Sources, Store};
use serde::Deserialize;

use crate::Answer;
use crate::problem::{self, plain};
use crate::search::Search;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Integers {
    Unbounded,
    Wrapping,
    Prime,
}

/// The command line's `-m`, `-p` and `--strict`.
#[derive(Deserialize)]
pub struct Language {
    integers: Integers,
    bits: String,
    prime: String,
    strict: bool,
}

impl Language {
    pub fn dialect(&self) -> Answer<Dialect> {
        let mut dialect = Dialect::default();
        dialect.strict = self.strict;
        dialect.arithmetic = match self.integers {
            Integers::Unbounded => None,
            Integers::Wrapping => {
                let wrapping = self.bits.trim().parse().ok().and_then(Arithmetic::wrapping);
                Some(wrapping.ok_or_else(|| plain("Options: integers wrap at 1 to 64 bits"))?)
            }
            Integers::Prime => {
                let modulo = self.prime.trim().parse().ok().and_then(Arithmetic::modulo);
                Some(modulo.ok_or_else(|| plain("Options: the modulus is no prime below 2^63"))?)
            }
        };
        Ok(dialect)
    }
}

#[derive(Deserialize)]
pub struct Setup {
    pub source: String,
    language: Language,
    /// The procedure to run, or nothing for main.
    entry: String,
    start: String,
    input: String,
    pub search: Option<Search>,
}

pub fn sources(source: &str) -> Sources {
    let mut sources = Sources::default();
    sources.add("", source, &mut |_, _| Err("the playground has one file; paste it in".into()));
    sources
}

impl Setup {
    pub fn program(&self) -> Answer<Program> {
        let (sources, dialect) = (sources(&self.source), self.language.dialect()?);
        let entry = Some(self.entry.trim()).filter(|name| !name.is_empty());
        Program::from_sources(&sources, dialect, entry).map_err(|faults| {
            if faults[0].kind == Kind::Entry {
                return plain(format_args!("Options: {}", faults[0].message));
            }
            let mut problems = problem::all(&self.source, &faults);
            // The one fault that `check` lets pass is a missing main.
            let checked = ravel_janus::check(&sources, dialect);
            if checked.iter().filter(|one| !one.kind.is_advice()).count() < faults.len() {
                problems.extend(plain("To run one procedure, name it under Options."));
            }
            problems
        })
    }

    pub fn start(&self, program: &Program) -> Answer<Store> {
        let mut start = program
            .parse_store(&self.start)
            .map_err(|fault| plain(format_args!("Start values: {}", fault.message)))?;
        if let Some(search) = &self.search {
            for (name, value) in search.start()?.0 {
                if start.0.insert(name.clone(), value).is_some() {
                    let cure = "type the text and the pattern into their own fields";
                    return Err(plain(format_args!("Start values: `{name}` is taken; {cure}")));
                }
            }
        }
        Ok(start)
    }

    /// The integers for `read`.
    pub fn input(&self) -> Answer<Vec<BigInt>> {
        let integer = |word: &str| {
            word.parse().map_err(|_| plain(format_args!("Input: `{word:.40}` is not an integer")))
        };
        self.input.split_whitespace().map(integer).collect()
    }
}
