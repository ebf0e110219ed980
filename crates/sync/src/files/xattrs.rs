//! Extended attributes, and the POSIX ACLs that Linux keeps among them.
//!
//! An ACL is a version word and then items of eight bytes: a tag, rights, and an owner's number.
//! Three items of an access ACL repeat the file's mode. We hold those with no rights and fill them
//! in when writing, so that a change of mode is no change of ACL.

use std::io;
use std::sync::Arc;

use super::attributes::{Target, failed, is_superuser};
use super::path::printable;
use crate::options::Options;

const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";
const ACL_HEADER: usize = 4;
const TAG_OWNER: u8 = 0x01;
const TAG_USER: u8 = 0x02;
const TAG_GROUP: u8 = 0x08;
const TAG_MASK: u8 = 0x10;
const TAG_OTHERS: u8 = 0x20;
/// The limits of Linux.
const MAX_NAME: usize = 255;
const MAX_VALUE: usize = 1 << 16;

/// A name and a value.
pub type Xattr = (Vec<u8>, Vec<u8>);

/// The extended attributes of a file, sorted by name. Most files have none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Xattrs(Option<Arc<Vec<Xattr>>>);

/// Whom an item of an ACL names.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    User,
    Group,
}

/// Which attributes a run keeps.
#[derive(Clone, Copy, Default)]
pub struct Selection {
    acls: bool,
    of_users: bool,
    /// `security.*` and `trusted.*`, which only root may write.
    privileged: bool,
}

impl Selection {
    pub fn new(options: &Options, is_for_superuser: bool) -> Self {
        let privileged = options.xattrs && is_for_superuser;
        Self { acls: options.acls, of_users: options.xattrs, privileged }
    }

    /// Those that this process may write.
    pub fn writable(options: &Options) -> Self {
        Self::new(options, options.xattrs && is_superuser())
    }

    pub fn is_empty(self) -> bool {
        !self.acls && !self.of_users
    }

    fn takes(self, name: &[u8]) -> bool {
        match name {
            _ if name.len() > MAX_NAME || name.contains(&0) => false,
            _ if is_acl(name) => self.acls,
            _ if name.starts_with(b"user.") => self.of_users,
            _ => self.privileged && !name.starts_with(b"system."),
        }
    }
}

fn is_acl(name: &[u8]) -> bool {
    name == ACCESS_ACL || name == DEFAULT_ACL
}

fn acl_items(acl: &mut [u8]) -> &mut [[u8; 8]] {
    acl.get_mut(ACL_HEADER..).unwrap_or_default().as_chunks_mut().0
}

fn id_of(item: &[u8; 8]) -> u32 {
    u32::from_le_bytes([item[4], item[5], item[6], item[7]])
}

fn role_of(item: &[u8; 8]) -> Option<Role> {
    match item[0] {
        TAG_USER => Some(Role::User),
        TAG_GROUP => Some(Role::Group),
        _ => None,
    }
}

/// Makes the items of an access ACL that repeat the mode say `mode`.
fn set_mode_items(acl: &mut [u8], mode: u32) {
    for item in acl_items(acl) {
        let shift = match item[0] {
            TAG_OWNER => 6,
            TAG_MASK => 3,
            TAG_OTHERS => 0,
            _ => continue,
        };
        item[2] = (mode >> shift & 7) as u8;
    }
}

impl Xattrs {
    pub fn new(mut items: Vec<Xattr>) -> Self {
        items.sort_unstable();
        Self((!items.is_empty()).then(|| Arc::new(items)))
    }

    pub fn items(&self) -> &[Xattr] {
        self.0.as_ref().map_or(&[], |items| items)
    }

    /// Whether a scan with `selection` could have found these.
    pub fn is_within(&self, selection: Selection) -> bool {
        self.items().iter().all(|(name, value)| selection.takes(name) && value.len() <= MAX_VALUE)
            && self.items().windows(2).all(|pair| pair[0].0 != pair[1].0)
    }

    pub fn only(&self, selection: Selection) -> Self {
        Self::new(self.items().iter().filter(|(name, _)| selection.takes(name)).cloned().collect())
    }

    /// Whether the ACLs differ, and whether the others do.
    pub fn differences(&self, other: &Self) -> (bool, bool) {
        let differ = |acls: bool| {
            let is_meant = |(name, _): &&Xattr| is_acl(name) == acls;
            self.items().iter().filter(is_meant).ne(other.items().iter().filter(is_meant))
        };
        (differ(true), differ(false))
    }

    pub fn named_in_acls(&self, role: Role) -> impl Iterator<Item = u32> {
        let acls = self.items().iter().filter(|(name, _)| is_acl(name));
        let items =
            acls.flat_map(|(_, acl)| acl.get(ACL_HEADER..).unwrap_or_default().as_chunks().0);
        items.filter(move |item| role_of(item) == Some(role)).map(id_of)
    }

    /// The same attributes with other numbers for the owners that the ACLs name.
    pub fn renumbered(&self, mut renumber: impl FnMut(Role, u32) -> u32) -> Self {
        let mut items = self.items().to_vec();
        for (_, acl) in items.iter_mut().filter(|(name, _)| is_acl(name)) {
            let acl = acl_items(acl);
            for item in acl.iter_mut() {
                if let Some(role) = role_of(item) {
                    let id = renumber(role, id_of(item));
                    item[4..].copy_from_slice(&id.to_le_bytes());
                }
            }
            acl.sort_by_key(|item| (item[0], id_of(item)));
        }
        Self::new(items)
    }

    pub fn read(target: Target, selection: Selection) -> io::Result<Self> {
        if selection.is_empty() {
            return Ok(Self::default());
        }
        let mut items = Vec::new();
        let names = system::list(target)?;
        for name in names.split(|&byte| byte == 0).filter(|n| !n.is_empty() && selection.takes(n)) {
            let value = system::get(target, name).map_err(|cause| trouble("read", name, cause))?;
            let Some(mut value) = value else { continue };
            if name == ACCESS_ACL {
                set_mode_items(&mut value, 0);
            }
            items.push((name.to_vec(), value));
        }
        Ok(Self::new(items))
    }

    /// Puts these in the place of `found`, on a file that is to have `mode`.
    pub fn write(&self, target: Target, found: &Self, mode: u32) -> io::Result<()> {
        let mut outcome = Ok(());
        for (name, _) in found.items() {
            if self.items().iter().all(|(kept, _)| kept != name) {
                let removed = system::remove(target, name);
                outcome = outcome.and(removed.map_err(|cause| trouble("remove", name, cause)));
            }
        }
        // An ACL sets the mode, which may take away the right to write the others; so it is last.
        for (name, value) in self.items().iter().rev().filter(|it| !found.items().contains(it)) {
            let mut value = value.clone();
            if name == ACCESS_ACL {
                set_mode_items(&mut value, mode);
            }
            let set = system::set(target, name, &value);
            outcome = outcome.and(set.map_err(|cause| trouble("set", name, cause)));
        }
        outcome
    }
}

/// Whether an ACL, and not the umask, decides the rights of new files in `dir`.
pub fn has_default_acl(dir: Target) -> bool {
    system::get(dir, DEFAULT_ACL).is_ok_and(|acl| acl.is_some())
}

fn trouble(action: &str, name: &[u8], cause: io::Error) -> io::Error {
    let what = if is_acl(name) { "the ACL".to_owned() } else { printable(name) };
    failed(&format!("{action} {what}"), cause)
}

#[cfg(target_os = "linux")]
mod system {
    use std::io;
    use std::os::fd::AsRawFd;

    use rustix::fs::{self, XattrFlags};
    use rustix::io::Errno;

    use super::{MAX_VALUE, Target};
    use crate::files::tree::Location;

    const HANDLES: &str = "/proc/self/fd";
    const USUAL_LEN: usize = 256;

    /// These calls take no directory handle, but this path leads through one.
    fn path(at: Location) -> Vec<u8> {
        [format!("{HANDLES}/{}/", at.directory.as_raw_fd()).as_bytes(), at.name].concat()
    }

    /// What `call` writes, tried first in a buffer that nearly always suffices.
    fn fetch(call: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
        let within = |capacity| {
            let mut buffer = vec![0; capacity];
            call(&mut buffer).map(|len| buffer[..len].to_vec())
        };
        within(USUAL_LEN)
            .or_else(|cause| if cause == Errno::RANGE { within(MAX_VALUE) } else { Err(cause) })
    }

    pub fn list(target: Target) -> io::Result<Vec<u8>> {
        match fetch(|buffer| match target {
            Target::Open(file) => fs::flistxattr(file, buffer),
            Target::Named(at) if at.follows => fs::listxattr(path(at), buffer),
            Target::Named(at) => fs::llistxattr(path(at), buffer),
        }) {
            Err(Errno::NOTSUP) => Ok(Vec::new()),
            Err(Errno::NOENT) if fs::stat(HANDLES).is_err() => {
                Err(io::Error::other("ACLs and extended attributes need /proc to be mounted"))
            }
            names => Ok(names?),
        }
    }

    /// `None` if it has just been removed.
    pub fn get(target: Target, name: &[u8]) -> io::Result<Option<Vec<u8>>> {
        match fetch(|buffer| match target {
            Target::Open(file) => fs::fgetxattr(file, name, buffer),
            Target::Named(at) if at.follows => fs::getxattr(path(at), name, buffer),
            Target::Named(at) => fs::lgetxattr(path(at), name, buffer),
        }) {
            Err(Errno::NODATA) => Ok(None),
            value => Ok(Some(value?)),
        }
    }

    pub fn set(target: Target, name: &[u8], value: &[u8]) -> io::Result<()> {
        Ok(match target {
            Target::Open(file) => fs::fsetxattr(file, name, value, XattrFlags::empty()),
            Target::Named(at) => fs::lsetxattr(path(at), name, value, XattrFlags::empty()),
        }?)
    }

    pub fn remove(target: Target, name: &[u8]) -> io::Result<()> {
        Ok(match target {
            Target::Open(file) => fs::fremovexattr(file, name),
            Target::Named(at) => fs::lremovexattr(path(at), name),
        }?)
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use std::io;

    use super::Target;

    fn unsupported<T>() -> io::Result<T> {
        Err(io::Error::other("ACLs and extended attributes are copied only on Linux"))
    }

    pub fn list(_: Target) -> io::Result<Vec<u8>> {
        unsupported()
    }

    pub fn get(_: Target, _: &[u8]) -> io::Result<Option<Vec<u8>>> {
        unsupported()
    }

    pub fn set(_: Target, _: &[u8], _: &[u8]) -> io::Result<()> {
        unsupported()
    }

    pub fn remove(_: Target, _: &[u8]) -> io::Result<()> {
        unsupported()
    }
}
