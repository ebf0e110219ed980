//! Streams that are not yet plain text: compressed data, and UTF-16 with a byte-order mark.
//!
//! A stream is told by its first bytes, and wrapped in a decoder. What comes out is judged in the
//! same way, so gzip around UTF-16 gets two decoders. Layers of compression come first, and UTF-16
//! can only be the last.
//!
//! A fault is never passed over in silence. All the text before it is given, and then comes an
//! error or a [`Note`].

mod bgzf;
mod codec;
mod formats;
mod members;
mod utf16;
mod utf16_check;

use std::sync::{Arc, Mutex};
use std::{io, mem};

use encoding_rs_io::DecodeReaderBytes;

use crate::pipeline::lock;
use crate::{Note, Stream};
use formats::{Format, Packing};
use members::Members;
use utf16_check::CheckedUtf16;

/// How many layers of compression are taken off. A file can be made that holds itself.
const MAX_LAYERS: usize = 4;

/// A fault in compressed data, or in UTF-16.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    /// The data ends too soon.
    #[error("the {format} data is cut off")]
    CutOff {
        /// `gzip`, `zstd`, `xz`, `bzip2` or `UTF-16`.
        format: &'static str,
    },
    /// The data makes no sense, or fails its checksum.
    #[error("the {format} data is damaged: {cause}")]
    Corrupt {
        /// `gzip`, `zstd`, `xz`, `bzip2` or `UTF-16`.
        format: &'static str,
        /// What is wrong, in the decoder's words.
        cause: String,
    },
}

impl From<Damage> for io::Error {
    fn from(damage: Damage) -> Self {
        Self::new(io::ErrorKind::InvalidData, damage)
    }
}

/// Where decoders leave the notes that the start of an input cannot tell.
#[derive(Clone, Default)]
pub struct LateNotes(Arc<Mutex<Vec<Note>>>);

impl LateNotes {
    fn add(&self, note: Note) {
        let mut notes = lock(&self.0);
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    pub fn take(&self) -> Vec<Note> {
        mem::take(&mut lock(&self.0))
    }
}

/// Whether [`Stream::unpacked`] changes a stream that starts with `head`.
///
/// ```
/// assert!(ravel_scan::is_packed(b"\x1f\x8b\x08\0"));
/// assert!(!ravel_scan::is_packed(b"plain text"));
/// ```
pub fn is_packed(head: &[u8]) -> bool {
    match Format::of(head) {
        Some(Format::Packed(_)) => true,
        Some(Format::Utf16) => utf16::is_text(head),
        Some(Format::Other(_)) | None => false,
    }
}

/// The name of the format that starts with `head`, if it is recognised but not unpacked.
///
/// ```
/// assert_eq!(ravel_scan::unopened_format(b"PK\x03\x04"), Some("zip"));
/// ```
pub fn unopened_format(head: &[u8]) -> Option<&'static str> {
    match Format::of(head)? {
        Format::Other(name) => Some(name),
        Format::Packed(_) | Format::Utf16 => None,
    }
}

/// Whether several threads can unpack a stream that starts with `head`.
pub fn is_parallel(head: &[u8]) -> bool {
    Format::of(head) == Some(Format::Packed(Packing::Xz)) || bgzf::block_len(head).is_some()
}

/// What to say about searching bytes that start with `head` as they are.
pub fn note_on(head: &[u8]) -> Option<Note> {
    Some(match Format::of(head)? {
        Format::Packed(_) => Note::TooManyLayers { limit: MAX_LAYERS },
        Format::Other(format) => Note::NotUnpacked { format },
        Format::Utf16 => Note::NotUtf16,
    })
}

/// Enough of the stream's start to tell its format. It waits for more only while the bytes so far
/// could be the start of a magic number.
pub fn head<'a>(stream: &'a mut Stream) -> io::Result<&'a [u8]> {
    while formats::is_undecided(stream.at_hand()) && !stream.has_ended() {
        stream.peek(stream.at_hand().len() + 1)?;
    }
    Ok(stream.at_hand())
}

/// The text in `stream`. Damaged UTF-16 gets a note if there are `late_notes`, and is else an error.
pub fn unpack<'a>(
    mut stream: Stream<'a>,
    threads: usize,
    late_notes: Option<&LateNotes>,
) -> io::Result<Stream<'a>> {
    for layer in 0..MAX_LAYERS {
        let Some(Format::Packed(packing)) = Format::of(head(&mut stream)?) else { break };
        // An inner layer cannot tell whether its input has come, and so must not read ahead.
        let threads = if layer == 0 { threads } else { 1 };
        let late_notes = late_notes.cloned().unwrap_or_default();
        stream = Stream::new(Members::new(stream, packing, threads, late_notes));
    }
    let head = head(&mut stream)?;
    if Format::of(head) == Some(Format::Utf16) && utf16::is_text(head) {
        let checked = CheckedUtf16::new(stream, late_notes.cloned());
        stream = Stream::new(DecodeReaderBytes::new(checked));
    }
    Ok(stream)
}
