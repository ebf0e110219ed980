//! `ravel shingle reconcile`, `send` and `receive`.

use std::io::{self, BufReader, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, Result, ensure};
use ravel_shingle::Error;
use ravel_shingle::reconcile::{self, Exchange, MAX_LEN, Options};
use serde_json::json;

use crate::shell::exit::{self, Outcome};
use crate::shell::progress::Progress;
use crate::shell::{input, output};

const STREAM_EXAMPLES: &str = "\
Examples:
  ravel shingle send new.bin | ravel shingle receive old.bin > copy.bin
  ssh host ravel shingle send new.bin | ravel shingle receive --stats old.bin > copy.bin";

#[derive(clap::Args)]
struct Choices {
    /// The shingle length [default: chosen from the input]
    #[arg(short, long, value_name = "L")]
    length: Option<usize>,
    /// The seed of the fingerprints and sketches
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

/// Run the paper's protocol between two strings, and print what it cost
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ravel shingle reconcile old.bin new.bin\n  ravel shingle reconcile -l 2 --text katana kanata"
)]
pub struct Args {
    /// The first end's file
    a: PathBuf,
    /// The second end's file
    b: PathBuf,
    /// Take A and B as the strings themselves
    #[arg(long)]
    text: bool,
    #[command(flatten)]
    choices: Choices,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// Write a stream from which `receive` rebuilds a file, reading less the closer its own file is
#[derive(clap::Args)]
#[command(after_help = STREAM_EXAMPLES)]
pub struct SendArgs {
    /// The file to send
    new: PathBuf,
    #[command(flatten)]
    choices: Choices,
}

/// Read the stream of `send` on stdin, and print the sender's file once it is verified
#[derive(clap::Args)]
#[command(after_help = STREAM_EXAMPLES)]
pub struct ReceiveArgs {
    /// A file that is like the sender's
    old: PathBuf,
    /// Say on stderr how many bytes of the stream were needed
    #[arg(long)]
    stats: bool,
}

impl Choices {
    fn options(&self) -> Options {
        let mut options = Options::default();
        (options.shingle_len, options.seed) = (self.length, self.seed);
        options
    }
}

fn read(path: &Path) -> Result<Vec<u8>> {
    input::read(path, MAX_LEN as u64)
}

pub fn run(args: &Args) -> Result<Outcome> {
    ensure!(
        args.text || !(input::is_stdin(&args.a) && input::is_stdin(&args.b)),
        "only one of A and B can be stdin"
    );
    let load = |path: &Path| {
        if args.text { Ok(path.as_os_str().as_encoded_bytes().to_vec()) } else { read(path) }
    };
    let (a, b) = (load(&args.a)?, load(&args.b)?);
    let progress = Progress::start("reconciling");
    let ends = exchange(&a, &b, args.choices.options())?;
    drop(progress);
    ensure!(ends[0].other == b && ends[1].other == a, "an end rebuilt a wrong string");

    let both = |field: fn(&Exchange) -> u64| ends.each_ref().map(field);
    let rows = [
        ("merges", "merges", both(|end| end.merges as u64)),
        ("header bytes", "header_bytes", both(|end| end.header_bytes)),
        ("step 2 bytes", "step2_bytes", both(|end| end.step2_bytes)),
        ("step 5 bytes", "step5_bytes", both(|end| end.step5_bytes)),
    ];
    let (Exchange { shingle_len, differences, .. }, mut out) = (&ends[0], io::stdout().lock());
    if args.json {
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
    Ok(Outcome::Yes)
}

/// The two ends share two pipes and nothing else.
fn exchange(a: &[u8], b: &[u8], options: Options) -> Result<[Exchange; 2]> {
    let ((from_a, to_b), (from_b, to_a)) = (io::pipe()?, io::pipe()?);
    thread::scope(|scope| {
        let second = scope.spawn(|| reconcile::respond(b, options, BufReader::new(from_a), to_a));
        let first = reconcile::initiate(a, options, BufReader::new(from_b), to_b);
        let second = second.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        match (first, second) {
            // When one end fails, the other sees only a closed pipe.
            (Err(Error::Io(_) | Error::Stream(_)), Err(cause)) => Err(cause.into()),
            (first, second) => Ok([first?, second?]),
        }
    })
}

pub fn send(args: &SendArgs) -> Result<Outcome> {
    ensure!(
        !io::stdout().is_terminal(),
        "the stream is binary; pipe it to `ravel shingle receive`"
    );
    reconcile::send(&read(&args.new)?, args.choices.options(), io::stdout().lock())?;
    Ok(Outcome::Yes)
}

pub fn receive(args: &ReceiveArgs) -> Result<Outcome> {
    ensure!(!input::is_stdin(&args.old), "stdin carries the stream, so OLD must be a file");
    let (old, progress) = (read(&args.old)?, Progress::start("receiving"));
    let mut stream = io::stdin().lock().take(u64::MAX);
    let new = reconcile::receive(&old, &mut stream).with_context(|| input::name(Path::new("-")))?;
    drop(progress);
    output::write_file(Path::new("-"), |out| Ok(out.write_all(&new)?))?;
    if args.stats {
        exit::say(format_args!(
            "{} bytes of the stream gave {} bytes",
            u64::MAX - stream.limit(),
            new.len()
        ));
    }
    Ok(Outcome::Yes)
}
