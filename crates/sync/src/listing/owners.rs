//! Owners and groups, which are mapped by name and travel as places in a table.
//!
//! Say `ann` is user 1000 on the sender and 501 on the receiver. The sender lists her first in its
//! table, so her files cross the link with [`Place`] 1. An entry in memory always holds an
//! [`OwnerId`] of its own machine: 1000 there, and 501 here. Keys hash the place, and so agree.
//!
//! An owner that the receiver may not set has no place on either side. Otherwise equal trees would
//! differ in every entry, on every run.

use std::collections::{BTreeSet, HashMap};
use std::os::unix::ffi::OsStrExt;

use rustix::process;
use serde::{Deserialize, Serialize};

use crate::error::{Result, usage};
use crate::files::attributes::{Attributes, OwnerId, is_superuser};
use crate::files::entry::Entry;
use crate::files::path;
use crate::files::xattrs::Role;
use crate::link::Link;
use crate::options::Options;

/// The most owners in a table, and the most bytes in a name, that we take from the peer.
const MAX_OWNERS: usize = 1 << 16;
const MAX_NAME: usize = 255;
const ROLES: [Role; 2] = [Role::User, Role::Group];

/// What stands for an owner on the link: its place in the session's table, counted from 1.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Place(u32);

impl Place {
    /// For an owner that is not to be set.
    const NONE: Self = Self(0);
}

/// An owner as one end describes it to the other.
#[derive(Serialize, Deserialize)]
struct Record {
    /// Its number at the end that describes it.
    id: u32,
    /// Empty where the number is to be used.
    name: Vec<u8>,
}

impl Record {
    fn new(role: Role, id: u32, options: &Options) -> Self {
        let name = match role {
            _ if id == 0 || options.numeric_ids => None,
            Role::User => uzers::get_user_by_uid(id).map(|user| user.name().to_owned()),
            Role::Group => uzers::get_group_by_gid(id).map(|group| group.name().to_owned()),
        };
        let name = name.filter(|name| name.len() <= MAX_NAME).unwrap_or_default();
        Self { id, name: name.as_bytes().to_vec() }
    }
}

fn id_by_name(role: Role, name: &[u8]) -> Option<u32> {
    match role {
        _ if name.is_empty() || name.len() > MAX_NAME => None,
        Role::User => uzers::get_user_by_name(path::native(name)).map(|user| user.uid()),
        Role::Group => uzers::get_group_by_name(path::native(name)).map(|group| group.gid()),
    }
}

/// Whether the run keeps this kind of owner, and the one that `--chown` gives to everything.
fn choice(role: Role, options: &Options) -> (bool, Option<&str>) {
    match role {
        Role::User => (options.owner, options.force_user.as_deref()),
        Role::Group => (options.group, options.force_group.as_deref()),
    }
}

fn our_groups() -> BTreeSet<u32> {
    let groups = process::getgroups().unwrap_or_default().into_iter();
    groups.chain([process::getegid()]).map(|group| group.as_raw()).collect()
}

/// Which owners the receiver may set: any, or only some groups.
pub struct Rights {
    pub superuser: bool,
    group_ids: BTreeSet<u32>,
    group_names: BTreeSet<Vec<u8>>,
}

impl Rights {
    pub fn send_ours(link: &mut Link, options: &Options) -> Result<()> {
        let groups = (options.group && !is_superuser()).then(our_groups).unwrap_or_default();
        link.send(&is_superuser())?;
        link.send_each(groups.into_iter().map(|id| Record::new(Role::Group, id, options)))
    }

    pub fn receive(link: &mut Link) -> Result<Self> {
        let superuser = link.receive()?;
        let (mut group_ids, mut group_names) = (BTreeSet::new(), BTreeSet::new());
        link.receive_each(MAX_OWNERS, |Record { id, name }| {
            group_ids.insert(id);
            group_names.extend((1..=MAX_NAME).contains(&name.len()).then_some(name));
            Ok(())
        })?;
        Ok(Self { superuser, group_ids, group_names })
    }

    fn allow(&self, role: Role, Record { id, name }: &Record) -> bool {
        let is_member = || self.group_names.contains(name) || self.group_ids.contains(id);
        self.superuser || (role == Role::Group && is_member())
    }
}

/// This machine's numbers for the places in one table.
#[derive(Default)]
struct Table {
    ids: Vec<OwnerId>,
    places: HashMap<OwnerId, Place>,
}

impl Table {
    fn new(numbers: Vec<u32>) -> Self {
        let ids: Vec<OwnerId> = numbers.into_iter().map(OwnerId::new).collect();
        Self { places: ids.iter().copied().zip((1..).map(Place)).collect(), ids }
    }

    fn send(link: &mut Link, owners: impl Iterator<Item = Record>) -> Result<Self> {
        let owners: Vec<Record> = owners.collect();
        link.send_each(&owners).map(|()| Self::new(owners.iter().map(|owner| owner.id).collect()))
    }

    fn receive(link: &mut Link, role: Role, limit: usize) -> Result<Self> {
        let mut ids = Vec::new();
        link.receive_each(limit, |Record { id, name }| {
            ids.push(id_by_name(role, &name).unwrap_or(id));
            Ok(())
        })?;
        Ok(Self::new(ids))
    }

    fn place(&self, id: OwnerId) -> Place {
        self.places.get(&id).copied().unwrap_or(Place::NONE)
    }

    fn id(&self, place: Place) -> OwnerId {
        let index = place.0.checked_sub(1).map(|index| index as usize);
        index.and_then(|index| self.ids.get(index).copied()).unwrap_or(OwnerId::NONE)
    }
}

/// The session's tables, for each [`Role`]: who owns files, and whom ACLs name.
#[derive(Default)]
pub struct Owners {
    of_files: [Table; 2],
    in_acls: [Table; 2],
    /// On the receiver, the owners that `--chown` gives to everything.
    forced: [Option<OwnerId>; 2],
}

impl Owners {
    /// Sends the tables of those owners in `entries` that the receiver may set.
    pub fn send(
        link: &mut Link,
        entries: &[Entry],
        rights: &Rights,
        options: &Options,
    ) -> Result<Self> {
        let mut owners = Self::default();
        for role in ROLES {
            let kept = if choice(role, options) == (true, None) { entries } else { &[] };
            let id = |entry: &Entry| [entry.attributes.user, entry.attributes.group][role as usize];
            let ids: BTreeSet<u32> = kept.iter().map(id).filter_map(OwnerId::number).collect();
            let all = ids.into_iter().map(|id| Record::new(role, id, options));
            owners.of_files[role as usize] =
                Table::send(link, all.filter(|it| rights.allow(role, it)))?;
        }
        for role in ROLES.into_iter().filter(|_| options.acls) {
            let named =
                entries.iter().flat_map(|entry| entry.attributes.extended.named_in_acls(role));
            let all = named
                .collect::<BTreeSet<u32>>()
                .into_iter()
                .map(|id| Record::new(role, id, options));
            owners.in_acls[role as usize] = Table::send(link, all)?;
        }
        Ok(owners)
    }

    pub fn receive(link: &mut Link, options: &Options) -> Result<Self> {
        let (mut owners, groups) = (Self::default(), our_groups());
        for role in ROLES {
            let (is_kept, forced) = choice(role, options);
            let may_set = |id: &u32| is_superuser() || (role == Role::Group && groups.contains(id));
            let mut table = Table::receive(link, role, if is_kept { MAX_OWNERS } else { 0 })?;
            for id in &mut table.ids {
                *id = id.number().filter(may_set).map_or(OwnerId::NONE, OwnerId::new);
            }
            owners.of_files[role as usize] = table;
            if let Some(name) = forced.filter(|_| is_kept) {
                let id = name.parse().ok().or_else(|| id_by_name(role, name.as_bytes()));
                let unknown = || usage(format!("--chown: the destination knows no \"{name}\""));
                owners.forced[role as usize] =
                    Some(id.ok_or_else(unknown)?).filter(may_set).map(OwnerId::new);
            }
        }
        for role in ROLES.into_iter().filter(|_| options.acls) {
            owners.in_acls[role as usize] = Table::receive(link, role, MAX_OWNERS)?;
        }
        Ok(owners)
    }

    /// The places of the user and the group.
    pub fn places(&self, attributes: &Attributes) -> (Place, Place) {
        (self.of_files[0].place(attributes.user), self.of_files[1].place(attributes.group))
    }

    /// The user and the group to set for those places.
    pub fn ids(&self, (user, group): (Place, Place)) -> (OwnerId, OwnerId) {
        let id =
            |role: usize, place| self.forced[role].unwrap_or_else(|| self.of_files[role].id(place));
        (id(0, user), id(1, group))
    }

    /// An ACL is bytes, so here an id and a place are both bare numbers.
    pub fn place_in_acl(&self, role: Role, id: u32) -> u32 {
        self.in_acls[role as usize].place(OwnerId::new(id)).0
    }

    /// A place that is in no table gives a number that the system refuses.
    pub fn id_in_acl(&self, role: Role, place: u32) -> u32 {
        self.in_acls[role as usize].id(Place(place)).number().unwrap_or(u32::MAX)
    }
}
