//! One input, and the cheapest way to get at its bytes.
//!
//! | Input | It is |
//! |---|---|
//! | a small file | read whole, in one call |
//! | a large file | mapped, if the scanner allows that |
//! | any other file, a reader, or compressed data | read as a stream, block by block |
//! | a pipe or a terminal | read as a *live* stream: searched as it arrives, since more may be long in coming |

use std::borrow::Cow;
use std::fmt;
use std::fs::{File, Metadata};
use std::io::{self, BufRead, PipeWriter, Read, Seek, SeekFrom};
use std::os::fd::AsFd;
use std::os::unix::fs::FileTypeExt;
use std::path::Path;
use std::sync::Arc;

use rustix::buffer::spare_capacity;
use rustix::io::retry_on_intr;

use crate::mapping::Mapping;
use crate::unpack::LateNotes;
use crate::{Error, Note, Stream, pipe, unpack};

/// Up to this size a file is read in one call.
const SMALL_BYTES: u64 = 256 << 10;
/// Below this size a map does not pay.
const LARGE_BYTES: u64 = 2 << 20;

/// A file, a pipe, some bytes or a reader, to be searched once.
///
/// ```
/// use ravel_scan::{Error, Input};
///
/// assert!(Input::open("Cargo.toml").is_ok());
/// assert!(matches!(Input::open("no such file"), Err(Error::Read(_))));
/// ```
pub struct Input<'a>(Source<'a>);

enum Source<'a> {
    /// A file that others may hold too is `shared`, and so is its position.
    File {
        file: File,
        metadata: Metadata,
        shared: bool,
    },
    Bytes(&'a [u8]),
    Reader(Stream<'a>),
}

impl<'a> Input<'a> {
    /// Opens a file. What comes from a pipe or a terminal is searched as it arrives.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let file = File::open(path)?;
        Ok(Self(Source::File { metadata: file.metadata()?, file, shared: false }))
    }

    /// Standard input. If that is a plain file and the [limit](crate::Scanner::limit) ends a
    /// search for lines, its position is left after the last selected line.
    pub fn stdin() -> Result<Self, Error> {
        let file = File::from(io::stdin().as_fd().try_clone_to_owned()?);
        Ok(Self(Source::File { metadata: file.metadata()?, file, shared: true }))
    }

    /// Bytes in memory, which are not copied.
    pub fn from_bytes(bytes: &'a [u8]) -> Self {
        Self(Source::Bytes(bytes))
    }

    /// What `reader` gives. It is read in large blocks, some ahead of the results.
    pub fn from_reader(reader: impl Read + Send + 'a) -> Self {
        Self(Source::Reader(Stream::new(reader)))
    }

    pub(crate) fn metadata(&self) -> Option<&Metadata> {
        match &self.0 {
            Source::File { metadata, .. } => Some(metadata),
            _ => None,
        }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Input").field("metadata", &self.metadata()).finish_non_exhaustive()
    }
}

/// What a search reads.
pub enum Bytes<'a> {
    /// With the map that it is, if it is one.
    Slice(&'a [u8], Option<&'a Mapping<'a>>),
    Stream(Stream<'a>),
}

impl<'a> Bytes<'a> {
    pub fn into_stream(self) -> Stream<'a> {
        match self {
            Self::Slice(bytes, _) => Stream::new(bytes),
            Self::Stream(stream) => stream,
        }
    }
}

/// An input that is ready to be searched.
pub struct Opened<'a> {
    pub content: Content<'a>,
    /// Whether reading may wait for a writer.
    pub live: bool,
    /// Dropping it ends that wait. See [`pipe`].
    pub alarm: Option<PipeWriter>,
    pub note: Option<Note>,
    /// Present if the input is unpacked.
    pub late_notes: Option<LateNotes>,
    pub position: Option<Position>,
    /// Whether the input is large, and all threads can work on it.
    pub wants_all_threads: bool,
}

pub enum Content<'a> {
    Whole(Cow<'a, [u8]>),
    /// A file worth mapping, and a stream of the same bytes.
    Mappable(Arc<File>, Stream<'a>),
    Stream(Stream<'a>),
}

impl<'a> Opened<'a> {
    pub fn new(input: Input<'a>, threads: usize) -> io::Result<Self> {
        match input.0 {
            Source::Bytes(bytes) => Ok(Self::of(Content::Whole(bytes.into()))),
            Source::Reader(stream) => Ok(Self::of(Content::Stream(stream))),
            Source::File { file, metadata, shared } if metadata.is_file() => {
                Self::regular(file, metadata.len(), shared)
            }
            Source::File { file, metadata, .. } => Ok(Self::special(file, &metadata, threads)),
        }
    }

    fn of(content: Content<'a>) -> Self {
        let (alarm, note, late_notes, position) = Default::default();
        Self { content, live: false, alarm, note, late_notes, position, wants_all_threads: false }
    }

    fn regular(file: File, len: u64, shared: bool) -> io::Result<Self> {
        let position = if shared { Position::of(&file) } else { None };
        let is_at_start = position.as_ref().is_none_or(|position| position.start == 0);
        // Files in /proc claim to be empty, and are not.
        let content = if (1..=SMALL_BYTES).contains(&len) {
            Content::Whole(read_whole(&file, len as usize)?.into())
        } else if len >= LARGE_BYTES && is_at_start {
            let file = Arc::new(file);
            Content::Mappable(file.clone(), Stream::new(file))
        } else {
            Content::Stream(Stream::new(file))
        };
        Ok(Self { position, wants_all_threads: len >= LARGE_BYTES, ..Self::of(content) })
    }

    fn special(file: File, metadata: &Metadata, threads: usize) -> Self {
        let kind = metadata.file_type();
        // Elsewhere `poll` may miss the end of a named pipe.
        let is_pipe = cfg!(target_os = "linux") && (kind.is_fifo() || kind.is_socket());
        let (stream, alarm) = match (is_pipe && threads > 1).then(io::pipe) {
            Some(Ok((bell, alarm))) => (pipe::stream(file, bell), Some(alarm)),
            _ => (Stream::new(file), None),
        };
        Self { live: !kind.is_block_device(), alarm, ..Self::of(Content::Stream(stream)) }
    }

    /// The text in this input, which `threads` may unpack.
    pub fn unpacked(mut self, threads: usize) -> io::Result<Self> {
        let head = match &mut self.content {
            Content::Whole(bytes) => &bytes[..],
            Content::Mappable(_, stream) | Content::Stream(stream) => unpack::head(stream)?,
        };
        if !unpack::is_packed(head) {
            return Ok(Self { note: unpack::note_on(head), ..self });
        }
        let wants_all_threads = self.wants_all_threads && unpack::is_parallel(head);
        let stream = match self.content {
            Content::Whole(Cow::Owned(bytes)) => Stream::holding(bytes),
            Content::Whole(Cow::Borrowed(bytes)) => Stream::new(bytes),
            Content::Mappable(_, stream) | Content::Stream(stream) => stream,
        };
        // Threads read ahead. Unless the pipe can be polled, that would hold back what has come.
        let threads = if self.live && self.alarm.is_none() { 1 } else { threads };
        let late_notes = LateNotes::default();
        let mut stream = unpack::unpack(stream, threads, Some(&late_notes))?;
        let note = unpack::note_on(stream.fill_buf()?);
        let content = Content::Stream(stream);
        Ok(Self {
            content,
            note,
            late_notes: Some(late_notes),
            position: None,
            wants_all_threads,
            ..self
        })
    }
}

/// The standard library would clear the memory first, and read it in growing steps.
fn read_whole(file: &File, len: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(len);
    while bytes.len() < len
        && retry_on_intr(|| rustix::io::read(file, spare_capacity(&mut bytes)))? > 0
    {}
    Ok(bytes)
}

/// Where the search of a shared file began.
pub struct Position {
    file: File,
    start: u64,
}

impl Position {
    fn of(mut file: &File) -> Option<Self> {
        Some(Self { start: file.stream_position().ok()?, file: file.try_clone().ok()? })
    }

    /// Lets the next reader go on after the first `searched` bytes, or else at the end.
    pub fn leave(mut self, searched: Option<u64>) {
        let place = searched.map_or(SeekFrom::End(0), |len| SeekFrom::Start(self.start + len));
        // Files in /proc have no end to go to, and have been read up to it.
        let _ = self.file.seek(place);
    }
}
