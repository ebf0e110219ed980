//! The strings that a subcommand works on: a file's bytes, `--text`, or FASTA records.

use std::ffi::OsString;
use std::fmt::Write;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use ravel_shingle::MAX_TEXT_LEN;

use crate::shell::progress::Progress;
use crate::shell::strings::StringReader;

#[derive(clap::Args)]
pub struct Strings {
    /// The file whose exact bytes are the string [default: stdin]
    file: Option<PathBuf>,
    /// Use this string instead of a file
    #[arg(long, value_name = "STRING", conflicts_with_all = ["file", "fasta"], allow_hyphen_values = true)]
    text: Option<OsString>,
    /// Read FASTA or FASTQ, and take each record's sequence, in upper case, as one string
    #[arg(long)]
    pub fasta: bool,
}

/// One whole string, with what the output calls it.
pub struct Labelled {
    /// The record's id, if it is one.
    pub record: Option<String>,
    /// Whether the input has other strings too.
    pub is_one_of_many: bool,
    pub text: Vec<u8>,
}

impl Labelled {
    /// Work on this many bytes is done before a progress line would show.
    pub const QUICK_BYTES: usize = 10_000;
}

impl Strings {
    pub fn open(&self) -> Result<StringReader> {
        let path = self.file.as_deref().unwrap_or(Path::new("-"));
        match &self.text {
            Some(text) => Ok(StringReader::of_text("--text", text.as_bytes())),
            None if self.fasta => StringReader::of_records(path),
            None => StringReader::of_bytes(path),
        }
    }

    /// Calls `work` on each whole string and `print` on its result.
    pub fn each<T, E: Into<anyhow::Error>>(
        &self,
        mut work: impl FnMut(&Labelled) -> Result<T, E>,
        mut print: impl FnMut(&Labelled, T) -> Result<()>,
    ) -> Result<()> {
        let mut reader = self.open()?;
        let (mut next, mut is_one_of_many) = (reader.next_string()?, false);
        while let Some(record) = next {
            let place = reader.place(record.as_deref());
            let too_long = || format!("{place}: larger than the limit of {MAX_TEXT_LEN} bytes");
            let text = reader.read_up_to(MAX_TEXT_LEN)?.with_context(too_long)?;
            next = reader.next_string()?;
            is_one_of_many |= next.is_some();
            let string = Labelled { record, is_one_of_many, text };
            let progress =
                (string.text.len() > Labelled::QUICK_BYTES).then(|| Progress::start(&place));
            let result = work(&string).map_err(E::into).context(place)?;
            drop(progress);
            print(&string, result)?;
        }
        Ok(())
    }
}

/// A string on one line: its text, with `\\` for a backslash and `\xNN` for what is not printable.
pub fn shown(text: &[u8]) -> String {
    let escape = |shown: &mut String, bytes: &[u8]| {
        bytes
            .iter()
            .for_each(|byte| write!(shown, "\\x{byte:02x}").expect("a string takes any text"));
    };
    let mut shown = String::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => shown += "\\\\",
                _ if character.is_control() => escape(&mut shown, character.to_string().as_bytes()),
                _ => shown.push(character),
            }
        }
        escape(&mut shown, chunk.invalid());
    }
    shown
}
