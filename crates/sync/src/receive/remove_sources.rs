//! Telling the sender which of its files it may remove, for `--remove-source-files`.

use std::collections::BTreeSet;
use std::fs::File;
use std::io;

use rustix::fs::OFlags;

use crate::error::Result;
use crate::files::attributes::failed;
use crate::files::entry::Entry;
use crate::files::tree::Tree;
use crate::files::{flush, path};
use crate::link::Link;
use crate::protocol::{Request, Terms};

/// How many files are open at once.
const BATCH: usize = 128;

/// Flushes the copies that are `placed` and the directories that name them, and then asks.
pub fn request(
    link: &mut Link,
    tree: &mut Tree,
    source: &[Entry],
    placed: &[bool],
    terms: &Terms,
) -> Result<()> {
    let copies =
        || source.iter().enumerate().filter(|&(index, entry)| placed[index] && !entry.is_dir());
    let files = copies().filter(|(_, entry)| entry.is_file()).map(|(_, entry)| &entry.path[..]);
    let dirs = copies().flat_map(|(_, entry)| path::ancestors(&entry.path));
    let paths: Vec<&[u8]> = files.chain(dirs).collect::<BTreeSet<_>>().into_iter().collect();
    let mut unflushed = BTreeSet::new();
    for batch in paths.chunks(BATCH) {
        let opened: Vec<io::Result<File>> =
            batch.iter().map(|path| tree.open_at(path, OFlags::NONBLOCK, 0)).collect();
        let mut flushed = flush::all(&opened.iter().flatten().collect::<Vec<_>>()).into_iter();
        for (&path, opened) in batch.iter().zip(opened) {
            if let Err(cause) = opened.and_then(|_| flushed.next().expect("each was flushed")) {
                link.events
                    .problem(tree.problem(path, failed("flush it, so the source stays", cause)));
                unflushed.insert(path);
            }
        }
    }
    let is_safe =
        |path: &[u8]| path::ancestors(path).chain([path]).all(|it| !unflushed.contains(it));
    let locate = |(index, entry): (usize, &Entry)| {
        Some((index, terms.whereabouts(tree.locate(&entry.path).ok()?).ok()?))
    };
    let (indices, places): (Vec<_>, Vec<_>) =
        copies().filter(|(_, entry)| is_safe(&entry.path)).filter_map(locate).unzip();
    link.send(&Request::Remove)?;
    link.send_indices(indices)?;
    link.send_each(places)?;
    link.receive()
}
