//! The pattern and the texts: a file's exact bytes, or the sequences of its records.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use ravel_quantum::Matcher;

use crate::shell::source::Source;
use crate::shell::strings::{StringReader, looks_like_records};
use crate::shell::{exit, input, unpack};

#[derive(clap::Args)]
pub struct Inputs {
    /// The bytes to look for; leave this out if you give -f
    pattern: Option<OsString>,
    /// The text, or `-` for stdin
    #[arg(value_name = "FILE")]
    text: Option<PathBuf>,
    /// Take the exact bytes of PATTERN_FILE as the pattern
    #[arg(short, long, value_name = "PATTERN_FILE")]
    file: Option<PathBuf>,
    /// Search the sequence of each FASTA or FASTQ record, in any letter case
    #[arg(long)]
    fasta: bool,
    /// With --fasta, search only the first record with this id
    #[arg(long, value_name = "ID", requires = "fasta")]
    record: Option<String>,
}

/// The texts of a file, one after another.
pub struct Texts<'a> {
    reader: StringReader,
    path: &'a Path,
    wanted: Option<&'a str>,
    /// The id of the current text, if it is a record.
    pub record: Option<String>,
    has_begun: bool,
}

impl Inputs {
    pub fn open(&self) -> Result<(Vec<u8>, Texts<'_>)> {
        let (mut pattern, path) = match (&self.file, &self.pattern, &self.text) {
            (None, Some(pattern), Some(path)) => (pattern.as_bytes().to_vec(), path.as_path()),
            (Some(file), Some(path), None) => {
                let path = Path::new(path);
                ensure!(
                    !(input::is_stdin(file) && input::is_stdin(path)),
                    "the pattern and the text cannot both come from stdin; put one in a file"
                );
                (if self.fasta { read_sequence(file)? } else { read_pattern(file)? }, path)
            }
            _ => bail!("expected a pattern and a text; give PATTERN FILE or -f PATTERN_FILE FILE"),
        };
        let reader = if self.fasta {
            pattern.make_ascii_uppercase();
            StringReader::of_records(path)?
        } else {
            StringReader::of_bytes(path)?
        };
        Ok((
            pattern,
            Texts { reader, path, wanted: self.record.as_deref(), record: None, has_begun: false },
        ))
    }
}

impl Texts<'_> {
    /// Moves to the next text, and returns whether there is one. There is always a first.
    pub fn advance(&mut self) -> Result<bool> {
        if std::mem::replace(&mut self.has_begun, true) && self.wanted.is_some() {
            return Ok(false);
        }
        while let Some(record) = self.reader.next_string()? {
            if self.wanted.is_none() || self.wanted == record.as_deref() {
                self.record = record;
                return Ok(true);
            }
        }
        self.wanted
            .map_or(Ok(false), |id| bail!("{}: no record has the id `{id}`", self.reader.name))
    }

    /// The current text. If it has more than `limit` bytes, the error ends with `cure`.
    pub fn read_whole(&mut self, limit: usize, cure: &str) -> Result<Vec<u8>> {
        let Some(text) = self.reader.read_up_to(limit)? else {
            bail!("{}: larger than the limit of {limit} bytes; {cure}", self.place());
        };
        self.note_surprises(&text);
        Ok(text)
    }

    /// Hands the current text to `take` in pieces.
    pub fn read_pieces(&mut self, mut take: impl FnMut(&[u8])) -> Result<()> {
        /// Enough to tell what kind of file it is, however a pipe delivers it.
        const FIRST_PIECE: usize = 4096;
        let (mut piece, mut more) = (Vec::new(), true);
        while more && piece.len() < FIRST_PIECE {
            more = self.reader.read(&mut piece)?;
        }
        self.note_surprises(&piece);
        take(&piece);
        while more {
            piece.clear();
            more = self.reader.read(&mut piece)?;
            take(&piece);
        }
        Ok(())
    }

    /// What messages call the current text.
    pub fn place(&self) -> String {
        self.reader.place(self.record.as_deref())
    }

    pub fn name(&self) -> &str {
        &self.reader.name
    }

    fn note_surprises(&self, start: &[u8]) {
        if self.record.is_none() {
            note_if_encoded(self.path, start);
        }
    }
}

fn read_pattern(path: &Path) -> Result<Vec<u8>> {
    let pattern = input::read(path, Matcher::MAX_TEXT as u64)?;
    note_if_encoded(path, &pattern);
    if pattern.starts_with("\u{feff}".as_bytes()) {
        note(path, "the byte-order mark is part of the pattern; save it without one");
    }
    if matches!(pattern.last(), Some(b'\n' | b'\r')) {
        note(path, "the final line end is part of the pattern; `printf %s` writes none");
    }
    Ok(pattern)
}

/// The letters of one sequence, with or without a header.
fn read_sequence(path: &Path) -> Result<Vec<u8>> {
    let Source { name, text } = Source::read(path, Matcher::MAX_TEXT as u64)?;
    let headed = text.trim_start().strip_prefix('>');
    let letters = headed.map_or(&*text, |record| record.split_once('\n').unwrap_or_default().1);
    ensure!(!letters.contains('>'), "{name}: the pattern file has several records; give one");
    Ok(letters.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect())
}

fn note_if_encoded(path: &Path, start: &[u8]) {
    if start.len() > 2 && unpack::may_be_packed(start) {
        note(
            path,
            "this looks compressed or like UTF-16, but is compared as raw bytes; convert it first, or add --fasta if it is FASTA",
        );
    } else if looks_like_records(start) {
        note(
            path,
            "this looks like FASTA or FASTQ, but its headers and line ends are compared too; add --fasta",
        );
    }
}

fn note(path: &Path, message: &str) {
    exit::complain(format_args!("{}: note: {message}", input::name(path)));
}
