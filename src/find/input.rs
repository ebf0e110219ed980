//! One opened file: mapped if it is large and plain, else a stream.

use std::fs::{File, Metadata};
use std::io::{self, Seek};
use std::os::fd::AsFd;
use std::path::Path;
use std::sync::Arc;

use super::mapping::Mapping;
use super::report::Failure;
use crate::shell::input;
use crate::shell::unpack::{self, Stream};

/// Below this size, neither a map nor a second thread pays.
const LARGE_BYTES: u64 = 1 << 20;

pub struct Input<'a> {
    pub stream: Stream,
    pub metadata: Metadata,
    /// The file, if the stream gives all its bytes unchanged and they are worth mapping.
    mappable: Option<Arc<File>>,
    path: &'a Path,
}

pub enum Bytes<'a> {
    Mapped(&'a [u8]),
    Stream(Stream),
}

impl<'a> Input<'a> {
    pub fn open(path: &'a Path, raw: bool) -> io::Result<Self> {
        let mut file = Arc::new(if input::is_stdin(path) {
            io::stdin().as_fd().try_clone_to_owned()?.into()
        } else {
            File::open(path)?
        });
        let metadata = file.metadata()?;
        let mut mappable = is_large(&metadata) && file.stream_position()? == 0;
        let mut stream = unpack::buffered(file.clone());
        if !raw {
            mappable &= !unpack::is_packed(stream.fill_buf()?);
            stream = unpack::unpack(stream)?;
        }
        Ok(Self { stream, metadata, mappable: mappable.then_some(file), path })
    }

    /// A pipe or a terminal: reading may wait, so results are not held back for more input.
    pub fn is_live(&self) -> bool {
        !self.metadata.is_file()
    }

    pub fn is_large(&self) -> bool {
        is_large(&self.metadata)
    }

    pub fn is_mappable(&self) -> bool {
        self.mappable.is_some()
    }

    pub fn with_bytes(
        self,
        search: impl FnOnce(Bytes) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        let mapped =
            self.mappable.as_deref().map(|file| Mapping::new(file, &input::name(self.path)));
        // Some file systems cannot map, and the stream is as good.
        let Some(Ok(mapping)) = mapped else { return search(Bytes::Stream(self.stream)) };
        let result = search(Bytes::Mapped(mapping.bytes()));
        mapping.check_size().map_err(Failure::Read)?;
        result
    }
}

fn is_large(metadata: &Metadata) -> bool {
    metadata.is_file() && metadata.len() >= LARGE_BYTES
}
