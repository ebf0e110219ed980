//! Entries on the wire, and the checks that the sender's list must pass.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_128_with_seed;

use super::owners::{Owners, Place};
use crate::error::{Error, Result, require};
use crate::files::attributes::{self, MODE_BITS, Time};
use crate::files::entry::{Body, Entry, Identity};
use crate::files::filter::Side;
use crate::files::path;
use crate::files::scope::MAX_NAME_BYTES;
use crate::files::xattrs::{Selection, Xattr, Xattrs};
use crate::link::{Link, encode};
use crate::options::Options;
use crate::protocol::Terms;

/// The most bytes in all files together. It keeps sums and differences of offsets from overflowing.
pub const MAX_TOTAL_SIZE: u64 = 1 << 60;

/// What of an entry is reconciled.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// All that the run keeps.
    Full,
    /// Only the path and the body.
    Shape,
}

#[derive(Serialize, Deserialize)]
struct WireAttributes {
    mode: u32,
    /// Its seconds are the difference from those of the entry before.
    mtime: Time,
    /// The user and the group.
    owners: (Place, Place),
}

/// What the first release does not know of an entry. It travels only under options that need it.
#[derive(Serialize, Deserialize)]
struct Annex {
    first_name: Option<Vec<u8>>,
    is_mount_point: bool,
    extended: Vec<Xattr>,
}

#[derive(Clone, Copy)]
pub struct Codec<'a> {
    pub owners: &'a Owners,
    pub options: &'a Options,
}

impl Codec<'_> {
    fn has_annexes(self) -> bool {
        let Options { hard_links, acls, xattrs, one_file_system, .. } = *self.options;
        hard_links || acls || xattrs || one_file_system
    }

    fn annex(self, entry: &Entry) -> Annex {
        let extended =
            entry.attributes.extended.renumbered(|role, id| self.owners.place_in_acl(role, id));
        Annex {
            first_name: entry.first_name.as_deref().cloned(),
            is_mount_point: entry.is_mount_point,
            extended: extended.items().to_vec(),
        }
    }

    /// Hashes what the run is to keep equal, so that nothing else counts as a difference.
    pub fn keys(self, entries: &[Entry], detail: Detail, salt: u64) -> Vec<u128> {
        let mut bytes = Vec::new();
        let key = |entry: &Entry| {
            let Entry { path, body, attributes, .. } = entry;
            let has_time = attributes::keeps_time(body, self.options) || entry.is_file();
            let kept = (
                attributes::keeps_mode(body, self.options).then_some(attributes.mode),
                has_time.then_some(attributes.mtime),
                self.owners.places(attributes),
            );
            bytes.clear();
            let fields = (path, body, (detail == Detail::Full).then_some(kept));
            bytes = encode(&fields, std::mem::take(&mut bytes));
            if detail == Detail::Full && self.has_annexes() {
                bytes = encode(&self.annex(entry), std::mem::take(&mut bytes));
            }
            if detail == Detail::Full && self.needs_modes() && entry.link_target().is_none() {
                bytes = encode(&attributes.mode, std::mem::take(&mut bytes));
            }
            xxh3_128_with_seed(&bytes, salt)
        };
        entries.iter().map(key).collect()
    }

    /// Whether modes matter to entries that the receiver has, even though they are not kept.
    fn needs_modes(self) -> bool {
        let options = self.options;
        !options.permissions && (options.executability || !options.link_dest.is_empty())
    }

    /// The sender's entry, given one of ours that has the same key.
    pub fn as_sent(self, ours: &Entry) -> Entry {
        let mut entry = Entry { identity: Identity::default(), ..ours.clone() };
        let owners = self.owners.ids(self.owners.places(&ours.attributes));
        (entry.attributes.user, entry.attributes.group) = owners;
        entry
    }

    pub fn send_attributes(self, link: &mut Link, entries: &[&Entry]) -> Result<()> {
        let mut previous = 0;
        link.send_each(entries.iter().map(|Entry { attributes, .. }| {
            let Time { seconds, nanos } = attributes.mtime;
            let seconds = seconds.wrapping_sub(std::mem::replace(&mut previous, seconds));
            let owners = self.owners.places(attributes);
            WireAttributes { mode: attributes.mode, mtime: Time { seconds, nanos }, owners }
        }))?;
        if self.has_annexes() {
            link.send_each(entries.iter().map(|entry| self.annex(entry)))?;
        }
        Ok(())
    }

    pub fn receive_attributes(self, link: &mut Link, entries: &mut [Entry]) -> Result<()> {
        let mut seconds = 0_i64;
        receive_for_each(link, entries, |Entry { attributes, .. }, sent: WireAttributes| {
            seconds = seconds.wrapping_add(sent.mtime.seconds);
            (attributes.mode, attributes.mtime) = (sent.mode, Time { seconds, ..sent.mtime });
            (attributes.user, attributes.group) = self.owners.ids(sent.owners);
            check_range(attributes.mode, attributes.mtime)
        })?;
        if !self.has_annexes() {
            return Ok(());
        }
        let (selection, mut bytes) = (Selection::writable(self.options), 0);
        receive_for_each(link, entries, |entry, annex: Annex| {
            // Even an empty attribute takes memory.
            let size = |(name, value): &Xattr| size_of::<Xattr>() + name.len() + value.len();
            bytes += annex.extended.iter().map(size).sum::<usize>();
            bytes += annex.first_name.as_ref().map_or(0, Vec::len);
            require(bytes <= MAX_NAME_BYTES, "more than 1 GiB of extended attributes and links")?;
            let extended = Xattrs::new(annex.extended);
            require(extended.is_within(selection), "an extended attribute that was not asked for")?;
            entry.attributes.extended =
                extended.renumbered(|role, place| self.owners.id_in_acl(role, place));
            (entry.first_name, entry.is_mount_point) =
                (annex.first_name.map(Arc::new), annex.is_mount_point);
            Ok(())
        })
    }
}

pub fn check_range(mode: u32, mtime: Time) -> Result<()> {
    require(
        mode <= MODE_BITS && mtime.nanos < Time::NANOS_PER_SECOND,
        "a mode or time out of range",
    )
}

fn receive_for_each<T: serde::de::DeserializeOwned>(
    link: &mut Link,
    entries: &mut [Entry],
    mut take: impl FnMut(&mut Entry, T) -> Result<()>,
) -> Result<()> {
    let mut left = entries.iter_mut();
    link.receive_each(left.len(), |item| take(left.next().expect("the length is limited"), item))?;
    require(left.len() == 0, "a sequence that is too short")
}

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
        let entry = Entry::new([&previous[..shared], &rest].concat(), body);
        let lens = [entry.path.len(), entry.link_target().map_or(0, <[u8]>::len)];
        name_bytes += lens[0] + lens[1];
        entries.push(entry);
        require(lens[0].max(lens[1]) <= path::MAX_LEN, "a path that is too long")?;
        require(name_bytes <= MAX_NAME_BYTES, "more than 1 GiB of paths")
    })?;
    Ok(entries)
}

/// Accepts only a list that a scan under `terms` could have made.
pub fn check(entries: &[Entry], terms: &Terms) -> Result<()> {
    let Terms { scope, filter, options, .. } = terms;
    let mut open_dirs: Vec<&[u8]> = Vec::new();
    let mut total_size = 0_u64;
    for (i, entry) in entries.iter().enumerate() {
        let (path, is_dir) = (&entry.path[..], entry.is_dir());
        let parent = path::split(path).0;
        while open_dirs.pop_if(|dir| path::below(dir, path).is_none()).is_some() {}
        total_size = total_size.saturating_add(entry.size());
        let is_hidden = |path, is_dir| filter.surely_excludes(path, is_dir, Side::Sender);
        // An excluded directory may be passed through, but only to the paths that the user named.
        let is_passed = || is_dir && scope.leads_on(path);
        let is_smuggled =
            || scope.leads_on(parent) && scope.depth(path).is_none() && is_hidden(parent, true);
        let is_first_name = |name: &Arc<Vec<u8>>| {
            let first = Entry::find(&entries[..i], name);
            first.is_some_and(|first| first.body == entry.body && first.first_name.is_none())
        };
        let fault = if !path::is_plain(path) || (path.is_empty() && !is_dir) {
            "is not a plain relative path"
        } else if i > 0 && path::order(&entries[i - 1].path, path).is_ge() {
            "is out of order"
        } else if !parent.is_empty() && open_dirs.last() != Some(&parent) {
            "is not in a listed directory"
        } else if !scope.admits(path, is_dir)
            || (is_hidden(path, is_dir) && !is_passed())
            || is_smuggled()
            || (!is_dir && path::tag_of_draft(path).is_some())
        {
            "was not asked for"
        } else if entry
            .first_name
            .as_ref()
            .is_some_and(|name| is_dir || !options.hard_links || !is_first_name(name))
        {
            "is a hard link to something else than a listed file"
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
