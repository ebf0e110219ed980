//! The patterns of `-e` and `-f`.

use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Context, Result, bail};

use super::Args;
use crate::shell::{exit, input, list, text, unpack};

/// One list for each `-e` and `-f`. Line feeds separate the patterns in a list.
pub fn for_lines(args: &Args) -> Result<Vec<Vec<u8>>> {
    let mut lists: Vec<_> = args.regexp.iter().map(|text| text.as_bytes().to_vec()).collect();
    for path in &args.file {
        let mut list = text::terminated_lines(read(path)?).with_context(|| input::name(path))?;
        if let Some(format) = ravel_scan::unopened_format(&list)
            && (list.contains(&0) || str::from_utf8(&list).is_err())
        {
            bail!(
                "{}: {format} data cannot be unpacked; give the patterns as text",
                input::name(path)
            );
        } else if !is_plain(&list) {
            note_surprises(path, &list, args);
        }
        // Drop the last line feed. An empty file has none, and gives no pattern.
        lists.extend(list.pop().map(|_| list));
    }
    Ok(lists)
}

/// The unpacked content of a `-f` file.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let mut content = Vec::new();
    unpack::unpack(input::open(path)?)
        .and_then(|stream| stream.take(list::LIMIT + 1).read_to_end(&mut content))
        .with_context(|| input::name(path))?;
    input::check_limit(path, content.len() as u64, list::LIMIT)?;
    Ok(content)
}

/// Whether all lines are ASCII that ends in something visible, so that none needs a closer look.
fn is_plain(list: &[u8]) -> bool {
    // No early exit, so that it compiles to vector instructions.
    let pairs = list.iter().zip(list.get(1..).unwrap_or_default());
    let ends_badly = pairs.fold(false, |any, (&last, &end)| any | (last <= b' ') & (end == b'\n'));
    list.is_ascii() && !ends_badly && !list.starts_with(b"\n")
}

fn note_surprises(path: &Path, list: &[u8], args: &Args) {
    list::note_unseen_bytes(path, text::split_lines(list), "pattern");
    let empty = text::split_lines(list).position(<[u8]>::is_empty);
    if let Some(index) = empty.filter(|_| !args.lines.line_regexp) {
        let (file, number) = (input::name(path), index + 1);
        exit::complain(format_args!(
            "{file}:{number}:1: note: the line is empty, and an empty pattern occurs everywhere"
        ));
    }
}
