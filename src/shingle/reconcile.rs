//! `ravel shingle reconcile`.

use std::ffi::OsString;
use std::io::{self, BufReader, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, Result, bail, ensure};
use ravel_shingle::Error;
use ravel_shingle::reconcile::{self, Exchange, MAX_LEN, Options};
use ravel_shingle::remote::Role;
use serde_json::json;

use super::remote::{self, Remote};
use super::save;
use crate::shell::exit::Outcome;
use crate::shell::progress::Progress;
use crate::shell::{input, output};

const EXAMPLES: &str = "\
This is the protocol of Jin, Kontorovich and Trachtenberg. To copy files, use `ravel sync`.

Examples:
  ravel shingle reconcile old.bin new.bin
  ravel shingle reconcile old.bin host:new.bin -o copy.bin
  ravel shingle reconcile -l 2 --text katana kanata";

#[derive(clap::Args)]
pub struct Choices {
    /// The shingle length [default: chosen from the input]
    #[arg(short, long, value_name = "L")]
    length: Option<usize>,
    /// The seed of the fingerprints and sketches
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

/// Let two sides learn each other's string by way of shingles, and print the bytes sent
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The first file: a path, `[USER@]HOST:PATH`, or `-` for stdin
    a: OsString,
    /// The second file, likewise; one of the two must be on this host
    b: OsString,
    /// Take A and B as the strings themselves
    #[arg(long)]
    text: bool,
    #[command(flatten)]
    choices: Choices,
    /// Write the remote string to FILE, or B if both are local
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    remote: Remote,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Choices {
    pub fn options(&self) -> Options {
        let mut options = Options::default();
        (options.shingle_len, options.seed) = (self.length, self.seed);
        options
    }
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    input::read(path, MAX_LEN as u64)
}

pub fn run(args: &Args) -> Result<Outcome> {
    let (ends, near) = if args.text {
        (between_threads(args.a.as_bytes(), args.b.as_bytes(), args.choices.options())?, 0)
    } else {
        between_files(args)?
    };
    if let Some(path) = &args.output {
        save(path, &ends[near].other)?;
    }
    // With `-o -`, stdout is taken by the string.
    if args.output.as_deref().is_some_and(input::is_stdin) {
        report(io::stderr(), &ends, args.json)?;
    } else {
        report(output::stdout(), &ends, args.json)?;
    }
    Ok(Outcome::Yes)
}

/// What the ends of A and B did, and the index of one that is on this host.
fn between_files(args: &Args) -> Result<([Exchange; 2], usize)> {
    ensure!(args.a != "-" || args.b != "-", "only one of A and B can be stdin");
    let (a, b, options) =
        (remote::place(&args.a)?, remote::place(&args.b)?, args.choices.options());
    let (host, near, role) = match (&a.host, &b.host) {
        (None, None) => {
            return Ok((between_threads(&read(&a.path)?, &read(&b.path)?, options)?, 0));
        }
        (None, Some(host)) => (host, 0, Role::Initiate),
        (Some(host), None) => (host, 1, Role::Respond),
        (Some(_), Some(_)) => bail!("only one side may be remote; run ravel on one of the hosts"),
    };
    let (text, far) = (read(&[&a, &b][near].path)?, [&b, &a][near].path.as_os_str());
    let mut ends = args.remote.connect(host, |server| {
        let _progress = Progress::start("reconciling");
        let ends = server.reconcile(&text, far.as_bytes(), role, options);
        ends.with_context(|| format!("{host}:{}", far.display()))
    })?;
    ends.swap(0, near);
    Ok((ends, near))
}

fn report(mut out: impl Write, ends: &[Exchange; 2], json: bool) -> Result<()> {
    let both = |field: fn(&Exchange) -> u64| ends.each_ref().map(field);
    let rows = [
        ("merges", "merges", both(|end| end.merges as u64)),
        ("header bytes", "header_bytes", both(|end| end.header_bytes)),
        ("step 2 bytes", "step2_bytes", both(|end| end.step2_bytes)),
        ("step 5 bytes", "step5_bytes", both(|end| end.step5_bytes)),
    ];
    let Exchange { shingle_len, differences, .. } = &ends[0];
    if json {
        let mut object = json!({"length": shingle_len, "differences": differences});
        for (_, key, [a, b]) in rows {
            object[key] = json!({"a": a, "b": b, "total": a + b});
        }
        output::json_line(out, &object)?;
    } else {
        writeln!(
            out,
            "Each end rebuilt the other's string. {differences} shingles of length {shingle_len} differ."
        )?;
        writeln!(out, "{:12} {:>10} {:>10} {:>10}", "", "A", "B", "total")?;
        rows.iter().try_for_each(|(name, _, [a, b])| {
            writeln!(out, "{name:12} {a:10} {b:10} {:10}", a + b)
        })?;
    }
    Ok(())
}

/// The two ends share two pipes and nothing else.
fn between_threads(a: &[u8], b: &[u8], options: Options) -> Result<[Exchange; 2]> {
    let _progress = Progress::start("reconciling");
    let ((from_a, to_b), (from_b, to_a)) = (io::pipe()?, io::pipe()?);
    thread::scope(|scope| {
        let second = scope.spawn(|| reconcile::respond(b, options, BufReader::new(from_a), to_a));
        let first = reconcile::initiate(a, options, BufReader::new(from_b), to_b);
        let second = second.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        match (first, second) {
            // When one end fails, the other sees only a closed pipe.
            (Err(Error::Io(_) | Error::Stream(_)) | Ok(_), Err(cause)) | (Err(cause), _) => {
                bail!("{cause}")
            }
            (Ok(first), Ok(second)) => Ok([first, second]),
        }
    })
}
