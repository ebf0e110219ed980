//! The flags of `ravel simplify`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use ravel_tietze::{Format, Matcher, Options, Skip, Syntax};

const EXAMPLES: &str = "\
Examples:
  echo '< a, b, c | a^2, b^3, c = a*b, c^5 >' | ravel simplify - --keep a,b
  ravel simplify samples/trefoil.pres --new-generators --renumber
  ravel simplify --batch samples/groups.txt --new-generators --quiet
  ravel simplify samples/trefoil.pres --to gap --maps
  ravel simplify samples/trefoil.pres --carry samples/trefoil-curves.txt
  ravel simplify samples/trefoil.pres --effort 8 --certificate proof.txt
  ravel simplify --verify proof.txt samples/trefoil.pres
  ravel simplify samples/trefoil.pres --skip flags --matcher bloom3 --stats";

const PAPER: &str = "Pairwise search, after Havas and Lian";

/// Shorten a group presentation by Tietze transformations
///
/// The result has as few generators as can be found, and then as few letters. It goes to stdout,
/// and the sizes before and after to stderr. Ctrl-C prints the best presentation so far.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The presentation, such as `< a, b | a^2, b^3, (a*b)^5 >`; - is stdin
    pub file: PathBuf,

    /// Allow generators that the input does not have, named t1, t2, ...; often much shorter
    #[arg(long)]
    new_generators: bool,

    /// Name the result's generators a, b, c, ... without gaps (x1, x2, ... if more than 26)
    #[arg(long)]
    pub renumber: bool,

    /// Simplify each line of FILE, and print the results in order; a bad line does not stop the rest
    #[arg(long, conflicts_with_all = ["carry", "certificate", "verify"])]
    pub batch: bool,

    /// Print no sizes or hints on stderr, only errors and warnings
    #[arg(short, long)]
    pub quiet: bool,

    /// The syntax of FILE [default: recognised from the text]
    #[arg(long, value_name = "SYNTAX", ignore_case = true)]
    from: Option<InputSyntax>,

    /// The syntax of the result
    #[arg(long, value_name = "SYNTAX", default_value = "plain", ignore_case = true)]
    to: OutputSyntax,

    /// The same as --to json
    #[arg(long, conflicts_with = "to")]
    json: bool,

    /// Never eliminate these generators
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    keep: Vec<String>,

    /// Eliminate these generators first, and exit with 1 if one remains
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    eliminate: Vec<String>,

    /// Make no elimination that takes the total length of the relators above N
    #[arg(long, value_name = "N")]
    max_length: Option<usize>,

    /// Stop after this long, and print the best so far; with --batch, for each line
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,

    /// Simplify N more times with other random choices, and keep the best; it may have new generators
    #[arg(long, value_name = "N", default_value_t = 0, conflicts_with_all = ["skip", "matcher"])]
    effort: u32,

    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,

    /// Threads for --batch and --effort; the result does not depend on them [default: one for each core]
    #[arg(short = 'j', long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,

    /// Also print the isomorphism, in both directions
    #[arg(long)]
    pub maps: bool,

    /// Also rewrite the words in this file, one on each line, in the result's generators
    #[arg(long, value_name = "FILE")]
    pub carry: Option<PathBuf>,

    /// Write to this file a proof that the result is the same group
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,

    /// Check this proof for FILE, and print the presentation that it proves; exit with 1 if it fails
    #[arg(long, value_name = "CERTIFICATE", conflicts_with_all = [
        "keep", "eliminate", "max_length", "time_limit", "effort", "seed", "threads", "maps", "carry",
        "certificate", "stats", "skip", "matcher", "automata", "new_generators",
    ])]
    pub verify: Option<PathBuf>,

    /// Print on stderr how many pairs of relators were compared, and how many matches were false
    #[arg(long)]
    pub stats: bool,

    /// Which pairs of relators are compared in each pass [default with --matcher: timestamps-sorted]
    #[arg(long, value_name = "METHOD", help_heading = PAPER)]
    skip: Option<SkipLevel>,

    /// How two relators are compared [default with --skip: brute]
    #[arg(long, value_name = "METHOD", help_heading = PAPER)]
    matcher: Option<MatchLevel>,

    /// With --matcher automaton: 2 builds one for a relator and one for its inverse, 1 only the first [default: 2]
    #[arg(long, value_name = "N", help_heading = PAPER, value_parser = clap::value_parser!(u8).range(1..=2))]
    automata: Option<u8>,
}

#[derive(Clone, Copy, ValueEnum)]
enum InputSyntax {
    Plain,
    Gap,
    Relators,
    Magma,
    Sage,
    Snappy,
    Regina,
    Sympy,
    Oscar,
    Kbmag,
    Ace,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
enum OutputSyntax {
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
            InputSyntax::Plain => Syntax::Plain,
            InputSyntax::Gap => Syntax::Gap,
            InputSyntax::Relators => Syntax::Relators,
            InputSyntax::Magma => Syntax::Magma,
            InputSyntax::Sage => Syntax::Sage,
            InputSyntax::Snappy => Syntax::SnapPy,
            InputSyntax::Regina => Syntax::Regina,
            InputSyntax::Sympy => Syntax::SymPy,
            InputSyntax::Oscar => Syntax::Oscar,
            InputSyntax::Kbmag => Syntax::Kbmag,
            InputSyntax::Ace => Syntax::Ace,
            InputSyntax::Json => Syntax::Json,
        })
    }

    pub fn format(&self) -> Format {
        match if self.json { OutputSyntax::Json } else { self.to } {
            OutputSyntax::Plain => Format::Plain,
            OutputSyntax::Gap => Format::Gap,
            OutputSyntax::Magma => Format::Magma,
            OutputSyntax::Sage => Format::Sage,
            OutputSyntax::Snappy => Format::SnapPy,
            OutputSyntax::Json => Format::Json,
        }
    }

    /// The options, but for the generators to keep and to eliminate.
    pub fn options(&self) -> Result<Options> {
        let mut options = Options::default();
        options.new_generators = self.new_generators;
        options.max_length = self.max_length;
        options.effort = self.effort;
        options.seed = self.seed;
        options.pairwise = self.pairwise()?;
        options.certify = self.certificate.is_some();
        Ok(options)
    }

    /// The names of the generators to keep, and of those to eliminate.
    pub fn chosen(&self) -> [Vec<String>; 2] {
        [&self.keep, &self.eliminate].map(|names| {
            let names = names.iter().map(|name| name.trim()).filter(|name| !name.is_empty());
            names.map(String::from).collect()
        })
    }

    /// Whether to say how a text was read. A guess is reported even under --quiet.
    pub fn shows_notes(&self) -> bool {
        !self.quiet || self.from.is_none()
    }

    /// Whether to test if --new-generators would give a shorter result.
    pub fn shows_hint(&self) -> bool {
        !self.quiet && !self.new_generators && self.effort == 0
    }

    /// The paper's two levels, if either was asked for.
    fn pairwise(&self) -> Result<Option<(Skip, Matcher)>> {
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
