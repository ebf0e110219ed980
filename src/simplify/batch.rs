//! `--batch`: the lines that go to the library, and what is printed for each.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use ravel_tietze::{Batch, Finished, Line, LineError, Monitor, Size, Stats};

use super::report::{self, Report};
use super::{Args, MAX_INPUT_BYTES, in_flags, remaining};
use crate::shell::exit::{Outcome, complain, say};
use crate::shell::progress::Progress;
use crate::shell::{input, text};

/// When stdout is closed, the rest is still read, for the exit status. Stdin may never end, so it
/// gets only this long.
const LAST_CHECKS: Duration = Duration::from_secs(2);

/// A file is taken for UTF-16 if it has a zero among its first so many bytes.
const UTF16_PROBE_BYTES: usize = 64;

/// What one line adds to stdout, to stderr and to the totals.
#[derive(Default)]
struct Printed {
    line: Vec<u8>,
    complaints: Vec<String>,
    totals: Totals,
}

#[derive(Default)]
struct Totals {
    simplified: usize,
    failed: usize,
    /// Results that still have a generator named by `--eliminate`.
    stuck: usize,
    /// Results that new generators would shorten.
    improvable: usize,
    /// Before and after.
    sizes: [Size; 2],
    stats: Stats,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let mut batch = Batch::default();
    [batch.keep, batch.eliminate] = args.chosen();
    (batch.options, batch.syntax) = (args.options()?, args.syntax());
    batch.time_limit = args.time_limit;
    let (name, monitor, closed) = (input::name(&args.file), Monitor::default(), OnceLock::new());
    let mut read_error = None;
    let is_given_up = || {
        input::is_stdin(&args.file)
            && closed.get().is_some_and(|at: &Instant| at.elapsed() > LAST_CHECKS)
    };
    let lines = lines(&args.file)?.take_while(|_| !is_given_up());
    let lines = lines.map_while(|line| line.map_err(|error| read_error = Some(error)).ok());
    let (progress, mut totals) = (Progress::start("simplifying"), Totals::default());
    let deliver = |printed: Result<Printed>| {
        let printed = printed?;
        match progress.stdout().write_all(&printed.line) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                closed.get_or_init(Instant::now);
                // Only with --eliminate does the status depend on the results.
                if batch.eliminate.is_empty() {
                    monitor.stop();
                }
            }
            written => written.context("(standard output)")?,
        }
        for complaint in &printed.complaints {
            progress.suspend(|| complain(format_args!("{name}:{complaint}")));
        }
        totals.add(printed.totals);
        progress.update(|| format!("simplified {}", totals.simplified));
        anyhow::Ok(())
    };
    batch.run(lines, &monitor, |line| printed(args, &batch, &monitor, line), deliver)?;
    drop(progress);
    if let Some(error) = read_error {
        return Err(error.context(name));
    }
    if closed.get().is_none() {
        totals.print(args);
    }
    Ok(if totals.failed > 0 { Outcome::Error } else { (totals.stuck == 0).into() })
}

/// The lines of `path`, each as soon as it is there.
fn lines(path: &Path) -> Result<impl Iterator<Item = Result<String>> + Send> {
    let mut reader = BufReader::new(input::open(path)?);
    // UTF-16 cannot be cut at the byte of a line end, so it is read whole.
    let is_utf16 = reader
        .fill_buf()
        .with_context(|| input::name(path))?
        .iter()
        .take(UTF16_PROBE_BYTES)
        .any(|&byte| byte == 0);
    let mut is_first = true;
    let mut read = move || {
        let (mut bytes, mut limited) = (Vec::new(), reader.by_ref().take(MAX_INPUT_BYTES + 1));
        let len = if is_utf16 {
            limited.read_to_end(&mut bytes)
        } else {
            limited.read_until(b'\n', &mut bytes)
        }?;
        ensure!(
            len as u64 <= MAX_INPUT_BYTES,
            "a line is larger than the limit of {MAX_INPUT_BYTES} bytes"
        );
        // Only the start of a file can say how it is encoded.
        match (len, std::mem::take(&mut is_first)) {
            (0, _) => Ok(None),
            (_, true) => text::decode(&bytes).map(Some),
            _ => Ok(Some(
                text::decode_lenient_utf8(&bytes).replace("\r\n", "\n").replace('\r', "\n"),
            )),
        }
    };
    let pieces = std::iter::from_fn(move || read().transpose());
    Ok(pieces.flat_map(|piece| match piece {
        Ok(text) => text.lines().map(|line| Ok(line.to_owned())).collect(),
        Err(error) => vec![Err(error)],
    }))
}

fn printed(args: &Args, batch: &Batch, monitor: &Monitor, line: Line) -> Result<Printed> {
    let Line { number, text, outcome, .. } = line;
    let Finished { reading, result, is_cut_short, .. } = match outcome {
        Ok(finished) => finished,
        Err(error) => return Ok(failed(args, number, &text, &error)),
    };
    let mut complaints = remaining(&batch.eliminate, result.presentation());
    let totals = Totals {
        simplified: 1,
        failed: 0,
        stuck: usize::from(!complaints.is_empty()),
        improvable: usize::from(args.shows_hint() && result.gains_by_new_generators()),
        sizes: [reading.presentation.size(), result.presentation().size()],
        stats: result.stats(),
    };
    if monitor.is_stopped() {
        return Ok(Printed { totals, ..Printed::default() });
    }
    complaints.extend(reading.notes.into_iter().filter(|_| args.shows_notes()));
    complaints
        .extend(is_cut_short.then(|| "the time limit was reached; this is the best so far".into()));
    Ok(Printed {
        line: Report::of(args, &reading.presentation, &result).line(number)?,
        complaints: complaints.iter().map(|complaint| format!("{number}: {complaint}")).collect(),
        totals,
    })
}

fn failed(args: &Args, number: usize, text: &str, error: &LineError) -> Printed {
    let (offset, cause) = match error {
        LineError::Parse(error) => (error.span().start, error.to_string()),
        LineError::Options(error) => (0, in_flags(error)),
        other => (0, other.to_string()),
    };
    let column = text[..text.floor_char_boundary(offset)].chars().count() + 1;
    Printed {
        line: report::failed_line(args.format(), number, &cause),
        complaints: vec![format!("{number}:{column}: {cause}")],
        totals: Totals { failed: 1, ..Totals::default() },
    }
}

impl Totals {
    fn add(&mut self, other: Self) {
        self.simplified += other.simplified;
        self.failed += other.failed;
        self.stuck += other.stuck;
        self.improvable += other.improvable;
        self.stats += other.stats;
        for (sum, size) in self.sizes.iter_mut().zip(other.sizes) {
            sum.generators += size.generators;
            sum.relators += size.relators;
            sum.length += size.length;
        }
    }

    fn print(&self, args: &Args) {
        let Self { simplified, failed, improvable, sizes: [before, after], .. } = *self;
        if !args.quiet {
            say(format_args!("lines:  {simplified} simplified, {failed} refused"));
            say(format_args!("before: {before}\nafter:  {after}"));
        }
        if failed > 1 && failed >= simplified && !args.quiet {
            say("hint: for one presentation on several lines, leave out --batch");
        }
        if improvable > 0 {
            say(format_args!(
                "hint: other generators shorten {improvable} of them; try --new-generators"
            ));
        }
        if args.stats {
            report::stats(self.stats);
        }
    }
}
