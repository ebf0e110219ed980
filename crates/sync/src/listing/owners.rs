//! Owners and groups, which travel as places in a table and are mapped by name.
//!
//! An owner that the receiver may not set becomes [`NOBODY`] on both sides. Otherwise equal trees
//! would differ in every entry, on every run.

use std::collections::{BTreeSet, HashMap};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use rustix::process;
use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::files::entry::{Attributes, Entry};
use crate::link::Link;
use crate::options::Options;

/// The place of an owner that is not to be set. The table's own places count from 1.
const NOBODY: u32 = 0;
const MAX_OWNERS: usize = 1 << 16;
const MAX_NAME: usize = 255;

#[derive(Serialize, Deserialize)]
struct Owner {
    id: u32,
    /// Empty where the number is to be used.
    name: Vec<u8>,
}

#[derive(Clone, Copy)]
enum Role {
    User,
    Group,
}

impl Role {
    fn of(self, attributes: &mut Attributes) -> &mut u32 {
        match self {
            Self::User => &mut attributes.user,
            Self::Group => &mut attributes.group,
        }
    }

    fn owner(self, id: u32, options: &Options) -> Owner {
        let name = match self {
            _ if id == 0 || options.numeric_ids => None,
            Self::User => uzers::get_user_by_uid(id).map(|user| user.name().to_owned()),
            Self::Group => uzers::get_group_by_gid(id).map(|group| group.name().to_owned()),
        };
        let name = name.filter(|name| name.len() <= MAX_NAME).unwrap_or_default();
        Owner { id, name: name.as_bytes().to_vec() }
    }

    fn local_id(self, owner: &Owner) -> u32 {
        let name = OsStr::from_bytes(&owner.name);
        let named = match self {
            _ if name.is_empty() || name.len() > MAX_NAME => None,
            Self::User => uzers::get_user_by_name(name).map(|user| user.uid()),
            Self::Group => uzers::get_group_by_name(name).map(|group| group.gid()),
        };
        named.unwrap_or(owner.id)
    }

    /// Replaces each entry's number by its place in `ids`.
    fn index(self, entries: &mut [Entry], ids: impl Iterator<Item = u32>) {
        let places: HashMap<u32, u32> = ids.zip(1..).collect();
        for entry in entries {
            let id = self.of(&mut entry.attributes);
            *id = places.get(id).copied().unwrap_or(NOBODY);
        }
    }
}

/// Which owners the receiver may set: any, or only some groups.
pub struct Rights {
    superuser: bool,
    group_ids: BTreeSet<u32>,
    group_names: BTreeSet<Vec<u8>>,
}

impl Rights {
    pub fn send_ours(link: &mut Link, options: &Options) -> Result<()> {
        let superuser = process::geteuid().is_root();
        let mut groups = BTreeSet::new();
        if options.group && !superuser {
            let ours = process::getgroups().unwrap_or_default().into_iter();
            groups.extend(ours.chain([process::getegid()]).map(|group| group.as_raw()));
        }
        link.send(&superuser)?;
        link.send_each(groups.into_iter().map(|id| Role::Group.owner(id, options)))
    }

    pub fn receive(link: &mut Link) -> Result<Self> {
        let superuser = link.receive()?;
        let (mut group_ids, mut group_names) = (BTreeSet::new(), BTreeSet::new());
        link.receive_each(MAX_OWNERS, |Owner { id, name }| {
            group_ids.insert(id);
            group_names.extend((1..=MAX_NAME).contains(&name.len()).then_some(name));
            Ok(())
        })?;
        Ok(Self { superuser, group_ids, group_names })
    }

    /// Sends the tables of what the receiver may set, and makes `entries` use them.
    pub fn send_tables(
        &self,
        link: &mut Link,
        entries: &mut [Entry],
        options: &Options,
    ) -> Result<()> {
        let roles = [(Role::User, options.owner && self.superuser), (Role::Group, options.group)];
        for (role, kept) in roles {
            let ids =
                entries.iter_mut().filter(|_| kept).map(|entry| *role.of(&mut entry.attributes));
            let ids: BTreeSet<u32> = ids.collect();
            let mut table: Vec<Owner> = ids.into_iter().map(|id| role.owner(id, options)).collect();
            table.retain(|Owner { id, name }| {
                self.superuser || self.group_names.contains(name) || self.group_ids.contains(id)
            });
            link.send_each(&table)?;
            role.index(entries, table.iter().map(|owner| owner.id));
        }
        Ok(())
    }
}

/// The receiver's numbers for the places in the sender's tables.
#[derive(Default)]
pub struct Owners {
    users: Vec<u32>,
    groups: Vec<u32>,
}

impl Owners {
    pub fn receive(link: &mut Link, options: &Options) -> Result<Self> {
        let mut table = |role: Role, kept: bool| {
            let mut ids = Vec::new();
            link.receive_each(if kept { MAX_OWNERS } else { 0 }, |owner| {
                ids.push(role.local_id(&owner));
                Ok(())
            })
            .map(|()| ids)
        };
        Ok(Self {
            users: table(Role::User, options.owner)?,
            groups: table(Role::Group, options.group)?,
        })
    }

    /// Makes freshly scanned `entries` use the tables.
    pub fn index(&self, entries: &mut [Entry]) {
        Role::User.index(entries, self.users.iter().copied());
        Role::Group.index(entries, self.groups.iter().copied());
    }

    /// The user and the group to set, if any.
    pub fn ids(&self, attributes: &Attributes) -> (Option<u32>, Option<u32>) {
        let id = |table: &[u32], place: u32| {
            // To the system, the largest number means "no change".
            table.get(place.checked_sub(1)? as usize).copied().filter(|&id| id != u32::MAX)
        };
        (id(&self.users, attributes.user), id(&self.groups, attributes.group))
    }
}
