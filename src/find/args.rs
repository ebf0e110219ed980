//! The flags of `ravel find`.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::shell::color::Color;

const LINE_FLAGS: [&str; 9] = [
    "invert_match",
    "word_regexp",
    "line_regexp",
    "line_number",
    "byte_offset",
    "only_matching",
    "after_context",
    "before_context",
    "context",
];

const EXAMPLES: &str = "\
Exit status: 0 if something was found, 1 if not, 2 after an error.

Examples:
  ravel find -n -i needle notes.txt          matching lines, as grep -F prints them
  ravel find -rl -f words.txt src            the files under src that have any of the words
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
    /// The string to find. With -e or -f, this is the first PATH instead
    #[arg(required_unless_present_any = ["regexp", "file"])]
    pub pattern: Option<OsString>,
    /// Files to search, or folders with -r [default: stdin, or the current folder with -r]
    #[arg(value_name = "PATH")]
    pub paths: Vec<PathBuf>,

    /// Find this pattern; may be repeated
    #[arg(short = 'e', long, value_name = "PATTERN", allow_hyphen_values = true)]
    pub regexp: Vec<OsString>,
    /// Find the patterns in FILE, one a line, or with --fasta also as FASTA records
    #[arg(short, long)]
    pub file: Vec<PathBuf>,
    /// Let upper and lower case match each other
    #[arg(short, long)]
    pub ignore_case: bool,
    /// Search the files in folders, without following symbolic links in them
    #[arg(short, long)]
    pub recursive: bool,
    /// Print only the number of lines or occurrences in each file
    #[arg(short, long)]
    pub count: bool,
    /// Print only the names of the files in which something is found
    #[arg(short = 'l', long)]
    pub files_with_matches: bool,
    /// Print nothing, and stop at the first find
    #[arg(short, long)]
    pub quiet: bool,
    /// Stop each file after N lines or occurrences
    #[arg(short, long, value_name = "N")]
    pub max_count: Option<u64>,
    /// Name the file in each row, even if there is only one
    #[arg(short = 'H', long, overrides_with = "no_filename")]
    pub with_filename: bool,
    /// Do not name the file in each row
    #[arg(short = 'h', long)]
    pub no_filename: bool,
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
    /// When to colour names, numbers and matches; auto heeds NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    #[arg(num_args = 0..=1, default_missing_value = "auto")]
    pub color: Color,
    /// The algorithm; all give the same answers
    #[arg(long, default_value = "auto")]
    pub engine: Engine,
    /// The number of threads [default: one a core]
    #[arg(short = 'j', long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Print help
    #[arg(long, action = clap::ArgAction::Help)]
    help: Option<bool>,

    /// Select the lines that do not match
    #[arg(short = 'v', long, help_heading = "Lines")]
    pub invert_match: bool,
    /// Match whole words only
    #[arg(short, long, help_heading = "Lines")]
    pub word_regexp: bool,
    /// Match whole lines only
    #[arg(short = 'x', long, help_heading = "Lines")]
    pub line_regexp: bool,
    /// Print each line's number, from 1
    #[arg(short = 'n', long, help_heading = "Lines")]
    pub line_number: bool,
    /// Print each line's byte offset, or with -o each match's, from 0
    #[arg(short, long, help_heading = "Lines")]
    pub byte_offset: bool,
    /// Print each match on a line of its own
    #[arg(short, long, help_heading = "Lines")]
    pub only_matching: bool,
    /// Print the lines of binary files too
    #[arg(short = 'a', long, help_heading = "Lines")]
    pub text: bool,
    /// Print N lines after each selected line
    #[arg(short = 'A', long, value_name = "N", help_heading = "Lines")]
    pub after_context: Option<usize>,
    /// Print N lines before each selected line
    #[arg(short = 'B', long, value_name = "N", help_heading = "Lines")]
    pub before_context: Option<usize>,
    /// Print N lines before and after each selected line
    #[arg(short = 'C', long, value_name = "N", help_heading = "Lines")]
    pub context: Option<usize>,
    /// Accepted from grep's users: patterns are always fixed strings
    #[arg(short = 'F', long, help_heading = "Lines")]
    fixed_strings: bool,

    /// Print the byte offset of every occurrence in the raw bytes, from 0, overlaps included
    #[arg(long, group = "occurrences", conflicts_with_all = LINE_FLAGS, help_heading = "Occurrences")]
    pub shifts: bool,
    /// Search both strands of FASTA or FASTQ records, and print BED6 rows
    #[arg(long, group = "occurrences", conflicts_with_all = LINE_FLAGS, help_heading = "Occurrences")]
    pub fasta: bool,
    /// With --shifts, read patterns as hexadecimal bytes
    #[arg(long, help_heading = "Occurrences")]
    pub hex: bool,
    /// Join the end of each file, or of each FASTA record, to its start
    #[arg(long, requires = "occurrences", help_heading = "Occurrences")]
    pub circular: bool,
    /// With --fasta, leave out the reverse strand
    #[arg(long, help_heading = "Occurrences")]
    pub forward_only: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Engine {
    Auto,
    Naive,
    RabinKarp,
    ReversibleNaive,
    ReversibleRabinKarp,
}

impl Args {
    /// The finder settings that the flags ask for.
    pub fn finder(&self) -> ravel_search::FinderBuilder {
        let engine = match self.engine {
            Engine::Auto => ravel_search::Engine::Auto,
            Engine::Naive => ravel_search::Engine::Naive,
            Engine::RabinKarp => ravel_search::Engine::RabinKarp,
            Engine::ReversibleNaive => ravel_search::Engine::ReversibleNaive,
            Engine::ReversibleRabinKarp => ravel_search::Engine::ReversibleRabinKarp,
        };
        ravel_search::Finder::builder().engine(engine).ignore_ascii_case(self.ignore_case)
    }
}
