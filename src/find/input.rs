//! One opened file: read whole if it is small, mapped if it is large, else a stream.

use std::fs::{File, Metadata};
use std::io::{self, Cursor, Read, Seek};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::Arc;

use super::mapping::Mapping;
use super::report::Failure;
use crate::shell::input;
use crate::shell::unpack::{self, Stream};

/// Up to this size a file is read in one call.
const SMALL_BYTES: u64 = 256 << 10;
/// Below this size, neither a map nor a second thread pays.
const LARGE_BYTES: u64 = 2 << 20;

pub struct Input<'a> {
    pub metadata: Metadata,
    content: Content,
    path: &'a Path,
}

enum Content {
    Whole(Vec<u8>),
    /// A file worth mapping, and a stream of the same bytes.
    Mappable(Arc<File>, Stream),
    Stream(Stream),
}

pub enum Bytes<'a> {
    /// With the map that it is, if it is one.
    Slice(&'a [u8], Option<&'a Mapping<'a>>),
    Stream(Stream),
}

impl<'a> Input<'a> {
    /// Opens `path`, and unpacks it unless the `raw` bytes are wanted.
    pub fn open(path: &'a Path, raw: bool) -> io::Result<Self> {
        let file: File = if input::is_stdin(path) {
            io::stdin().as_fd().try_clone_to_owned()?.into()
        } else {
            File::open(path)?
        };
        let metadata = file.metadata()?;
        let mut content = Content::of(file, &metadata)?;
        if !raw && unpack::may_be_packed(content.head()?) {
            content = Content::Stream(unpack::unpack(content.into_stream())?);
        }
        Ok(Self { metadata, content, path })
    }

    /// A pipe or a terminal: reading may wait, so results are not held back for more input.
    pub fn is_live(&self) -> bool {
        !self.metadata.is_file()
    }

    pub fn is_large(&self) -> bool {
        is_large(&self.metadata)
    }

    pub fn is_mappable(&self) -> bool {
        matches!(self.content, Content::Mappable(..))
    }

    pub fn into_stream(self) -> Stream {
        self.content.into_stream()
    }

    pub fn with_bytes(
        self,
        search: impl FnOnce(Bytes) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        match &self.content {
            Content::Whole(bytes) => return search(Bytes::Slice(bytes, None)),
            Content::Mappable(file, _) => {
                // Some file systems cannot map, and then the stream serves.
                if let Ok(mapping) = Mapping::new(file, &input::name(self.path)) {
                    let result = search(Bytes::Slice(mapping.bytes(), Some(&mapping)));
                    return mapping.check_size().map_err(Failure::Read).and(result);
                }
            }
            Content::Stream(_) => {}
        }
        search(Bytes::Stream(self.into_stream()))
    }
}

impl Content {
    fn of(mut file: File, metadata: &Metadata) -> io::Result<Self> {
        // Files in /proc claim to be empty, and are not.
        if metadata.is_file() && (1..=SMALL_BYTES).contains(&metadata.len()) {
            let mut bytes = Vec::with_capacity(metadata.len() as usize);
            file.take(metadata.len()).read_to_end(&mut bytes)?;
            Ok(Self::Whole(bytes))
        } else if is_large(metadata) && file.stream_position()? == 0 {
            let file = Arc::new(file);
            Ok(Self::Mappable(file.clone(), unpack::buffered(file)))
        } else {
            Ok(Self::Stream(unpack::buffered(file)))
        }
    }

    fn head(&mut self) -> io::Result<&[u8]> {
        match self {
            Self::Whole(bytes) => Ok(bytes),
            Self::Mappable(_, stream) | Self::Stream(stream) => stream.fill_buf(),
        }
    }

    fn into_stream(self) -> Stream {
        match self {
            Self::Whole(bytes) => Box::new(Cursor::new(bytes)),
            Self::Mappable(_, stream) | Self::Stream(stream) => stream,
        }
    }
}

fn is_large(metadata: &Metadata) -> bool {
    metadata.is_file() && metadata.len() >= LARGE_BYTES
}
