//! Loading a program and its starting values.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use ravel_janus::{Arithmetic, Dialect, Kind, Program, Sources, Store};

use super::report;
use crate::shell::exit;
use crate::shell::input;
use crate::shell::source::Source;

pub const SOURCE_LIMIT: u64 = 16 << 20;
const STORE_LIMIT: u64 = 256 << 20;

#[derive(clap::Args)]
pub struct ProgramArgs {
    /// The files that together make the program, or - for stdin
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Make `int` a signed integer of N bits that wraps: -m16 or --bits=16; -m alone means 32
    #[arg(short = 'm', long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "32")]
    bits: Option<u8>,
    /// Make `int` a residue modulo the prime P: -p7 or --prime=7; -p alone means 2147483647
    #[arg(short, long, value_name = "P", num_args = 0..=1, require_equals = true, default_missing_value = "2147483647")]
    #[arg(conflicts_with = "bits")]
    prime: Option<u64>,
    /// Refuse what the Jana interpreter refuses, such as `-x`, `x *= e` and `#define`
    #[arg(long)]
    strict: bool,
}

#[derive(clap::Args)]
pub struct StartArgs {
    /// Run this procedure instead of main; its parameters are the variables
    #[arg(long, value_name = "NAME")]
    call: Option<String>,
    /// Start a variable with a number `n=5`, an array `a={1,2}` or a stack `s=<2,1]`; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Start with the values that an earlier run printed to FILE; - is stdin
    #[arg(long, value_name = "FILE")]
    store: Option<PathBuf>,
    /// Run from the end to the start
    #[arg(long)]
    pub backward: bool,
}

/// A program that is ready to run.
pub struct Loaded {
    pub sources: Sources,
    pub program: Program,
    pub start: Store,
}

/// Jana writes `-m16` and `-p7`, and a bare `-m` may stand before the file. Clap can tell the two
/// apart only by an equals sign, so this puts one in. It does so for `-m 16` too, unless there is a
/// file of that name.
pub fn with_equals_signs(mut words: Vec<std::ffi::OsString>) -> Vec<std::ffi::OsString> {
    if !matches!(&words[..], [_, command, task, ..] if command == "janus" && task != "match") {
        return words;
    }
    let is_number = |digits: &&str| digits.parse::<u64>().is_ok();
    let mut at = 0;
    while let Some(word) = words.get(at).filter(|word| *word != "--") {
        let word = word.to_str().unwrap_or_default();
        let next = words.get(at + 1).and_then(|next| next.to_str());
        if let Some((flag @ ("-m" | "-p"), digits)) = word.split_at_checked(2)
            && is_number(&digits)
        {
            words[at] = format!("{flag}={digits}").into();
        } else if matches!(word, "-m" | "--bits" | "-p" | "--prime")
            && let Some(digits) = next.filter(is_number)
            && !Path::new(digits).exists()
        {
            words[at] = format!("{word}={digits}").into();
            words.remove(at + 1);
        }
        at += 1;
    }
    words
}

pub fn read(path: &Path) -> Result<Source> {
    Source::read(path, SOURCE_LIMIT)
}

impl ProgramArgs {
    pub fn dialect(&self) -> Result<Dialect> {
        let mut dialect = Dialect::default();
        dialect.strict = self.strict;
        dialect.arithmetic = match (self.bits, self.prime) {
            (Some(bits), _) => Some(Arithmetic::wrapping(bits).context("-m takes 1 to 64 bits")?),
            (_, Some(prime)) => {
                Some(Arithmetic::modulo(prime).context("-p takes a prime below 2^63")?)
            }
            _ => None,
        };
        Ok(dialect)
    }

    pub fn sources(&self) -> Result<Sources> {
        let (mut sources, mut files) = (Sources::default(), Files::default());
        for path in &self.files {
            let (name, text) = files.read(path)?;
            let loader = &mut |from: &str, path: &str| {
                files.include(from, path).map_err(|error| format!("{error:#}"))
            };
            sources.add(&name, &text, loader);
        }
        Ok(sources)
    }

    pub fn reads_stdin(&self) -> bool {
        self.files.iter().any(|path| input::is_stdin(path))
    }

    /// Reports errors and warnings. There is no program if it has errors.
    pub fn load(&self, start: &StartArgs) -> Result<Option<Loaded>> {
        ensure!(
            !(self.reads_stdin() && start.reads_stdin()),
            "stdin cannot carry both the program and the store"
        );
        let store =
            start.store.as_deref().map(|path| Source::read(path, STORE_LIMIT)).transpose()?;
        if let Some(Source { name, text }) = &store {
            // Even a program without variables prints an empty line.
            ensure!(
                !(text.is_empty() && start.reads_stdin()),
                "{name}: the store is empty; did the run before this one fail?"
            );
            ensure!(
                !text.starts_with("{\"output\":"),
                "{name}: a store is read as `run` prints it without --json"
            );
        }
        let settings = start.settings()?;
        let (dialect, sources) = (self.dialect()?, self.sources()?);
        let program = match Program::from_sources(&sources, dialect, start.call.as_deref()) {
            Ok(program) => program,
            Err(faults) if faults[0].kind == Kind::Entry => bail!("--call: {}", faults[0].message),
            Err(faults) => {
                report::all(&sources, &faults, |_| "error");
                // The one fault that `check` lets pass is a missing main.
                let checked = ravel_janus::check(&sources, dialect);
                if checked.iter().filter(|one| !one.kind.is_advice()).count() < faults.len() {
                    exit::complain("to run one procedure, name it with `--call NAME`");
                }
                return Ok(None);
            }
        };
        report::all(&sources, program.warnings(), |_| "warning");
        let mut start = store.map_or(Ok(Store::default()), |store| {
            program
                .parse_store(&store.text)
                .map_err(|fault| anyhow!(store.point_at(fault.span, fault.message)))
        })?;
        start.0.extend(settings.0);
        Ok(Some(Loaded { sources, program, start }))
    }
}

impl StartArgs {
    pub fn reads_stdin(&self) -> bool {
        self.store.as_deref().is_some_and(input::is_stdin)
    }

    fn settings(&self) -> Result<Store> {
        let mut store = Store::default();
        for text in &self.set {
            let source = Source { name: "--set".into(), text: text.clone() };
            let parsed = text.parse::<Store>();
            store.0.extend(
                parsed.map_err(|fault| anyhow!(source.point_at(fault.span, fault.message)))?.0,
            );
        }
        Ok(store)
    }
}

/// The files that have been read. One that is reached by two paths keeps its first name, so that the
/// program has it once.
#[derive(Default)]
struct Files {
    names: HashMap<PathBuf, String>,
    folders: HashMap<String, PathBuf>,
}

impl Files {
    /// The name and the text of a file. The text of one that was read before is not needed again.
    fn read(&mut self, path: &Path) -> Result<(String, String)> {
        let identity = if input::is_stdin(path) { None } else { path.canonicalize().ok() };
        if let Some(name) = identity.as_ref().and_then(|identity| self.names.get(identity)) {
            return Ok((name.clone(), String::new()));
        }
        let Source { name, text } = read(path)?;
        self.names.extend(identity.map(|identity| (identity, name.clone())));
        self.folders.insert(name.clone(), path.parent().unwrap_or(path).into());
        Ok((name, text))
    }

    /// `path` starts in the folder of the file that includes it.
    fn include(&mut self, from: &str, path: &str) -> Result<(String, String)> {
        let as_written = self.folders[from].join(path);
        let from_windows = || self.folders[from].join(path.replace('\\', "/"));
        let path = if as_written.exists() { as_written } else { from_windows() };
        ensure!(!path.exists() || path.is_file(), "{} is not a regular file", path.display());
        self.read(&if input::is_stdin(&path) { Path::new(".").join(path) } else { path })
    }
}
