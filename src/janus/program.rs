//! Loading a program and its starting values, and showing its faults.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};
use ravel_janus::{Arithmetic, Call, Diagnostic, Dialect, Error, Program, Store};

use crate::shell::exit::{self, Outcome};
use crate::shell::source::Source;

const SOURCE_LIMIT: u64 = 16 << 20;
const STORE_LIMIT: u64 = 256 << 20;
const SHOWN_FAULTS: usize = 100;
const SHOWN_CALLS: usize = 20;

#[derive(clap::Args)]
pub struct ProgramArgs {
    /// The program, or - for stdin
    pub file: PathBuf,
    /// Make `int` a signed integer of N bits that wraps, as in -m16 [default: 32]
    #[arg(short = 'm', long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "32")]
    bits: Option<u8>,
    /// Make `int` the residues modulo a prime, as in -p7 [default: 2147483647]
    #[arg(short, long, value_name = "P", num_args = 0..=1, require_equals = true, default_missing_value = "2147483647")]
    #[arg(conflicts_with = "bits")]
    prime: Option<u64>,
    /// Refuse `-x`, as Jana does
    #[arg(long)]
    strict: bool,
}

#[derive(clap::Args)]
pub struct StartArgs {
    /// Start a variable of main with this value, such as `n=5`, `a={1,2}` or `s=<2,1]`; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    /// Take starting values from a store that `run` printed
    #[arg(long, value_name = "FILE")]
    store: Option<PathBuf>,
    /// Run main from its end to its start
    #[arg(long)]
    pub backward: bool,
}

/// Jana writes `-m16` and `-p7`, and a bare `-m` may stand before the file. Clap can tell the two
/// apart only by an equals sign, so this puts one in.
pub fn with_equals_signs(mut words: Vec<std::ffi::OsString>) -> Vec<std::ffi::OsString> {
    if words.get(1).is_some_and(|command| command == "janus")
        && words.get(2).is_some_and(|command| command != "match")
    {
        for word in words.iter_mut().take_while(|word| *word != "--") {
            if let Some((flag @ ("-m" | "-p"), digits)) =
                word.to_str().and_then(|word| word.split_at_checked(2))
                && digits.parse::<u64>().is_ok()
            {
                *word = format!("{flag}={digits}").into();
            }
        }
    }
    words
}

pub fn read(path: &Path) -> Result<Source> {
    Source::read(path, SOURCE_LIMIT)
}

impl ProgramArgs {
    /// The source, and the program or all its faults.
    pub fn load(&self) -> Result<(Source, Result<Program, Vec<Diagnostic>>)> {
        let mut dialect = Dialect::default();
        dialect.strict = self.strict;
        dialect.arithmetic = match (self.bits, self.prime) {
            (Some(bits), _) => Some(Arithmetic::wrapping(bits).context("-m takes 1 to 64 bits")?),
            (_, Some(prime)) => {
                Some(Arithmetic::modulo(prime).context("-p takes a prime below 2^63")?)
            }
            _ => None,
        };
        let source = read(&self.file)?;
        let program = Program::new(&source.text, dialect);
        Ok((source, program))
    }

    /// Like [`Self::load`], but reports errors and warnings.
    pub fn load_to_run(&self) -> Result<Option<(Source, Program)>> {
        let (source, program) = self.load()?;
        match &program {
            Ok(program) => report_all(&source, program.warnings(), "warning"),
            Err(faults) => report_all(&source, faults, "error"),
        }
        Ok(program.ok().map(|program| (source, program)))
    }
}

impl StartArgs {
    pub fn values(&self) -> Result<Store> {
        let file = self.store.as_deref().map(|path| Source::read(path, STORE_LIMIT)).transpose()?;
        let settings =
            self.set.iter().map(|text| Source { name: "--set".into(), text: text.clone() });
        let mut store = Store::default();
        for source in file.into_iter().chain(settings) {
            let parsed = source.text.parse::<Store>();
            store.0.extend(
                parsed.map_err(|fault| anyhow!(source.point_at(fault.span, fault.message)))?.0,
            );
        }
        Ok(store)
    }
}

pub fn report_all(source: &Source, faults: &[Diagnostic], severity: &str) {
    faults
        .iter()
        .take(SHOWN_FAULTS)
        .for_each(|fault| exit::complain(describe(source, fault, severity)));
    if faults.len() > SHOWN_FAULTS {
        exit::complain(format_args!("{}: and {} more", source.name, faults.len() - SHOWN_FAULTS));
    }
}

/// A fault of the program is the answer "no". Any other error is an error.
pub fn failed(source: &Source, error: Error) -> Result<Outcome> {
    let Error::Program(fault) = error else { return Err(error.into()) };
    exit::complain(describe(source, &fault, "error"));
    Ok(Outcome::No)
}

pub fn describe(source: &Source, fault: &Diagnostic, severity: &str) -> String {
    let mut text = source.point_at(
        fault.span.clone(),
        format_args!("{severity}[{}]: {}", fault.kind, fault.message),
    );
    if !fault.values.is_empty() {
        text += &format!("\n  with {}", fault.values.join(", "));
    }
    call_lines(source, &fault.calls).iter().for_each(|line| text.extend(["\n  ", line]));
    text
}

pub fn call_lines(source: &Source, calls: &[Call]) -> Vec<String> {
    let line = |call: &Call| {
        let direction = if call.backward { "backwards" } else { "forwards" };
        let from = call
            .from
            .as_ref()
            .map(|span| format!(", called at {}", source.place(span.start)))
            .unwrap_or_default();
        let times = if call.times > 1 { format!(" ({} times)", call.times) } else { String::new() };
        format!("in {}, running {direction}{from}{times}", call.procedure)
    };
    let more: usize = calls.iter().skip(SHOWN_CALLS).map(|call| call.times).sum();
    calls
        .iter()
        .take(SHOWN_CALLS)
        .map(line)
        .chain((more > 0).then(|| format!("and {more} more calls")))
        .collect()
}
