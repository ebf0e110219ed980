//! A file that can be read twice, even if it is a pipe.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::Path;

use ravel_scan::Damage;
use ravel_shingle::diff::Source;

use crate::shell::input;
use crate::shell::unpack::{self, Stream};

pub enum Rereadable {
    /// It stays open, so a file that is renamed into its place does no harm.
    File(File),
    /// It is copied to a temporary file when it is first read.
    Stream(Box<dyn Read + Send>),
}

impl Rereadable {
    pub fn open(path: &Path) -> io::Result<Self> {
        let file = File::open(path)?;
        let kind = file.metadata()?.file_type();
        if kind.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        Ok(if kind.is_file() { Self::File(file) } else { Self::Stream(Box::new(file)) })
    }

    pub fn open_or_stdin(path: &Path) -> io::Result<Self> {
        if input::is_stdin(path) {
            Ok(Self::Stream(Box::new(io::stdin())))
        } else {
            Self::open(path)
        }
    }

    fn rewound(&mut self) -> io::Result<File> {
        match self {
            Self::File(file) => file.rewind().and_then(|()| file.try_clone()),
            Self::Stream(stream) => {
                let copied = tempfile::tempfile()
                    .and_then(|mut copy| io::copy(stream, &mut copy).map(|_| copy));
                let explain = |cause| io::Error::other(format!("copying it into $TMPDIR: {cause}"));
                *self = Self::File(copied.map_err(explain)?);
                self.rewound()
            }
        }
    }
}

impl Source for Rereadable {
    fn bytes(&mut self) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(self.rewound()?))
    }

    fn text(&mut self) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(WithCure(unpack::unpack(self.rewound()?)?)))
    }
}

/// Tells how to go on if the text turns out to be damaged.
struct WithCure(Stream);

impl Read for WithCure {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.downcast::<Damage>() {
            Ok(damage) => io::Error::other(format!("{damage}; --exact compares its bytes")),
            Err(error) => error,
        })
    }
}
