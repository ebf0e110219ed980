//! Telling a format by its first bytes, its *magic number*.

use std::iter;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Packed(Packing),
    Utf16,
    /// One that hides text from a search, and that is not unpacked.
    Other(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Packing {
    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }
}

struct Magic {
    format: Format,
    bytes: &'static [u8],
    /// For each of the first bytes, the bits that may be anything.
    free: &'static [u8],
    /// A file that has this many of the bytes, and then ends, is in the format and is cut off.
    /// Fewer may be a short text, such as `BZ`.
    enough: usize,
}

/// The first that fits decides. None has a line feed, so no line waits for the rest of one.
const MAGICS: &[Magic] = &[
    exact(Format::Packed(Packing::Gzip), b"\x1f\x8b\x08").known_after(2),
    exact(Format::Packed(Packing::Zstd), b"\x28\xb5\x2f\xfd").known_after(2),
    // A frame to be skipped, with which pzstd starts its files.
    loose(Format::Packed(Packing::Zstd), b"\x50\x2a\x4d\x18", &[0x0f]),
    exact(Format::Packed(Packing::Xz), b"\xfd7zXZ\0").known_after(2),
    // The level, and then the start of a block or the end of an empty stream.
    loose(Format::Packed(Packing::Bzip2), b"BZh01AY&SY", &[0, 0, 0, 0x0f]).known_after(4),
    loose(Format::Packed(Packing::Bzip2), b"BZh0\x17\x72\x45\x38\x50\x90", &[0, 0, 0, 0x0f])
        .known_after(4),
    exact(Format::Other("UTF-32"), b"\xff\xfe\0\0"),
    exact(Format::Other("UTF-32"), b"\0\0\xfe\xff"),
    exact(Format::Utf16, b"\xff\xfe"),
    exact(Format::Utf16, b"\xfe\xff"),
    exact(Format::Other("zip"), b"PK\x03\x04"),
    exact(Format::Other("7z"), b"7z\xbc\xaf\x27\x1c"),
    exact(Format::Other("rar"), b"Rar!\x1a\x07"),
    exact(Format::Other("lz4"), b"\x04\x22\x4d\x18"),
    exact(Format::Other("lz4"), b"\x02\x21\x4c\x18"),
    exact(Format::Other("lzip"), b"LZIP\x01"),
    // This format has no magic number. These are its usual settings, with any dictionary and a length
    // that is not stated, or with the usual dictionary.
    loose(Format::Other("lzma"), b"\x5d\0\0\0\0\xff\xff\xff\xff", &[0, 0, 0, 0xff, 0xff]),
    exact(Format::Other("lzma"), b"\x5d\0\0\x80\0"),
    exact(Format::Other("lzop"), b"\x89LZO\0"),
    exact(Format::Other("snappy"), b"\xff\x06\0\0sNaPpY"),
    loose(Format::Other("compress (.Z)"), b"\x1f\x9d\x90", &[0, 0, 0x0f]),
];

const fn exact(format: Format, bytes: &'static [u8]) -> Magic {
    loose(format, bytes, &[])
}

const fn loose(format: Format, bytes: &'static [u8], free: &'static [u8]) -> Magic {
    Magic { format, bytes, free, enough: bytes.len() }
}

impl Magic {
    const fn known_after(self, enough: usize) -> Self {
        Self { enough, ..self }
    }

    /// Whether `head` and the magic number agree as far as both go.
    fn agrees_with(&self, head: &[u8]) -> bool {
        let free = self.free.iter().chain(iter::repeat(&0));
        self.bytes
            .iter()
            .zip(head)
            .zip(free)
            .all(|((wanted, byte), free)| (wanted ^ byte) & !free == 0)
    }
}

impl Format {
    /// `head` must be the whole input if it [is undecided](is_undecided).
    pub fn of(head: &[u8]) -> Option<Self> {
        let fits = |magic: &&Magic| head.len() >= magic.enough && magic.agrees_with(head);
        MAGICS.iter().find(fits).map(|magic| magic.format)
    }
}

/// Whether more bytes could make a magic number of `head`.
pub fn is_undecided(head: &[u8]) -> bool {
    MAGICS.iter().any(|magic| head.len() < magic.bytes.len() && magic.agrees_with(head))
}
