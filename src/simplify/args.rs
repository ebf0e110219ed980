//! The flags of `ravel simplify`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use ravel_tietze::{Format, Matcher, Skip, Syntax};

const EXAMPLES: &str = "\
Examples:
  echo '< a, b, c | a^2, b^3, c = a*b, c^5 >' | ravel simplify - --keep a,b
  ravel simplify samples/trefoil.pres --to gap --maps
  ravel simplify samples/trefoil.pres --carry samples/trefoil-curves.txt
  ravel simplify samples/trefoil.pres --effort 8 --certificate proof.txt
  ravel simplify --verify proof.txt samples/trefoil.pres
  ravel simplify samples/trefoil.pres --skip flags --matcher bloom3 --stats";

const PAPER: &str = "Pairwise search, after Havas and Lian";

/// Shorten a group presentation by Tietze transformations
///
/// The result goes to stdout, and the sizes before and after to stderr. Ctrl-C prints the best
/// presentation so far.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The presentation, such as `< a, b | a^2, b^3, (a*b)^5 >`; - is stdin
    pub file: PathBuf,

    /// The syntax of FILE [default: recognised from the text]
    #[arg(long, value_name = "SYNTAX", ignore_case = true)]
    from: Option<From>,

    /// The syntax of the result
    #[arg(long, value_name = "SYNTAX", default_value = "plain", ignore_case = true)]
    to: To,

    /// The same as --to json
    #[arg(long, conflicts_with = "to")]
    json: bool,

    /// Never eliminate these generators
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub keep: Vec<String>,

    /// Eliminate these generators first, and exit with 1 if one remains
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    pub eliminate: Vec<String>,

    /// Make no elimination that takes the total length of the relators above N
    #[arg(long, value_name = "N")]
    pub max_length: Option<usize>,

    /// Stop after this long, and print the best so far
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,

    /// Keep the best of N more seeded restarts, which may bring in new generators t1, t2, ...
    #[arg(long, value_name = "N", default_value_t = 0, conflicts_with_all = ["skip", "matcher"])]
    pub effort: u32,

    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,

    /// Threads for --effort; the result does not depend on them [default: one a core]
    #[arg(short = 'j', long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// Also print the isomorphism, in both directions
    #[arg(long)]
    pub maps: bool,

    /// Also rewrite the words in this file, one a line, in the result's generators
    #[arg(long, value_name = "FILE")]
    pub carry: Option<PathBuf>,

    /// Record every move in this file
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,

    /// Replay this certificate on FILE and print the presentation it proves; exit with 1 if it fails
    #[arg(long, value_name = "CERTIFICATE", conflicts_with_all = [
        "keep", "eliminate", "max_length", "time_limit", "effort", "seed", "threads", "maps", "carry",
        "certificate", "stats", "skip", "matcher", "automata",
    ])]
    pub verify: Option<PathBuf>,

    /// Count pairs searched, skipped and successful, and false matches, on stderr
    #[arg(long)]
    pub stats: bool,

    /// Which pairs of relators a pass skips [default with --matcher: timestamps-sorted]
    #[arg(long, value_name = "METHOD", help_heading = PAPER)]
    skip: Option<SkipLevel>,

    /// How a pair of relators is searched [default with --skip: brute]
    #[arg(long, value_name = "METHOD", help_heading = PAPER)]
    matcher: Option<MatchLevel>,

    /// Automata a pattern, 1 or 2, for --matcher automaton [default: 2]
    #[arg(long, value_name = "N", help_heading = PAPER, value_parser = clap::value_parser!(u8).range(1..=2))]
    automata: Option<u8>,
}

#[derive(Clone, Copy, ValueEnum)]
enum From {
    Plain,
    Gap,
    Relators,
    Magma,
    Sage,
    Snappy,
    Regina,
    Kbmag,
    Ace,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum To {
    Plain,
    Gap,
    Magma,
    Sage,
    Snappy,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum SkipLevel {
    None,
    Flags,
    TimestampsSorted,
    TimestampsUnsorted,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MatchLevel {
    Brute,
    Signature,
    Hash,
    Bloom3,
    Bloom4,
    Automaton,
}

impl Args {
    pub fn syntax(&self) -> Option<Syntax> {
        self.from.map(|from| match from {
            From::Plain => Syntax::Plain,
            From::Gap => Syntax::Gap,
            From::Relators => Syntax::Relators,
            From::Magma => Syntax::Magma,
            From::Sage => Syntax::Sage,
            From::Snappy => Syntax::SnapPy,
            From::Regina => Syntax::Regina,
            From::Kbmag => Syntax::Kbmag,
            From::Ace => Syntax::Ace,
            From::Json => Syntax::Json,
        })
    }

    pub fn format(&self) -> Format {
        match if self.json { To::Json } else { self.to } {
            To::Plain => Format::Plain,
            To::Gap => Format::Gap,
            To::Magma => Format::Magma,
            To::Sage => Format::Sage,
            To::Snappy => Format::SnapPy,
            To::Json => Format::Json,
        }
    }

    /// The paper's two levels, if either was asked for.
    pub fn pairwise(&self) -> Result<Option<(Skip, Matcher)>> {
        let has_automata = self.matcher == Some(MatchLevel::Automaton);
        ensure!(has_automata || self.automata.is_none(), "--automata needs --matcher automaton");
        let skip = self.skip.map(|skip| match skip {
            SkipLevel::None => Skip::None,
            SkipLevel::Flags => Skip::Flags,
            SkipLevel::TimestampsSorted => Skip::TimestampsSorted,
            SkipLevel::TimestampsUnsorted => Skip::TimestampsUnsorted,
        });
        let matcher = self.matcher.map(|matcher| match matcher {
            MatchLevel::Brute => Matcher::Brute,
            MatchLevel::Signature => Matcher::Signature,
            MatchLevel::Hash => Matcher::Hash,
            MatchLevel::Bloom3 => Matcher::Bloom3,
            MatchLevel::Bloom4 => Matcher::Bloom4,
            MatchLevel::Automaton if self.automata == Some(1) => Matcher::OneAutomaton,
            MatchLevel::Automaton => Matcher::TwoAutomata,
        });
        let is_asked = skip.is_some() || matcher.is_some();
        Ok(is_asked.then(|| (skip.unwrap_or_default(), matcher.unwrap_or_default())))
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    number
        .and_then(|number| Duration::try_from_secs_f64(number).ok())
        .ok_or("expected seconds, such as 2.5")
}
