//! The flags of `ravel find`.

mod lines;
mod spelling;
mod tree;

use std::ffi::OsString;
use std::num::{NonZeroUsize, ParseIntError};
use std::path::PathBuf;

use clap::builder::{OsStringValueParser, TypedValueParser};

use super::occurrences::OccurrenceArgs;
use crate::shell::color::Color;
pub use lines::{LINE_FLAGS, LineArgs};
pub use spelling::in_clap_spelling;
use tree::TreeArgs;

const EXAMPLES: &str = "\
Exit status: 0 if something was found, 1 if not, 2 after an error.

Examples:
  ravel find -n -i needle notes.txt          matching lines, as grep -F prints them
  ravel find -rl -f words.txt src            the files under src that have any of the words
  ravel find -rn --include='*.py' TODO       only in Python files, below the current folder
  ravel find -x -f ids.txt all.txt.zst       the lines that are in a list, from a compressed file
  ravel find --shifts aa data.bin            the offset of every occurrence, overlaps included
  ravel find --shifts --hex 7f454c46 disk    the same for a binary pattern
  ravel find --fasta -i GAATTC genome.fa.gz  both strands of a genome, as BED rows";

/// Find every occurrence of fixed strings in text, binary data or DNA
#[derive(clap::Args)]
#[command(
    after_help = EXAMPLES,
    args_override_self = true,
    disable_help_flag = true,
    override_usage = "ravel find [OPTIONS] PATTERN [PATH]...\n       \
                      ravel find [OPTIONS] (-e PATTERN | -f FILE)... [PATH]..."
)]
pub struct Args {
    /// The string to find; leave it out if you give -e or -f
    #[arg(required_unless_present_any = ["regexp", "file"])]
    pub pattern: Option<OsString>,
    /// Files to search, or folders with -r [default: stdin, or the current folder with -r]
    // Clap's own parser would refuse all paths for one that is empty.
    #[arg(value_name = "PATH", value_parser = OsStringValueParser::new().map(PathBuf::from))]
    pub paths: Vec<PathBuf>,

    /// Find this pattern; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERN")]
    pub regexp: Vec<OsString>,
    /// Find the patterns in FILE, one a line; with --fasta, FILE may be FASTA
    #[arg(short, long)]
    pub file: Vec<PathBuf>,
    /// Ignore case
    #[arg(short, short_alias = 'y', long, overrides_with = "no_ignore_case")]
    pub ignore_case: bool,
    /// Undo an earlier -i
    #[arg(long)]
    no_ignore_case: bool,
    /// Stop each file after N lines or occurrences
    #[arg(short, long, value_name = "N", value_parser = max_count)]
    pub max_count: Option<u64>,
    /// The search algorithm; all give the same answers
    #[arg(long, default_value = "auto")]
    engine: Engine,
    /// The number of threads [default: one for each core]
    #[arg(short = 'j', long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Has no effect: patterns are always fixed strings
    #[arg(short = 'F', long, alias = "fixed-regexp")]
    fixed_strings: bool,
    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,

    #[command(flatten, next_help_heading = "Output")]
    pub output: OutputArgs,
    #[command(flatten, next_help_heading = "Files")]
    pub tree: TreeArgs,
    #[command(flatten, next_help_heading = "Lines")]
    pub lines: LineArgs,
    #[command(flatten, next_help_heading = "Occurrences")]
    pub occurrences: OccurrenceArgs,
}

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Print only the number of lines or occurrences in each file
    #[arg(short, long)]
    pub count: bool,
    /// Print only the names of the files that have a match
    #[arg(short = 'l', long, overrides_with = "files_without_match")]
    pub files_with_matches: bool,
    /// Print only the names of the files that have no match
    #[arg(short = 'L', long)]
    pub files_without_match: bool,
    /// Print nothing, and stop at the first match
    #[arg(short, long, visible_alias = "silent")]
    pub quiet: bool,
    /// Do not report files that are missing or cannot be read
    #[arg(short = 's', long)]
    pub no_messages: bool,
    /// Name the file in each row, even if there is only one; not for --fasta rows
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    pub with_filename: bool,
    /// Do not name the file in each row
    #[arg(short = 'h', long)]
    pub no_filename: bool,
    /// Call stdin by this name
    #[arg(long, value_name = "NAME")]
    pub label: Option<OsString>,
    /// End each file name with a zero byte, as xargs -0 reads them
    #[arg(short = 'Z', long)]
    pub null: bool,
    /// Print each result as a line of JSON
    #[arg(long)]
    pub json: bool,
    /// When to colour names, numbers and matches; auto heeds NO_COLOR
    #[arg(long, visible_alias = "colour", value_name = "WHEN", default_value = "auto")]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "auto")]
    pub color: Color,
    /// Write results as soon as they are found; the default when reading a pipe
    #[arg(long)]
    pub line_buffered: bool,
}

/// As for grep, a negative count is no limit.
fn max_count(text: &str) -> Result<u64, ParseIntError> {
    text.parse::<i128>().map(|count| count.try_into().unwrap_or(u64::MAX))
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Engine {
    Auto,
    Naive,
    RabinKarp,
    ReversibleNaive,
    ReversibleRabinKarp,
}

impl Args {
    pub fn engine(&self) -> ravel_scan::Engine {
        match self.engine {
            Engine::Auto => ravel_scan::Engine::Auto,
            Engine::Naive => ravel_scan::Engine::Naive,
            Engine::RabinKarp => ravel_scan::Engine::RabinKarp,
            Engine::ReversibleNaive => ravel_scan::Engine::ReversibleNaive,
            Engine::ReversibleRabinKarp => ravel_scan::Engine::ReversibleRabinKarp,
        }
    }
}
