//! What can go wrong with one input, and what is only worth a remark.

use std::{fmt, io};

use ravel_search::{BuildError, fasta};

use crate::{Damage, SequenceError, SequenceNote};

/// Why the search of one input ended early. What was found before has reached the sink.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input could not be opened or read.
    #[error(transparent)]
    Read(io::Error),
    /// Its compressed data is cut off or damaged.
    #[error(transparent)]
    Damaged(Damage),
    /// It is not FASTA or FASTQ.
    #[error(transparent)]
    Sequence(SequenceError),
    /// The patterns that it needs, such as those for the reverse strand, could not be prepared.
    #[error(transparent)]
    Patterns(#[from] BuildError),
    /// It is a folder, and [folders are refused](crate::Folders::Refuse).
    #[error("is a directory")]
    IsFolder,
    /// It is a link to a folder that holds it. No file is missed for that.
    #[error("recursive directory loop")]
    Loop,
    /// It is the [output](crate::Scanner::output), so the search might never end.
    #[error("the input file is also the output")]
    IsOutput,
    /// It shrank while it was [mapped](crate::Scanner::map_files).
    #[error("the file shrank or became unreadable while it was searched")]
    Shrank,
    /// A long [record](crate::RecordSearch) could not wait in a temporary file.
    #[error(
        "a long record could not be kept in a temporary file: {0}; set TMPDIR to another folder"
    )]
    TemporaryFile(io::Error),
    /// The sink failed.
    #[error(transparent)]
    Sink(io::Error),
}

impl From<io::Error> for Error {
    /// An error in reading. A [`Stream`](crate::Stream) carries damage in one.
    fn from(error: io::Error) -> Self {
        error.downcast().map_or_else(Self::Read, Self::Damaged)
    }
}

impl From<fasta::Error> for Error {
    fn from(error: fasta::Error) -> Self {
        match error {
            fasta::Error::Io(error) => error.into(),
            other => Self::Sequence(other),
        }
    }
}

/// Why an input may hold more than was reported.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// A line was selected in [binary](crate::Binary) data, and the search ended there.
    BinaryMatch,
    /// The input is in a format that is recognised but not unpacked, so its bytes were searched.
    NotUnpacked {
        /// Such as `zip` or `UTF-32`.
        format: &'static str,
    },
    /// It was compressed again and again, and what is left of that was searched as it is.
    TooManyLayers {
        /// How many layers were taken off.
        limit: usize,
    },
    /// It is BGZF without the empty block that ends a whole file.
    NoEndMarker,
    /// It starts with the byte-order mark of UTF-16 but is no such text, so its bytes were searched.
    NotUtf16,
    /// It is UTF-16, but a part is damaged or looks like plain text, and was searched as gibberish.
    PartlyUtf16,
    /// A remark on its sequences.
    Sequence(SequenceNote),
}

impl fmt::Display for Note {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::BinaryMatch => out.write_str("binary file matches"),
            Self::NotUnpacked { format } => {
                write!(out, "{format} data cannot be unpacked, so its raw bytes were searched")
            }
            Self::TooManyLayers { limit } => {
                write!(out, "only {limit} layers of compression were unpacked, and there are more")
            }
            Self::NoEndMarker => {
                out.write_str("the BGZF data has no end marker, so it may be cut off")
            }
            Self::NotUtf16 => out
                .write_str("only its first bytes look like UTF-16, so its raw bytes were searched"),
            Self::PartlyUtf16 => out.write_str(
                "part of this UTF-16 seems to be plain text or damaged, and could not be searched",
            ),
            Self::Sequence(note) => note.fmt(out),
        }
    }
}
