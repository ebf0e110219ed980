//! Teaching the receiver the sender's file list, at a cost that follows what differs.
//!
//! The entries are first reconciled as a set. If too many differ, as after every time has changed,
//! their *shapes* (path, type, size) are reconciled and all attributes sent. Failing that too, the
//! whole list is sent.

pub mod codec;
pub mod owners;

use std::sync::atomic::{AtomicUsize, Ordering};

use xxhash_rust::xxh3::xxh3_128_with_seed;

use crate::error::{Error, Result, require};
use crate::event::Event;
use crate::files::entry::{Attributes, Body, Entry};
use crate::files::filter::Filter;
use crate::files::path;
use crate::files::scan::{Scan, drafts_of_named, scan};
use crate::files::scope::{Depth, Scope};
use crate::files::tree::Tree;
use crate::link::{Link, encode};
use crate::protocol::{Request, Terms};
use crate::sets;
use codec::MAX_ENTRIES;
use owners::{Owners, Rights};

/// A list this short is sent whole at once, which saves a round trip.
const SHORT_LIST: usize = 4;

/// What of an entry is reconciled.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Full,
    Shape,
}

/// Lists the source and opens the exchange.
pub fn begin(link: &mut Link, tree: &Tree, terms: &Terms) -> Result<Vec<Entry>> {
    let (rights, scanned) = scan_while(Some(tree), terms, &terms.filter()?, || {
        let rights = Rights::receive(link)?;
        link.events.show(Event::Listing);
        Ok((rights, MAX_ENTRIES))
    })?;
    let too_many = || format!("the source has over {MAX_ENTRIES} entries; copy it in parts");
    let Scan { mut entries, errors, .. } = scanned.ok_or_else(|| Error::Usage(too_many()))?;
    errors.into_iter().for_each(|error| link.events.problem(error));
    for dir in entries.extract_if(.., |entry| !terms.scope.admits(&entry.path, entry.is_dir())) {
        link.events.skipping("a directory", &dir.path, "use -r or -a");
    }
    rights.send_tables(link, &mut entries, &terms.options)?;
    link.send(&(entries.len(), link.events.problems == 0))?;
    if entries.len() <= SHORT_LIST {
        send_whole(link, &entries)?;
    } else {
        offer(link, &entries, terms, Detail::Full)?;
    }
    Ok(entries)
}

pub fn send_whole(link: &mut Link, entries: &[Entry]) -> Result<()> {
    let all: Vec<&Entry> = entries.iter().collect();
    codec::send_shapes(link, &all)?;
    codec::send_attributes(link, &all)
}

pub fn offer(link: &mut Link, entries: &[Entry], terms: &Terms, detail: Detail) -> Result<()> {
    let Some(shared) = sets::tell_shared(link, &keys(entries, terms, detail))? else {
        return Ok(());
    };
    let missing: Vec<&Entry> = select(entries, &shared, false).collect();
    if !missing.is_empty() {
        codec::send_shapes(link, &missing)?;
    }
    match detail {
        Detail::Full if missing.is_empty() => Ok(()),
        Detail::Full => codec::send_attributes(link, &missing),
        Detail::Shape => codec::send_attributes(link, &entries.iter().collect::<Vec<_>>()),
    }
}

/// Both ends' lists, as the receiver comes to know them.
pub struct Lists {
    pub source: Vec<Entry>,
    /// Whether the sender could read all of its directories.
    pub is_complete: bool,
    pub ours: Scan,
    pub owners: Owners,
}

/// The receiver's side. There is no `tree` if the destination is yet to be made.
pub fn learn(link: &mut Link, tree: Option<&Tree>, terms: &Terms) -> Result<Lists> {
    let filter = terms.filter()?;
    let ((owners, count, is_complete), scanned) = scan_while(tree, terms, &filter, || {
        let owners = Owners::receive(link, &terms.options)?;
        let (count, is_complete) = link.receive()?;
        require(count <= MAX_ENTRIES, "too many entries")?;
        // A few files copied into a vast directory should not cost a scan of all of it.
        let limit = if terms.options.delete { usize::MAX } else { 4 * count + 20_000 };
        Ok(((owners, count, is_complete), limit))
    })?;
    let index = |mut scan: Scan| {
        owners.index(&mut scan.entries);
        scan
    };
    let scanned = scanned.map(index);
    let ours = scanned.as_ref().map_or(&[][..], |scan| &scan.entries);
    let source = learn_source(link, ours, count, terms)?;
    require(source.len() == count, "a list of another length than announced")?;
    codec::check(&source, &terms.scope, &filter)?;

    let mut scope = &terms.scope;
    let listed_only;
    let mut ours = match (scanned, tree) {
        (Some(scan), _) => scan,
        (None, None) => Scan::default(),
        (None, Some(tree)) => {
            let named = source.iter().map(|entry| (entry.path.clone(), Depth::Entry)).collect();
            listed_only = Scope { named, is_lone: false };
            scope = &listed_only;
            index(scan(tree, scope, &filter, &AtomicUsize::new(usize::MAX)).unwrap_or_default())
        }
    };
    if let Some(tree) = tree {
        ours.drafts.extend(drafts_of_named(&mut tree.clone(), scope));
    }
    Ok(Lists { source, is_complete, ours, owners })
}

/// Scans while `listen` waits for the peer, and gives up past the limit that `listen` returns.
fn scan_while<T>(
    tree: Option<&Tree>,
    terms: &Terms,
    filter: &Filter,
    listen: impl FnOnce() -> Result<(T, usize)>,
) -> Result<(T, Option<Scan>)> {
    let limit = AtomicUsize::new(usize::MAX);
    std::thread::scope(|threads| {
        let scanner = threads.spawn(|| scan(tree?, &terms.scope, filter, &limit));
        let heard = listen();
        limit.store(heard.as_ref().map_or(0, |&(_, limit)| limit), Ordering::Relaxed);
        let scanned = scanner.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        heard.map(|(news, limit)| (news, scanned.filter(|scan| scan.entries.len() <= limit)))
    })
}

fn learn_source(
    link: &mut Link,
    ours: &[Entry],
    count: usize,
    terms: &Terms,
) -> Result<Vec<Entry>> {
    if count > SHORT_LIST {
        if let Some(source) = reconcile(link, ours, count, terms, Detail::Full)? {
            return Ok(source);
        }
        if ours.len().abs_diff(count) < count / 2 {
            link.send(&Request::Shapes)?;
            if let Some(source) = reconcile(link, ours, count, terms, Detail::Shape)? {
                return Ok(source);
            }
        }
        link.send(&Request::WholeList)?;
    }
    let mut source = codec::receive_shapes(link, count)?;
    codec::receive_attributes(link, &mut source)?;
    Ok(source)
}

/// The sender's list, unless reconciling it would not pay, or has failed.
fn reconcile(
    link: &mut Link,
    ours: &[Entry],
    count: usize,
    terms: &Terms,
    detail: Detail,
) -> Result<Option<Vec<Entry>>> {
    // The bytes an entry that the next way would cost more.
    let budget = |count| count * if detail == Detail::Full { 5 } else { 7 } + 100;
    let Some(shared) = sets::learn_shared(link, &keys(ours, terms, detail), budget)? else {
        return Ok(None);
    };
    let mut source = Vec::new();
    if shared.sender_has_more {
        source = codec::receive_shapes(link, count)?;
        if detail == Detail::Full {
            codec::receive_attributes(link, &mut source)?;
        }
    }
    source.extend(select(ours, &shared.members, true).cloned());
    source.sort_by(|a, b| path::order(&a.path, &b.path));
    if detail == Detail::Shape {
        if shared.is_verified {
            codec::receive_attributes(link, &mut source)?;
        } else {
            link.receive_exactly::<Attributes>(count)?;
        }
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

/// Hashes what the run is to keep equal, so that nothing else counts as a difference.
fn keys(entries: &[Entry], terms: &Terms, detail: Detail) -> Vec<u128> {
    let (options, salt) = (&terms.options, terms.salt_for("list", detail as u8));
    let mut bytes = Vec::new();
    let key = |Entry { path, body, attributes }: &Entry| {
        let has_mode = options.permissions && !matches!(body, Body::Symlink { .. });
        let has_time = options.times || matches!(body, Body::File { .. });
        let kept = (
            has_mode.then_some(attributes.mode),
            has_time.then_some(attributes.mtime),
            (attributes.user, attributes.group),
        );
        bytes.clear();
        let fields = (path, body, (detail == Detail::Full).then_some(kept));
        bytes = encode(&fields, std::mem::take(&mut bytes));
        xxh3_128_with_seed(&bytes, salt)
    };
    entries.iter().map(key).collect()
}
