//! The lines that only one of two files has, in any order of the files and counting repeats. Either
//! file may be on another host, and then the bytes on the link grow with the difference.
//!
//! ```
//! use ravel_shingle::diff::{Line, Options, Side, compare};
//!
//! let (a, b) = (&b"ann\nbo\nbo\ncy\n"[..], &b"cy\ndi\nbo\nann\n"[..]);
//! let comparison = compare([Side::near("a", a), Side::near("b", b)], Options::default())?;
//! let expected = [Line { text: b"bo", surplus: 1 }, Line { text: b"di", surplus: -1 }];
//! assert!(comparison.differences().eq(expected));
//! # Ok::<(), ravel_shingle::Error>(())
//! ```
//!
//! # How it works
//!
//! 1. Each side hashes its lines with a key. One part of a line's hash is its short *id*. Another
//!    part, `h`, goes into a sum over all lines. Equal sums end the comparison.
//! 2. Set reconciliation finds the ids that differ: above, those of `bo` and `di`.
//! 3. Both sides hand over their lines with those ids, and say how often they have each.
//! 4. These lines must explain the whole difference of the sums: above, `h(bo) - h(di)`.
//!
//! Step 4 alone makes the answer right. If ids collide, a sketch errs or a file changes, it fails,
//! and all starts again with another key.

mod comparison;
mod lines;
mod near;
mod party;
mod search;

use std::io::{self, Read};

pub use self::comparison::{Comparison, Line};
pub(crate) use self::near::NearFile;
pub(crate) use self::party::{ELEMENT_BITS, MAX_PREFIX_BITS, Party, Prefixes, Summary};
use crate::Error;
use crate::remote::{Connection, FarFile};

/// The most lines in a file.
pub const MAX_LINES: u64 = u32::MAX as u64;
/// Ids collide so seldom that this many failures have another cause.
const ATTEMPTS: u64 = 4;

/// How lines are compared.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The key of the hash, which the answer does not depend on. Choose it at random if someone
    /// might craft a file to pass for another.
    pub seed: u64,
    /// Whether a byte-order mark and carriage returns are part of the lines.
    pub exact: bool,
}

/// A file that can be read from its start more than once.
pub trait Source: Send {
    /// Its exact bytes.
    fn bytes(&mut self) -> io::Result<Box<dyn Read + '_>>;

    /// Its text, for a source that can unpack or decode its bytes.
    fn text(&mut self) -> io::Result<Box<dyn Read + '_>> {
        self.bytes()
    }
}

impl Source for &[u8] {
    fn bytes(&mut self) -> io::Result<Box<dyn Read + '_>> {
        Ok(Box::new(*self))
    }
}

/// One of the files to compare, with the name that errors give it.
pub struct Side<'a> {
    name: String,
    party: Box<dyn Party + 'a>,
    is_far: bool,
}

impl<'a> Side<'a> {
    /// A file on this host.
    pub fn near(name: &str, source: impl Source + 'a) -> Self {
        Self { name: name.into(), party: Box::new(NearFile::new(source)), is_far: false }
    }

    /// The file `path` of a server.
    pub fn far(name: &str, connection: &'a mut Connection<'_>, path: &[u8]) -> Self {
        Self { name: name.into(), party: Box::new(FarFile::new(connection, path)), is_far: true }
    }
}

/// Compares two files. A wrong answer has a chance of about 2^-128, for files made without knowing
/// the seed. The [module's example](self) calls it.
pub fn compare(mut sides: [Side; 2], options: Options) -> Result<Comparison, Error> {
    for attempt in 0..ATTEMPTS {
        let options = Options { seed: options.seed.wrapping_add(attempt), ..options };
        let summaries = ask_both(&mut sides, |party| party.summary(options))?;
        let extracts = if summaries[0].sum == summaries[1].sum {
            Default::default()
        } else {
            let wanted = search::differing(&mut sides, &summaries)?;
            ask_both(&mut sides, |party| party.lines(&wanted))?
        };
        if let Some(comparison) = Comparison::checked(extracts, &summaries, options.seed) {
            return Ok(comparison);
        }
    }
    Err(Error::Unsteady)
}

/// Puts one question to both sides at once.
fn ask_both<T: Send>(
    [first, second]: &mut [Side; 2],
    question: impl Fn(&mut dyn Party) -> Result<T, Error> + Sync,
) -> Result<[T; 2], Error> {
    let ask = |side: &mut Side| {
        let named = |cause| Error::In { name: side.name.clone(), cause: Box::new(cause) };
        question(&mut *side.party).map_err(named)
    };
    std::thread::scope(|scope| {
        let second = scope.spawn(|| ask(second));
        let first = ask(first);
        let second = second.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok([first?, second?])
    })
}
