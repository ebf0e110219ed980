//! What the receiver knows before it plans: the sender's list, its own, and its snapshots'.

use std::sync::atomic::AtomicUsize;

use super::destination::Destination;
use super::survey::{self, Survey};
use crate::error::{Result, require};
use crate::files::entry::Entry;
use crate::files::scan::{self, Scan, Scanner};
use crate::files::scope::{Depth, MAX_ENTRIES};
use crate::files::tree::{Forest, Tree};
use crate::files::xattrs::Selection;
use crate::link::{Events, Link};
use crate::listing;
use crate::listing::codec::Codec;
use crate::listing::owners::Owners;
use crate::protocol::Terms;

/// A few files copied into a vast directory should not cost a scan of all of it. It is given up
/// beyond so many times the source's entries, and this many more.
const SCAN_FACTOR: usize = 4;
const SCAN_ALLOWANCE: usize = 20_000;

pub struct Lists {
    pub source: Vec<Entry>,
    /// Whether the sender could read all of its directories.
    pub is_complete: bool,
    pub ours: Scan,
    /// What each `--link-dest` directory holds.
    pub snapshots: Vec<Vec<Entry>>,
    /// The trees of `snapshots`, and then that of `ours`.
    pub forest: Forest,
    pub survey: Survey,
}

impl Lists {
    /// There is no `tree` if the destination is yet to be made.
    pub fn learn(
        link: &mut Link,
        destination: &Destination,
        mut tree: Option<&mut Tree>,
        terms: &Terms,
    ) -> Result<Self> {
        let Terms { options, filter, scope, .. } = terms;
        let mut snapshot_trees = open_snapshots(&mut link.events, destination, terms);
        let unlimited = AtomicUsize::new(usize::MAX);
        let scanner =
            Scanner { options, filter, xattrs: Selection::writable(options), limit: &unlimited };
        let scan_all = |limit: &AtomicUsize| {
            let scan = |tree: &mut Tree| {
                let mut scan = Scanner { limit, ..scanner }.destination(tree, &scope.named)?;
                if options.hard_links {
                    scan::join_hard_links(&mut scan.entries);
                }
                Some(scan)
            };
            (
                tree.as_deref_mut().and_then(scan),
                snapshot_trees.iter_mut().map(scan).collect::<Vec<_>>(),
            )
        };
        let ((owners, count, is_complete), (ours, snapshots)) =
            listing::scan_while(scan_all, || {
                let owners = Owners::receive(link, options)?;
                let (count, is_complete) = link.receive()?;
                require(count <= MAX_ENTRIES, "too many entries")?;
                let needs_all = options.delete || options.force;
                let limit =
                    if needs_all { usize::MAX } else { SCAN_FACTOR * count + SCAN_ALLOWANCE };
                Ok(((owners, count, is_complete), limit))
            })?;

        // A new snapshot is empty, and the source is most like the one before it.
        let lists =
            || [&ours].into_iter().chain(&snapshots).flatten().map(|scan| &scan.entries[..]);
        let known = lists().find(|entries| entries.len() > count / 2).or(lists().next());
        let codec = Codec { owners: &owners, options };
        let source = listing::learn(link, known.unwrap_or_default(), count, codec, terms)?;

        let mut forest = Forest::default();
        let plant = |(mut tree, scan): (Tree, Option<Scan>)| {
            let listed_only =
                || source.iter().map(|entry| (entry.path.clone(), Depth::Entry)).collect();
            let scan = scan.or_else(|| scanner.destination(&mut tree, &listed_only()));
            let mut entries = scan.unwrap_or_default().entries;
            forest.plant(tree, &mut entries);
            entries
        };
        let snapshots = snapshot_trees.into_iter().zip(snapshots).map(plant).collect();
        let is_scanned = ours.is_some();
        let (mut ours, mut survey) = (ours.unwrap_or_default(), Survey::default());
        if let Some(tree) = tree {
            let inputs = survey::Inputs { source: &source, ours: &mut ours, is_scanned };
            survey = survey::run(tree, inputs, scanner, scope, &mut link.events);
            forest.plant(tree.clone(), &mut ours.entries);
        }
        terms.stop().check()?;
        Ok(Self { source, is_complete, ours, snapshots, forest, survey })
    }

    pub fn is_in_snapshot(&self, entry: &Entry) -> bool {
        (entry.identity.tree as usize) < self.snapshots.len()
    }
}

/// As in rsync, one that is missing is no error: the first backup has none before it.
fn open_snapshots(events: &mut Events, destination: &Destination, terms: &Terms) -> Vec<Tree> {
    let open = |given: &Vec<u8>| {
        let tree = destination.open_like_it(&destination.beside(given));
        tree.map_err(|error| events.notice(format!("--link-dest {error}"))).ok()
    };
    terms.options.link_dest.iter().filter_map(open).collect()
}
