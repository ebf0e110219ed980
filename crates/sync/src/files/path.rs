//! Paths below a root: bytes, with `/` between names. The empty path is the root.

use std::cmp::Ordering;
use std::ffi::OsStr;
use std::fmt::Write;
use std::hash::{BuildHasher, RandomState};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use unicode_normalization::UnicodeNormalization;

/// The longest path or symlink target.
pub const MAX_LEN: usize = 4096;

const DRAFT_PREFIX: &str = ".ravel-";
const DRAFT_SUFFIX: &str = ".part";

pub fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

pub fn native(path: &[u8]) -> &Path {
    Path::new(OsStr::from_bytes(path))
}

/// Whether `path` is made of plain names, and so stays below its root.
pub fn is_plain(path: &[u8]) -> bool {
    let plain_name = |name: &[u8]| !matches!(name, b"" | b"." | b"..") && !name.contains(&0);
    path.is_empty() || (path.len() <= MAX_LEN && names(path).all(plain_name))
}

pub fn names(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    path.split(|&byte| byte == b'/')
}

/// The parent and the last name.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    match path.iter().rposition(|&byte| byte == b'/') {
        Some(slash) => (&path[..slash], &path[slash + 1..]),
        None => (b"", path),
    }
}

pub fn join(parent: &[u8], name: &[u8]) -> Vec<u8> {
    if parent.is_empty() { name.to_vec() } else { [parent, b"/", name].concat() }
}

/// The parent of `path`, its parent, and so on up to the root.
pub fn ancestors(path: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::successors(Some(path), |path| (!path.is_empty()).then(|| split(path).0)).skip(1)
}

/// What follows `directory` in `path`, if `path` lies strictly below it.
pub fn below<'a>(directory: &[u8], path: &'a [u8]) -> Option<&'a [u8]> {
    if directory.is_empty() {
        return (!path.is_empty()).then_some(path);
    }
    path.strip_prefix(directory)?.strip_prefix(b"/")
}

pub fn shared_len(a: &[u8], b: &[u8]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}

/// Orders paths name by name, so that a directory is followed at once by all that is below it.
pub fn order(a: &[u8], b: &[u8]) -> Ordering {
    let shared = shared_len(a, b);
    let rank = |path: &[u8]| path.get(shared).map(|&byte| (byte != b'/', byte));
    rank(a).cmp(&rank(b))
}

/// Whether the symlink at `path` may lead out of the tree, judged by its text as rsync does.
pub fn leads_outside(path: &[u8], target: &[u8]) -> bool {
    let steps = || names(target).filter(|name| !matches!(*name, b"" | b"."));
    let ups = steps().take_while(|name| *name == b"..").count();
    // A later `..` might climb out of another symlink.
    matches!(target.first(), None | Some(b'/'))
        || ups >= names(path).count()
        || steps().skip(ups).any(|name| name == b"..")
}

/// What is left of `name` without the differences that some file system ignores: case, the Unicode
/// form, and dots and spaces at the end. It is a hint; only the file system can tell.
pub fn folded(name: &[u8]) -> String {
    let text = String::from_utf8_lossy(name);
    let letters = text.trim_end_matches(['.', ' ']).nfd();
    letters.flat_map(char::to_uppercase).flat_map(char::to_lowercase).nfd().collect()
}

/// A random number, which no other run is likely to draw.
pub fn fresh_number() -> u64 {
    RandomState::new().hash_one(())
}

/// Stands for the name of `target` in the names of its drafts.
pub fn draft_tag(target: &[u8]) -> u32 {
    crc32fast::hash(split(target).1)
}

/// Where the draft numbered `serial` of `target` is built.
pub fn draft(target: &[u8], serial: u32) -> Vec<u8> {
    let name = format!("{DRAFT_PREFIX}{:08x}{serial:08x}{DRAFT_SUFFIX}", draft_tag(target));
    join(split(target).0, name.as_bytes())
}

/// The [`draft_tag`] in `path`, if it names a draft.
pub fn tag_of_draft(path: &[u8]) -> Option<u32> {
    numbers_of_draft(path).map(|(tag, _)| tag)
}

/// The [`draft_tag`] and the serial number in `path`, if it names a draft.
pub fn numbers_of_draft(path: &[u8]) -> Option<(u32, u32)> {
    let name = split(path).1.strip_prefix(DRAFT_PREFIX.as_bytes())?;
    let digits = str::from_utf8(name).ok()?.strip_suffix(DRAFT_SUFFIX)?;
    let number = u64::from_str_radix(digits, 16).ok()?;
    (format!("{number:016x}") == digits).then_some(((number >> 32) as u32, number as u32))
}

/// `bytes` as text, with control characters and bytes that are not UTF-8 as `\#ooo`, like rsync.
pub fn printable(bytes: &[u8]) -> String {
    let mut text = String::new();
    let escape = |text: &mut String, bytes: &[u8]| {
        bytes.iter().for_each(|byte| write!(text, "\\#{byte:03o}").expect("strings grow"));
    };
    for chunk in bytes.utf8_chunks() {
        for letter in chunk.valid().chars() {
            if letter.is_control() {
                escape(&mut text, letter.encode_utf8(&mut [0; 4]).as_bytes());
            } else {
                text.push(letter);
            }
        }
        escape(&mut text, chunk.invalid());
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn order_is_that_of_the_lists_of_names() {
        let paths: [&[u8]; 9] = [b"", b"a", b"a/b", b"a/b/c", b"a/c", b"a b", b"a.b", b"a0", b"b"];
        for a in paths {
            for b in paths {
                assert_eq!(order(a, b), names(a).cmp(names(b)));
            }
        }
    }

    #[test]
    fn only_our_own_form_of_name_is_a_draft() {
        assert_eq!(tag_of_draft(&draft(b"a/b", 7)), Some(draft_tag(b"b")));
        for name in [".ravel-1.part", ".ravel-+123456789abcdef.part", ".ravel-0123456789abcdef"] {
            assert_eq!(tag_of_draft(name.as_bytes()), None);
        }
    }

    #[test]
    fn a_link_is_safe_only_if_its_text_keeps_it_inside() {
        for (path, target) in [("a", "b"), ("a/b", "../c"), ("a/b/c", "./../../d/e"), ("a", ".")] {
            assert!(!leads_outside(path.as_bytes(), target.as_bytes()), "{path} -> {target}");
        }
        for (path, target) in [("a", "/b"), ("a", ".."), ("a/b", "../../c"), ("a/b", "c/../d")] {
            assert!(leads_outside(path.as_bytes(), target.as_bytes()), "{path} -> {target}");
        }
    }

    #[test]
    fn folding_joins_cases_and_unicode_forms() {
        assert_eq!(folded("CAF\u{c9}.".as_bytes()), folded("cafe\u{301}".as_bytes()));
        assert_ne!(folded("caf\u{e9}".as_bytes()), folded(b"cafe"));
    }

    #[test]
    fn printable_text_has_no_control_characters() {
        assert_eq!(printable(b"caf\xc3\xa9\xff\x1b[2J\n"), "café\\#377\\#033[2J\\#012");
    }
}
