//! Entries on the wire, and the checks that the sender's list must pass.

use crate::error::{Error, Result, require};
use crate::files::entry::{Attributes, Body, Entry};
use crate::files::filter::Filter;
use crate::files::path;
use crate::files::scope::Scope;
use crate::link::Link;

pub const MAX_ENTRIES: usize = 10_000_000;
/// For all paths and link targets together.
pub const MAX_NAME_BYTES: usize = 1 << 30;
/// For all files together. It keeps sums and differences of offsets from overflowing.
const MAX_TOTAL_SIZE: u64 = 1 << 60;

/// Sends paths and bodies, each path as its difference from the one before.
pub fn send_shapes(link: &mut Link, entries: &[&Entry]) -> Result<()> {
    let mut previous: &[u8] = b"";
    link.send_each(entries.iter().map(|entry| {
        let shared = path::shared_len(std::mem::replace(&mut previous, &entry.path), &entry.path);
        (shared, &entry.path[shared..], &entry.body)
    }))
}

/// Receives up to `limit` entries, as yet without attributes.
pub fn receive_shapes(link: &mut Link, limit: usize) -> Result<Vec<Entry>> {
    let (mut entries, mut name_bytes) = (Vec::<Entry>::new(), 0);
    link.receive_each(limit, |(shared, rest, body): (usize, Vec<u8>, Body)| {
        let previous = entries.last().map_or(&[][..], |entry| &entry.path);
        require(shared <= previous.len(), "a malformed path")?;
        let path = [&previous[..shared], &rest].concat();
        let entry = Entry { path, body, attributes: Attributes::default() };
        let lens = [entry.path.len(), entry.link_target().map_or(0, <[u8]>::len)];
        name_bytes += lens[0] + lens[1];
        entries.push(entry);
        require(lens[0].max(lens[1]) <= path::MAX_LEN, "a path that is too long")?;
        require(name_bytes <= MAX_NAME_BYTES, "more than 1 GiB of paths")
    })?;
    Ok(entries)
}

/// Sends attributes, each time's seconds as the difference from those before.
pub fn send_attributes(link: &mut Link, entries: &[&Entry]) -> Result<()> {
    let mut previous = 0;
    link.send_each(entries.iter().map(|entry| {
        let mut attributes = entry.attributes;
        let seconds = &mut attributes.mtime.seconds;
        *seconds = seconds.wrapping_sub(std::mem::replace(&mut previous, *seconds));
        attributes
    }))
}

pub fn receive_attributes(link: &mut Link, entries: &mut [Entry]) -> Result<()> {
    let all = link.receive_exactly::<Attributes>(entries.len())?;
    let mut seconds = 0_i64;
    for (entry, mut attributes) in entries.iter_mut().zip(all) {
        seconds = seconds.wrapping_add(attributes.mtime.seconds);
        attributes.mtime.seconds = seconds;
        let in_range = attributes.mode <= 0o7777 && attributes.mtime.nanos < 1_000_000_000;
        require(in_range, "a mode or time out of range")?;
        entry.attributes = attributes;
    }
    Ok(())
}

/// Accepts only a list that a scan of `scope` could have made.
pub fn check(entries: &[Entry], scope: &Scope, filter: &Filter) -> Result<()> {
    let mut open_dirs: Vec<&[u8]> = Vec::new();
    let mut total_size = 0_u64;
    for (i, entry) in entries.iter().enumerate() {
        let (path, is_dir) = (&entry.path[..], entry.is_dir());
        let parent = path::split(path).0;
        while open_dirs.pop_if(|dir| path::below(dir, path).is_none()).is_some() {}
        total_size = total_size.saturating_add(entry.size());
        let fault = if !path::is_plain(path) || (path.is_empty() && !is_dir) {
            "is not a plain relative path"
        } else if i > 0 && path::order(&entries[i - 1].path, path).is_ge() {
            "is out of order"
        } else if !parent.is_empty() && open_dirs.last() != Some(&parent) {
            "is not in a listed directory"
        } else if !scope.admits(path, is_dir)
            || filter.excludes(path, is_dir)
            || (!is_dir && path::tag_of_draft(path).is_some())
        {
            "was not asked for"
        } else if total_size > MAX_TOTAL_SIZE {
            "is too large"
        } else {
            open_dirs.extend(is_dir.then_some(path));
            continue;
        };
        return Err(Error::Protocol(format!("\"{}\" {fault}", path::printable(path))));
    }
    Ok(())
}
