//! `ravel shingle diff`.

use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::os::unix::ffi::OsStrExt;
use std::thread;

use anyhow::{Context, Result, anyhow, ensure};
use ravel_shingle::diff::{Comparison, Line, Options, Side, compare};
use ravel_shingle::remote::{Connection, Traffic, serve};
use serde::Serialize;

use super::remote::{self, Remote};
use super::rereadable::Rereadable;
use super::seed_or_fresh;
use crate::shell::exit::{self, Outcome};
use crate::shell::progress::Progress;
use crate::shell::remote::Place;
use crate::shell::{input, output};

/// This many of the differing lines are looked at to tell whether a file is text.
const LINES_SNIFFED: usize = 1000;

const EXAMPLES: &str = "\
`< line`: A has it more often than B. `> line`: B has it more often than A.
A line is printed once for each extra copy, in byte order.

Exit status: 0 if the files have the same lines, 1 if not, 2 after an error.

Examples:
  ravel shingle diff keys.txt backup:keys.txt
  ravel shingle diff --stats primary:users.csv replica:users.csv";

/// Print the lines that only one of two files has, whatever their order, even across hosts
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The first file: a path, `[USER@]HOST:PATH`, or `-` for stdin
    a: OsString,
    /// The second file, likewise
    b: OsString,
    /// Compare exact bytes: do not unpack or decode, and keep byte-order marks and carriage returns
    #[arg(long)]
    exact: bool,
    /// Print one JSON object for each line that differs
    #[arg(long)]
    json: bool,
    /// Print the numbers of lines and of bytes sent on stderr; with --json, also as a last object
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    remote: Remote,
    /// Seed the hashes, so that --stats is the same in each run [default: random]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
}

/// A file to compare, on this host or behind a connection.
enum Opened<'a, 'link> {
    Near(Rereadable),
    Far(&'a mut Connection<'link>),
}

pub fn run(args: &Args) -> Result<Outcome> {
    let places = [remote::place(&args.a)?, remote::place(&args.b)?];
    ensure!(args.a != "-" || args.b != "-", "only one of A and B can be stdin");
    let names = [&args.a, &args.b].map(|name| input::name(name.as_ref()));
    let mut options = Options::default();
    (options.seed, options.exact) = (seed_or_fresh(args.seed), args.exact);
    // Two local files need no link. To count its bytes all the same, one is laid between two threads.
    let simulates_link = args.stats && places.iter().all(|place| place.host.is_none());

    let mut traffic = Vec::new();
    let (comparison, first) = open(args, &places[0], false, |a| {
        let (comparison, second) = open(args, &places[1], simulates_link, |b| {
            let _progress = Progress::start("comparing");
            Ok(compare([side(a, &names[0], &places[0]), side(b, &names[1], &places[1])], options)?)
        })?;
        traffic.push(second);
        Ok(comparison)
    })?;
    traffic.push(first);

    if !args.exact {
        note_surprises(&comparison, &names);
    }
    print(&comparison, &traffic, args)?;
    Ok((comparison.differences().len() == 0).into())
}

fn note_surprises(comparison: &Comparison, names: &[String; 2]) {
    let [a, b] = comparison.has_returns();
    if a != b {
        let name = &names[usize::from(b)];
        exit::complain(format_args!(
            "note: only {name} has CR in its line ends; --exact compares those too"
        ));
    }
    if let Some(line) =
        comparison.differences().take(LINES_SNIFFED).find(|line| line.text.contains(&0))
    {
        let name = &names[usize::from(line.surplus < 0)];
        exit::complain(format_args!(
            "note: {name} has zero bytes; if it is an archive, UTF-32 or unmarked UTF-16, convert it first"
        ));
    }
}

/// Runs `work` on the file, and also gives what crossed its link.
fn open<T>(
    args: &Args,
    place: &Place,
    simulates_link: bool,
    work: impl FnOnce(Opened) -> Result<T>,
) -> Result<(T, Traffic)> {
    let Some(host) = &place.host else {
        let file =
            Rereadable::open_or_stdin(&place.path).with_context(|| input::name(&place.path))?;
        if !simulates_link {
            return Ok((work(Opened::Near(file))?, Traffic::default()));
        }
        let ((from_client, to_server), (from_server, to_client)) = (io::pipe()?, io::pipe()?);
        let mut file = Some(file);
        thread::spawn(move || {
            serve(from_client, to_client, |_| file.take().ok_or(io::ErrorKind::NotFound.into()))
        });
        let mut server =
            Connection::open(from_server, to_server).map_err(|failure| anyhow!(failure))?;
        return Ok((work(Opened::Far(&mut server))?, server.traffic()));
    };
    args.remote.connect(host, |server| Ok((work(Opened::Far(server))?, server.traffic())))
}

fn side<'a>(opened: Opened<'a, '_>, name: &str, place: &Place) -> Side<'a> {
    match opened {
        Opened::Near(file) => Side::near(name, file),
        Opened::Far(server) => Side::far(name, server, place.path.as_os_str().as_bytes()),
    }
}

fn print(comparison: &Comparison, traffic: &[Traffic], args: &Args) -> Result<()> {
    let (mut out, is_terminal) =
        (BufWriter::with_capacity(1 << 16, output::stdout()), io::stdout().is_terminal());
    for line in comparison.differences() {
        if args.json {
            output::json_line(&mut out, &JsonLine::new(line))?;
        } else if is_terminal {
            // A far side's lines must not drive the terminal.
            let text = String::from_utf8_lossy(line.text)
                .replace(|c: char| c.is_control() && c != '\t', "\u{fffd}");
            write_line(&mut out, Line { text: text.as_bytes(), ..line })?;
        } else {
            write_line(&mut out, line)?;
        }
    }
    let stats = args.stats.then(|| Stats::new(comparison, traffic));
    if let Some(stats) = stats.as_ref().filter(|_| args.json) {
        output::json_line(&mut out, stats)?;
    }
    out.flush()?;
    stats.inspect(Stats::say);
    Ok(())
}

fn write_line(out: &mut impl Write, line: Line) -> io::Result<()> {
    let mark: &[u8] = if line.surplus > 0 { b"< " } else { b"> " };
    (0..line.surplus.abs())
        .try_for_each(|_| [mark, line.text, b"\n"].iter().try_for_each(|part| out.write_all(part)))
}

#[derive(Serialize)]
struct JsonLine<'a> {
    side: &'static str,
    line: std::borrow::Cow<'a, str>,
    count: u64,
    /// The exact bytes, where `line` cannot hold them.
    #[serde(skip_serializing_if = "Option::is_none")]
    hex: Option<String>,
}

impl<'a> JsonLine<'a> {
    fn new(Line { text, surplus }: Line<'a>) -> Self {
        let hex = || text.iter().map(|byte| format!("{byte:02x}")).collect();
        Self {
            side: if surplus > 0 { "a" } else { "b" },
            line: String::from_utf8_lossy(text),
            count: surplus.unsigned_abs(),
            hex: str::from_utf8(text).is_err().then(hex),
        }
    }
}

#[derive(Serialize)]
struct Stats {
    lines_a: u64,
    lines_b: u64,
    only_a: u64,
    only_b: u64,
    bytes_sent: u64,
    bytes_received: u64,
    round_trips: u64,
}

impl Stats {
    fn new(comparison: &Comparison, traffic: &[Traffic]) -> Self {
        let only = |sign: i64| {
            comparison.differences().map(|line| (sign * line.surplus).max(0) as u64).sum()
        };
        let [lines_a, lines_b] = comparison.lines();
        Self {
            lines_a,
            lines_b,
            only_a: only(1),
            only_b: only(-1),
            bytes_sent: traffic.iter().map(|link| link.sent).sum(),
            bytes_received: traffic.iter().map(|link| link.received).sum(),
            // Two links are asked at once.
            round_trips: traffic.iter().map(|link| link.round_trips).max().unwrap_or(0),
        }
    }

    fn say(&self) {
        let rows = [
            ("lines in A", self.lines_a),
            ("lines in B", self.lines_b),
            ("only in A", self.only_a),
            ("only in B", self.only_b),
            ("bytes sent", self.bytes_sent),
            ("bytes received", self.bytes_received),
            ("round trips", self.round_trips),
        ];
        exit::say(rows.map(|(name, number)| format!("{name}: {number}")).join("\n"));
    }
}
