//! The strings that a subcommand works on: a file's bytes, `--text`, or FASTA records.

use std::ffi::OsString;
use std::io::{BufRead, Cursor};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use ravel_search::fasta::Reader;
use ravel_shingle::MAX_TEXT_LEN;

use crate::shell::progress::Progress;
use crate::shell::unpack::{self, Stream};
use crate::shell::{fasta, input};

#[derive(clap::Args)]
pub struct Strings {
    /// The file whose exact bytes are the string [default: stdin]
    file: Option<PathBuf>,
    /// Use this string instead of a file
    #[arg(long, value_name = "STRING", conflicts_with_all = ["file", "fasta"], allow_hyphen_values = true)]
    text: Option<OsString>,
    /// Use the sequence of each FASTA or FASTQ record, in upper case
    #[arg(long)]
    pub fasta: bool,
}

/// Gives the strings one after another, each in pieces.
pub struct StringReader {
    pub name: String,
    source: Source,
}

enum Source {
    Bytes { stream: Stream, begun: bool },
    Records { reader: Reader<Stream>, any: bool },
}

/// One whole string.
pub struct Labelled {
    /// The record's id, if it is one.
    pub record: Option<String>,
    /// Whether the input has other strings too.
    pub is_one_of_many: bool,
    pub text: Vec<u8>,
}

impl Strings {
    pub fn open(&self) -> Result<StringReader> {
        if let Some(text) = &self.text {
            let stream = Box::new(Cursor::new(text.as_bytes().to_vec()));
            return Ok(StringReader {
                name: "--text".into(),
                source: Source::Bytes { stream, begun: false },
            });
        }
        let path = self.file.as_deref().unwrap_or(Path::new("-"));
        let (name, stream) = (input::name(path), unpack::buffered(input::open(path)?));
        let source = if self.fasta {
            Source::Records {
                reader: Reader::new(unpack::unpack(stream).context(name.clone())?),
                any: false,
            }
        } else {
            Source::Bytes { stream, begun: false }
        };
        Ok(StringReader { name, source })
    }

    /// Calls `work` on each whole string and `print` on its result.
    pub fn each<T>(
        &self,
        work: impl Fn(&Labelled) -> Result<T, ravel_shingle::Error>,
        mut print: impl FnMut(&Labelled, T) -> Result<()>,
    ) -> Result<()> {
        let mut reader = self.open()?;
        let (mut next, mut is_one_of_many) = (reader.next_string()?, false);
        while let Some(record) = next {
            let (mut text, place) = (Vec::new(), reader.place(record.as_deref()));
            while reader.read(&mut text)? {
                ensure!(
                    text.len() <= MAX_TEXT_LEN,
                    "{place}: larger than the limit of {MAX_TEXT_LEN} bytes"
                );
            }
            next = reader.next_string()?;
            is_one_of_many |= next.is_some();
            let string = Labelled { record, is_one_of_many, text };
            // A short string is done before a progress line would show.
            let progress = (string.text.len() > 10_000).then(|| Progress::start(&place));
            let result = work(&string).context(place)?;
            drop(progress);
            print(&string, result)?;
        }
        Ok(())
    }
}

impl StringReader {
    /// Moves to the next string, if there is one, and gives its record's id, if it is a record.
    pub fn next_string(&mut self) -> Result<Option<Option<String>>> {
        match &mut self.source {
            Source::Bytes { begun, .. } => Ok((!std::mem::replace(begun, true)).then_some(None)),
            Source::Records { reader, any } => {
                let id = reader.next_id().map_err(|error| fasta::describe(&self.name, error))?;
                *any |= id.is_some();
                ensure!(*any, "{}: the file has no FASTA record", self.name);
                Ok(id.map(|id| Some(String::from_utf8_lossy(id).into_owned())))
            }
        }
    }

    /// Appends a piece of the string, and returns whether there may be more.
    pub fn read(&mut self, text: &mut Vec<u8>) -> Result<bool> {
        let known = text.len();
        match &mut self.source {
            Source::Bytes { stream, .. } => {
                text.extend_from_slice(stream.fill_buf().with_context(|| self.name.clone())?);
                stream.consume(text.len() - known);
                Ok(text.len() > known)
            }
            Source::Records { reader, .. } => {
                let more = reader
                    .read_sequence(text)
                    .map_err(|error| fasta::describe(&self.name, error))?;
                text[known..].make_ascii_uppercase();
                Ok(more)
            }
        }
    }

    /// What messages call a string.
    pub fn place(&self, record: Option<&str>) -> String {
        record.map_or(self.name.clone(), |record| format!("{}: record `{record}`", self.name))
    }
}

/// A string on one line: its text, with `\\` for a backslash and `\xNN` for what is not printable.
pub fn shown(text: &[u8]) -> String {
    let escaped =
        |bytes: &[u8]| bytes.iter().map(|byte| format!("\\x{byte:02x}")).collect::<String>();
    let mut shown = String::new();
    for chunk in text.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => shown += "\\\\",
                _ if character.is_control() => shown += &escaped(character.to_string().as_bytes()),
                _ => shown.push(character),
            }
        }
        shown += &escaped(chunk.invalid());
    }
    shown
}
