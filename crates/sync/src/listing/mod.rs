//! Teaching the receiver the sender's file list, at a cost that follows what differs.
//!
//! The receiver has scanned its own tree, so it knows most of the list already. The ends try three
//! ways in turn, each only if the one before would cost too much or has failed:
//!
//! | Way | What is reconciled as a set | What is then sent | It suits |
//! |---|---|---|---|
//! | [`Detail::Full`] | whole entries | the entries that the receiver lacks | a few edits |
//! | [`Detail::Shape`] | *shapes*: path, type, size or target | the shapes that it lacks, and all attributes | a tree whose times all changed |
//! | [`send_whole`] | nothing | everything | a first copy |
//!
//! Say one file of 20,000 has been edited. Each side then has one key that the other lacks. The
//! receiver drops its own entry, is sent the sender's, and keeps the other 19,999.
//!
//! The invariant: a key covers all that the run keeps equal, and nothing else. So an entry of ours
//! can stand for the sender's entry with that key, and trees that need no work have equal sets.
//! Whichever way the list came, it must pass [`codec::check`].

pub mod codec;
pub mod owners;

use std::sync::atomic::{AtomicUsize, Ordering};

use crate::error::{Result, require};
use crate::files::entry::{Body, Entry};
use crate::files::path;
use crate::link::Link;
use crate::protocol::{Request, Terms};
use crate::sets;
use codec::Codec;
pub use codec::Detail;

/// A list this short is sent whole at once, which saves a round trip.
const SHORT_LIST: usize = 4;
/// A sketch is worth what falling back to the next way would add. That is about this many bytes for
/// each entry's attributes, or for its shape, and a round trip.
const ATTRIBUTE_BYTES: u64 = 5;
const SHAPE_BYTES: u64 = 7;
const ROUND_TRIP_BYTES: u64 = 100;
/// Shapes are not tried if the lists' lengths differ by one part in this many, or more.
const LENGTH_TOLERANCE: usize = 2;

/// Runs `scan` while `listen` waits for the peer. The scan is given a limit on its entries, which
/// falls to the one that `listen` returns.
pub fn scan_while<T, S: Send>(
    scan: impl FnOnce(&AtomicUsize) -> S + Send,
    listen: impl FnOnce() -> Result<(T, usize)>,
) -> Result<(T, S)> {
    let limit = AtomicUsize::new(usize::MAX);
    std::thread::scope(|threads| {
        let scanner = threads.spawn(|| scan(&limit));
        let heard = listen();
        limit.store(heard.as_ref().map_or(0, |&(_, limit)| limit), Ordering::Relaxed);
        let scanned = scanner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        heard.map(|(news, _)| (news, scanned))
    })
}

/// The sender opens the exchange.
pub fn begin(link: &mut Link, entries: &[Entry], codec: Codec, terms: &Terms) -> Result<()> {
    if entries.len() <= SHORT_LIST {
        send_whole(link, entries, codec)
    } else {
        offer(link, entries, codec, terms, Detail::Full)
    }
}

pub fn send_whole(link: &mut Link, entries: &[Entry], codec: Codec) -> Result<()> {
    let all: Vec<&Entry> = entries.iter().collect();
    codec::send_shapes(link, &all)?;
    codec.send_attributes(link, &all)
}

/// The sender's side of [`reconcile`].
pub fn offer(
    link: &mut Link,
    entries: &[Entry],
    codec: Codec,
    terms: &Terms,
    detail: Detail,
) -> Result<()> {
    let keys = codec.keys(entries, detail, terms.salt_for("list", detail as u8));
    let Some(shared) = sets::tell_shared(link, &keys)? else { return Ok(()) };
    let missing: Vec<&Entry> = select(entries, &shared, false).collect();
    if !missing.is_empty() {
        codec::send_shapes(link, &missing)?;
    }
    match detail {
        Detail::Full if missing.is_empty() => Ok(()),
        Detail::Full => codec.send_attributes(link, &missing),
        Detail::Shape => codec.send_attributes(link, &entries.iter().collect::<Vec<_>>()),
    }
}

/// The receiver's side: the sender's `count` entries, learnt from `ours` and checked.
pub fn learn(
    link: &mut Link,
    ours: &[Entry],
    count: usize,
    codec: Codec,
    terms: &Terms,
) -> Result<Vec<Entry>> {
    let source = learn_unchecked(link, ours, count, codec, terms)?;
    require(source.len() == count, "a list of another length than announced")?;
    codec::check(&source, terms).map(|()| source)
}

fn learn_unchecked(
    link: &mut Link,
    ours: &[Entry],
    count: usize,
    codec: Codec,
    terms: &Terms,
) -> Result<Vec<Entry>> {
    if count > SHORT_LIST {
        if let Some(source) = reconcile(link, ours, count, codec, terms, Detail::Full)? {
            return Ok(source);
        }
        if ours.len().abs_diff(count) < count / LENGTH_TOLERANCE {
            link.send(&Request::Shapes)?;
            if let Some(source) = reconcile(link, ours, count, codec, terms, Detail::Shape)? {
                return Ok(source);
            }
        }
        link.send(&Request::WholeList)?;
    }
    let mut source = codec::receive_shapes(link, count)?;
    codec.receive_attributes(link, &mut source)?;
    Ok(source)
}

/// The sender's list, unless reconciling it would not pay, or has failed.
fn reconcile(
    link: &mut Link,
    ours: &[Entry],
    count: usize,
    codec: Codec,
    terms: &Terms,
    detail: Detail,
) -> Result<Option<Vec<Entry>>> {
    let each = if detail == Detail::Full { ATTRIBUTE_BYTES } else { SHAPE_BYTES };
    let keys = codec.keys(ours, detail, terms.salt_for("list", detail as u8));
    let Some(shared) = sets::learn_shared(link, &keys, |count| count * each + ROUND_TRIP_BYTES)?
    else {
        return Ok(None);
    };
    drop(keys);
    let mut source = Vec::new();
    if shared.sender_has_more {
        source = codec::receive_shapes(link, count)?;
        if detail == Detail::Full {
            codec.receive_attributes(link, &mut source)?;
        }
    }
    source.reserve_exact(shared.members.iter().filter(|&&is_shared| is_shared).count());
    source.extend(select(ours, &shared.members, true).map(|entry| codec.as_sent(entry)));
    source.sort_by(|a, b| path::order(&a.path, &b.path));
    if detail == Detail::Shape {
        // After a collision of ids the list is of no use, but the sender does not know that. Its
        // attributes must still be read off the link.
        if !shared.is_verified {
            source.resize(count, Entry::new(Vec::new(), Body::Dir));
        }
        codec.receive_attributes(link, &mut source)?;
    }
    Ok(shared.is_verified.then_some(source))
}

fn select<'a>(
    entries: &'a [Entry],
    flags: &[bool],
    wanted: bool,
) -> impl Iterator<Item = &'a Entry> {
    entries.iter().zip(flags).filter(move |(_, flag)| **flag == wanted).map(|(entry, _)| entry)
}
