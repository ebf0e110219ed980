//! Reading a file whole, and noticing if it does not hold still.

use std::fs::File;
use std::io::{self, Read};

use super::entry::{Attributes, Body, Entry};
use super::tree::Tree;
use crate::delta::corpus::BUFFER;
use crate::protocol::{Digest, digest};

/// An open file that still has the size and time with which it was listed.
pub struct SteadyFile<'a> {
    file: File,
    entry: &'a Entry,
    /// A writer can put the modification time back, but not this one.
    change_time: (i64, i64),
    hasher: blake3::Hasher,
}

impl<'a> SteadyFile<'a> {
    pub fn open(tree: &mut Tree, entry: &'a Entry, hasher: blake3::Hasher) -> io::Result<Self> {
        let file = tree.read(&entry.path)?;
        Ok(Self { change_time: change_time(&file, entry)?, file, entry, hasher })
    }

    /// Reads the next bytes.
    pub fn read(&mut self, buffer: &mut [u8]) -> io::Result<()> {
        self.file.read_exact(buffer).map_err(|error| {
            if error.kind() == io::ErrorKind::UnexpectedEof { changed() } else { error }
        })?;
        self.hasher.update(buffer);
        Ok(())
    }

    /// The digest of all that was read, if the file has not changed meanwhile.
    pub fn finish(self) -> io::Result<Digest> {
        if change_time(&self.file, self.entry)? != self.change_time {
            return Err(changed());
        }
        Ok(digest(&self.hasher))
    }

    /// Hands the whole file to `take`, and returns its digest.
    pub fn drain(mut self, mut take: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<Digest> {
        let mut left = self.entry.size();
        let mut buffer = vec![0; left.min(BUFFER as u64) as usize];
        while left > 0 {
            let part = &mut buffer[..left.min(BUFFER as u64) as usize];
            self.read(part)?;
            take(part)?;
            left -= part.len() as u64;
        }
        self.finish()
    }
}

/// The digest of a file, if it can be read and holds still.
pub fn digest_of(tree: &mut Tree, entry: &Entry, hasher: blake3::Hasher) -> Option<Digest> {
    SteadyFile::open(tree, entry, hasher).and_then(|file| file.drain(|_| Ok(()))).ok()
}

#[allow(clippy::unnecessary_cast)] // The widths differ between systems.
fn change_time(file: &File, entry: &Entry) -> io::Result<(i64, i64)> {
    let stat = rustix::fs::fstat(file)?;
    let as_listed = Body::of(&stat).as_ref() == Some(&entry.body)
        && Attributes::of(&stat).mtime == entry.attributes.mtime;
    if as_listed { Ok((stat.st_ctime as i64, stat.st_ctime_nsec as i64)) } else { Err(changed()) }
}

fn changed() -> io::Error {
    io::Error::other("changed during the run and was not copied; run the command again")
}
