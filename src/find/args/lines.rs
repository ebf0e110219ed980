//! The flags that choose lines and lay them out.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use ravel_scan::{Binary, Bounds};

/// The flags that `--shifts` and `--fasta` refuse. `-v` is not among them, as `--records` takes it.
pub const LINE_FLAGS: [&str; 13] = [
    "word_regexp",
    "line_regexp",
    "line_number",
    "byte_offset",
    "only_matching",
    "after_context",
    "before_context",
    "context",
    "group_separator",
    "no_group_separator",
    "null_data",
    "skip_binary",
    "binary_files",
];

#[derive(clap::Args)]
pub struct LineArgs {
    /// Select the lines that do not match
    #[arg(short = 'v', long)]
    pub invert_match: bool,
    /// Match whole words only
    #[arg(short, long)]
    word_regexp: bool,
    /// Match whole lines only
    #[arg(short = 'x', long)]
    pub line_regexp: bool,
    /// Print each line's number, from 1
    #[arg(short = 'n', long)]
    pub line_number: bool,
    /// Print the byte offset of each line, from 0; with -o, of each match
    #[arg(short, long)]
    pub byte_offset: bool,
    /// Print only the matches, each on a line of its own
    #[arg(short, long)]
    pub only_matching: bool,
    /// Print N lines after each selected line
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<usize>,
    /// Print N lines before each selected line
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<usize>,
    /// Print N lines before and after each selected line; -5 is short for -C 5
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<usize>,
    /// Print this line between groups of context [default: --]
    #[arg(long, value_name = "TEXT", overrides_with = "no_group_separator")]
    group_separator: Option<OsString>,
    /// Print nothing between groups of context
    #[arg(long)]
    no_group_separator: bool,
    /// Lines end in a zero byte, in the input and in the output
    #[arg(short = 'z', long)]
    pub null_data: bool,
    /// For a file with zero bytes: only say that it matches (binary, the default), print its
    /// lines (text), or pass over it (without-match)
    #[arg(long, value_name = "TYPE", overrides_with_all = ["text", "skip_binary"])]
    binary_files: Option<BinaryFiles>,
    /// Print the lines of binary files too, as --binary-files=text does
    #[arg(short = 'a', long, overrides_with = "skip_binary")]
    text: bool,
    /// Pass over binary files, as --binary-files=without-match does
    #[arg(short = 'I')]
    skip_binary: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum BinaryFiles {
    Binary,
    Text,
    WithoutMatch,
}

impl LineArgs {
    pub fn bounds(&self) -> Bounds {
        match self {
            Self { line_regexp: true, .. } => Bounds::Line,
            Self { word_regexp: true, .. } => Bounds::Word,
            _ => Bounds::Anything,
        }
    }

    pub fn binary(&self) -> Binary {
        match self {
            Self { text: true, .. } | Self { binary_files: Some(BinaryFiles::Text), .. } => {
                Binary::Text
            }
            Self { skip_binary: true, .. }
            | Self { binary_files: Some(BinaryFiles::WithoutMatch), .. } => Binary::Skip,
            _ => Binary::Note,
        }
    }

    /// How many come before a selected line, and how many after it.
    pub fn context_lines(&self) -> (usize, usize) {
        let lines = |side: Option<usize>| side.or(self.context).unwrap_or(0);
        (lines(self.before_context), lines(self.after_context))
    }

    /// What stands between groups of lines, if they come in groups.
    pub fn separator(&self) -> Option<&[u8]> {
        let has_context = self.context.or(self.before_context).or(self.after_context).is_some();
        let separator = self.group_separator.as_ref().map_or(&b"--"[..], |text| text.as_bytes());
        (has_context && !self.no_group_separator).then_some(separator)
    }
}
