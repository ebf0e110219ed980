//! Files of patterns or paths, one a line, whose bytes are compared with other bytes.

use std::path::Path;

use anyhow::{Context, Result};

use super::{exit, input, text};

/// The most bytes in a list.
pub const LIMIT: u64 = 256 << 20;

/// The lines of `content`, which was read from `path`.
pub fn lines(path: &Path, content: &[u8]) -> Result<Vec<Vec<u8>>> {
    text::lines(content).with_context(|| input::name(path))
}

/// Writes a note on the first line with bytes that an editor would not show, but that must match.
/// The note calls a line an `item`, such as "pattern".
pub fn note_unseen_bytes(
    path: &Path,
    lines: impl IntoIterator<Item = impl AsRef<[u8]>>,
    item: &str,
) {
    let mut numbered = lines.into_iter().zip(1..);
    let first = numbered.find_map(|(line, number)| Some((number, unseen(line.as_ref())?)));
    if let Some((number, (column, what))) = first {
        let file = input::name(path);
        exit::complain(format_args!(
            "{file}:{number}:{column}: note: the {item} {what}, and is matched byte for byte"
        ));
    }
}

fn unseen(line: &[u8]) -> Option<(usize, &'static str)> {
    let valid = line.utf8_chunks().next()?.valid();
    let (at, what) = if valid.len() < line.len() {
        (valid.len(), "is not UTF-8")
    } else if let Some(at) = valid.find('\u{a0}') {
        (at, "has a non-breaking space")
    } else {
        let at = valid.trim_end().len();
        (at < valid.len()).then_some((at, "ends in a blank"))?
    };
    Some((valid[..at].chars().count() + 1, what))
}

/// `line` as an editor shows it: in UTF-8, with plain spaces, and with no blank at its end.
pub fn as_seen(line: &[u8]) -> Vec<u8> {
    text::decode_lenient_utf8(line).replace('\u{a0}', " ").trim_end().into()
}
