//! The least shingle length at which a string is uniquely decodable.
//!
//! Longer shingles determine shorter ones. So a string that is unique at one length is unique at all
//! greater ones, and doubling and then bisection find the least. Lengths here are those of vertices,
//! one less than those of shingles: `katana` is ambiguous with vertices of 1 byte and unique with 2, so
//! the answer is 3.
//!
//! Long vertices are never spelled out. As in Karp, Miller and Rosenberg's method, each is named by
//! the two shorter ones at its ends: in `banana`, `ana` is the pair of `an` and `na`. Only repeated
//! vertices are kept, for no other can close a cycle or be intruded on. In a genome they soon are few.
//!
//! The invariant: the string is ambiguous at the length whose names we hold, and the next length to try
//! is at most twice that. So two known vertices always cover a new one.

use ravel_fingerprint::interrupt::checkpoint;

use crate::Error;
use crate::check::Walk;
use crate::error::check_text_len;

const UNREPEATED: u32 = u32::MAX;

/// The least shingle length at which no other string has the shingles of `text`. It is 1 only if
/// all bytes are equal. The [crate's example](crate) calls it.
pub fn shortest_unique_len(text: &[u8]) -> Result<usize, Error> {
    check_text_len(text.len())?;
    if text.iter().all(|&byte| byte == text[0]) {
        return Ok(1);
    }
    let repeated = (0..).zip(text).map(|(at, &byte)| (at, byte.into())).collect();
    let mut ambiguous = Repeats { len: 1, repeated };
    if ambiguous.is_unique() {
        return Ok(2);
    }
    let mut names = ambiguous.names(text.len());
    let mut unique_len = None;
    while unique_len != Some(ambiguous.len + 1) {
        checkpoint();
        let len = unique_len.map_or(2 * ambiguous.len, |unique| ambiguous.len.midpoint(unique));
        let longer = ambiguous.lengthened(len, &names);
        if longer.is_unique() {
            unique_len = Some(len);
        } else {
            names = longer.names(text.len());
            ambiguous = longer;
        }
    }
    // The next length of vertex is unique, and a shingle is one byte longer still.
    Ok(ambiguous.len + 2)
}

/// The substrings of one length, among them all that occur more than once.
struct Repeats {
    len: usize,
    /// Positions, ascending, each with a name that equal substrings share.
    repeated: Vec<(u32, u32)>,
}

impl Repeats {
    fn names(&self, text_len: usize) -> Vec<u32> {
        let mut names = vec![UNREPEATED; text_len];
        self.repeated.iter().for_each(|&(at, name)| names[at as usize] = name);
        names
    }

    /// The repeats of up to twice the length, each known by the shorter ones at its two ends.
    fn lengthened(&self, len: usize, names: &[u32]) -> Self {
        let keyed = self.repeated.iter().filter_map(|&(at, first)| {
            let last =
                names.get(at as usize + len - self.len).filter(|&&name| name != UNREPEATED)?;
            Some((u64::from(first) << 32 | u64::from(*last), at))
        });
        let mut keyed: Vec<_> = keyed.collect();
        keyed.sort_unstable_by_key(|&(key, _)| key);
        let mut longer_names = vec![UNREPEATED; names.len()];
        for (same, name) in keyed.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1).zip(0..)
        {
            same.iter().for_each(|&(_, at)| longer_names[at as usize] = name);
        }
        let named = self.repeated.iter().map(|&(at, _)| (at, longer_names[at as usize]));
        Self { len, repeated: named.filter(|&(_, name)| name != UNREPEATED).collect() }
    }

    /// Whether the string is uniquely decodable with these substrings as vertices.
    fn is_unique(&self) -> bool {
        let (mut walk, mut previous) = (Walk::default(), None);
        self.repeated.iter().all(|&(at, name)| {
            // An edge from a repeated vertex is named by that vertex. One from any other occurs only
            // once, so it gets a name that no vertex has.
            let edge = match previous.replace((at, name)) {
                Some((before, from)) if before + 1 == at => u64::from(from),
                _ => 1 << 32 | u64::from(at),
            };
            walk.arrive(name, edge, at.into()).is_none()
        })
    }
}
