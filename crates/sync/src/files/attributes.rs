//! Attributes: what they are, which of them a run keeps, how they are compared and how they are set.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::sync::OnceLock;

use rustix::fs::{self, Gid, Mode, Stat, Timespec, Timestamps, Uid};
use rustix::io::Errno;
use serde::{Deserialize, Serialize};

use super::entry::{Body, Entry};
use super::tree::{Location, mode_of};
use super::xattrs::{Selection, Xattrs};
use crate::options::Options;

pub const MODE_BITS: u32 = 0o7777;
pub const ACCESS_BITS: u32 = 0o777;
/// What we need of a directory to work in it.
pub const OWNER_BITS: u32 = 0o700;
const SET_USER: u32 = 0o4000;
const SET_GROUP: u32 = 0o2000;
pub const EXECUTE: u32 = 0o111;
const READ: u32 = 0o444;
const OWNER_WRITE: u32 = 0o200;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    pub mode: u32,
    pub mtime: Time,
    pub user: OwnerId,
    pub group: OwnerId,
    /// Those that the run keeps, ACLs among them.
    pub extended: Xattrs,
}

/// This machine's number for a user or a group. It never stands for an owner in the file list on the
/// link, which has places in a table instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct OwnerId(u32);

impl OwnerId {
    /// In the receiver's copy of the source's list, an owner that is not to be set. No owner has
    /// this number, for `chown` takes it to mean just that.
    pub const NONE: Self = Self(u32::MAX);

    pub fn new(number: u32) -> Self {
        Self(number)
    }

    pub fn number(self) -> Option<u32> {
        (self != Self::NONE).then_some(self.0)
    }

    /// The user that this process acts as.
    pub fn our_user() -> Self {
        Self(rustix::process::geteuid().as_raw())
    }
}

impl Default for OwnerId {
    fn default() -> Self {
        Self::NONE
    }
}

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Time {
    pub seconds: i64,
    pub nanos: u32,
}

#[allow(clippy::unnecessary_cast)] // The widths of `Stat`'s fields differ between systems.
impl Attributes {
    pub fn of(stat: &Stat) -> Self {
        Self {
            mode: stat.st_mode as u32 & MODE_BITS,
            mtime: Time { seconds: stat.st_mtime as i64, nanos: stat.st_mtime_nsec as u32 },
            user: OwnerId(stat.st_uid),
            group: OwnerId(stat.st_gid),
            extended: Xattrs::default(),
        }
    }
}

impl Time {
    pub const NANOS_PER_SECOND: u32 = 1_000_000_000;
    /// The nanoseconds in a tick of ext4, NTFS, UDF, exFAT and HFS+.
    const TICKS: [u32; 5] = [1, 100, 1000, 10_000_000, Self::NANOS_PER_SECOND];

    /// Whether this time is `wanted`, as stored by a file system that may keep fewer digits.
    pub fn stands_for(self, wanted: Self, options: &Options) -> bool {
        if let Some(window) = options.modify_window {
            return self.seconds.abs_diff(wanted.seconds) <= window.into();
        }
        let cut_to = |tick: u32| self.nanos == wanted.nanos - wanted.nanos % tick;
        self.seconds == wanted.seconds && Self::TICKS.into_iter().any(cut_to)
    }

    pub fn is_after(self, other: Self, options: &Options) -> bool {
        self > other && !self.stands_for(other, options)
    }
}

pub fn keeps_mode(body: &Body, options: &Options) -> bool {
    options.permissions && !matches!(body, Body::Symlink { .. })
}

pub fn keeps_time(body: &Body, options: &Options) -> bool {
    options.times
        && match body {
            Body::Dir => !options.omit_dir_times,
            Body::Symlink { .. } => !options.omit_link_times,
            _ => true,
        }
}

/// What a path's attributes are to be. `None` leaves one as it is.
#[derive(Clone, Default)]
pub struct Wanted {
    mode: Option<u32>,
    mtime: Option<Time>,
    user: Option<u32>,
    group: Option<u32>,
    extended: Xattrs,
    selection: Selection,
    /// The user and the group for which the set-id bits of `mode` were meant.
    set_ids: [Option<u32>; 2],
}

/// Which of the attributes that the run keeps are wrong.
pub struct Differences {
    pub time: bool,
    pub mode: bool,
    pub user: bool,
    pub group: bool,
    pub acls: bool,
    pub xattrs: bool,
}

impl Differences {
    pub fn any(&self) -> bool {
        self.time || self.mode || self.user || self.group || self.acls || self.xattrs
    }
}

impl Wanted {
    /// For the copy of `new` that takes the place of `old`. Where modes are not kept, a file keeps
    /// that of the one it replaces.
    pub fn of(new: &Entry, old: Option<&Entry>, options: &Options) -> Self {
        let source = &new.attributes;
        let inherited = old.filter(|old| old.is_file() && new.is_file()).map(|old| &old.attributes);
        let (mode, meant_for) = match inherited {
            _ if keeps_mode(&new.body, options) => (Some(source.mode), source),
            Some(old) if options.executability => (Some(as_runnable(old.mode, source.mode)), old),
            Some(old) => (Some(old.mode), old),
            None => (None, source),
        };
        Self {
            mode,
            // As in rsync, a directory that gets backups does not get the source's time.
            mtime: (keeps_time(&new.body, options) && !(new.is_dir() && options.backs_up_beside()))
                .then_some(source.mtime),
            user: source.user.number(),
            group: source.group.number(),
            extended: source.extended.clone(),
            selection: Selection::writable(options),
            set_ids: [meant_for.user, meant_for.group].map(OwnerId::number),
        }
    }

    /// For a copy of our own `file` that is to differ in nothing.
    pub fn as_on(file: &Entry, options: &Options) -> Self {
        let all = Options { acls: options.acls, xattrs: options.xattrs, ..Options::archive() };
        Self::of(file, None, &all)
    }

    pub fn without_time(self) -> Self {
        Self { mtime: None, ..self }
    }

    /// Leaves the time of `old` if it stands for the wanted one.
    pub fn unless_alike(self, old: &Entry, options: &Options) -> Self {
        let mtime = self.mtime.filter(|&time| !old.attributes.mtime.stands_for(time, options));
        Self { mtime, ..self }
    }

    /// Sets `mode` where none is wanted.
    pub fn or_mode(self, mode: Option<u32>) -> Self {
        Self { mode: self.mode.or(mode), ..self }
    }

    /// What is wrong with `old`, if it is to stay as the copy of `new`.
    pub fn differences(new: &Entry, old: &Entry, options: &Options) -> Differences {
        let (wanted, found) = (Self::of(new, Some(old), options), &old.attributes);
        let (acls, xattrs) = wanted.extended.differences(&found.extended);
        Differences {
            time: wanted.mtime.is_some_and(|time| !found.mtime.stands_for(time, options)),
            mode: wanted.mode.is_some_and(|mode| mode != found.mode),
            user: wanted.user.is_some_and(|user| user != found.user.0),
            group: wanted.group.is_some_and(|group| group != found.group.0),
            acls,
            xattrs,
        }
    }

    /// Sets what differs from `stat`, for only an owner may set even what is already so. After a
    /// failure the rest is still set, and no set-id bit is left for the wrong owner.
    pub fn apply(&self, target: Target, stat: &Stat) -> io::Result<()> {
        let found = Attributes::of(stat);
        let user = self.user.filter(|&user| user != found.user.0);
        let group = self.group.filter(|&group| group != found.group.0);
        let is_new_owner = user.is_some() || group.is_some();
        let owned = if is_new_owner { target.set_owner(user, group) } else { Ok(()) };
        let owners = match owned {
            Ok(()) => (user.unwrap_or(found.user.0), group.unwrap_or(found.group.0)),
            Err(_) => (found.user.0, found.group.0),
        };
        let owned = match owned {
            // Others than root set owners only where they are permitted to.
            Err(Errno::PERM | Errno::INVAL) if !is_superuser() => Ok(()),
            owned => owned.map_err(|cause| failed("set the owner", cause.into())),
        };

        // A change of owner clears capabilities and set-id bits, so both come after it.
        let mode = self.mode.map(|mode| mode & !self.unearned_bits(owners));
        let extended = self.apply_extended(target, found.mode, mode.unwrap_or(found.mode));
        let is_stale = is_new_owner || !matches!(extended, Ok(false));
        let mode = mode.filter(|&mode| mode != found.mode || is_stale);
        let moded = mode.map_or(Ok(()), |mode| target.set_mode(mode));
        let time = self.mtime.filter(|&time| time != found.mtime);
        let timed = time.map_or(Ok(()), |time| target.set_time(time));
        owned
            .and(extended.map(drop))
            .and(moded.map_err(|cause| failed("set the mode", cause)))
            .and(timed.map_err(|cause| failed("set the time", cause.into())))
    }

    /// The set-id bits that a file with these owners must not get, as they were meant for others.
    fn unearned_bits(&self, (user, group): (u32, u32)) -> u32 {
        let is_wrong = |meant: Option<u32>, actual| meant.is_some_and(|meant| meant != actual);
        let both = SET_USER | SET_GROUP;
        match (is_wrong(self.set_ids[0], user), is_wrong(self.set_ids[1], group)) {
            (true, _) => both,
            (_, true) if is_superuser() => both,
            (_, true) => SET_GROUP,
            _ => 0,
        }
    }

    /// Says whether anything was written.
    fn apply_extended(&self, target: Target, old_mode: u32, mode: u32) -> io::Result<bool> {
        let found = Xattrs::read(target, self.selection)?;
        if found == self.extended {
            return Ok(false);
        }
        // Even the owner needs the right to write.
        let is_locked = old_mode & OWNER_WRITE == 0 && !is_superuser();
        if is_locked {
            target.set_mode(old_mode | OWNER_WRITE)?;
        }
        let written = self.extended.write(target, &found, mode);
        let relocked = if is_locked { target.set_mode(mode) } else { Ok(()) };
        written.and(relocked).map(|()| true)
    }
}

/// `mode`, executable by its readers if `source` is executable at all, and otherwise by nobody.
fn as_runnable(mode: u32, source: u32) -> u32 {
    match (source & EXECUTE != 0, mode & EXECUTE != 0) {
        (false, _) => mode & !EXECUTE,
        (true, false) => mode | (mode & READ) >> 2,
        (true, true) => mode,
    }
}

/// Linux shows the umask in /proc. The system call can read it only by changing it, which may disturb
/// other threads, so that is the last resort.
pub fn umask() -> u32 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let digits = status.lines().find_map(|line| line.strip_prefix("Umask:"));
    digits
        .and_then(|digits| u32::from_str_radix(digits.trim(), 8).ok())
        .unwrap_or_else(umask_by_changing_it)
}

/// A file that another thread makes meanwhile may be too private, but never too open.
fn umask_by_changing_it() -> u32 {
    static UMASK: OnceLock<u32> = OnceLock::new();
    *UMASK.get_or_init(|| {
        let umask = rustix::process::umask(Mode::RWXG | Mode::RWXO);
        rustix::process::umask(umask);
        umask.bits() as u32
    })
}

pub fn is_superuser() -> bool {
    rustix::process::geteuid().is_root()
}

/// `cause`, as the reason why we cannot do `action`.
pub fn failed(action: &str, cause: io::Error) -> io::Error {
    io::Error::new(cause.kind(), format!("cannot {action}: {cause}"))
}

/// Something whose attributes are read or set. An open file cannot be swapped for another.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    Open(&'a File),
    Named(Location<'a>),
}

impl Target<'_> {
    pub fn stat(self) -> io::Result<Stat> {
        match self {
            Self::Open(file) => Ok(fs::fstat(file)?),
            Self::Named(at) => at.stat(),
        }
    }

    fn set_owner(self, user: Option<u32>, group: Option<u32>) -> Result<(), Errno> {
        let (user, group) = (user.map(Uid::from_raw), group.map(Gid::from_raw));
        match self {
            Self::Open(file) => fs::fchown(file, user, group),
            Self::Named(at) => fs::chownat(at.directory, at.name, user, group, at.flags()),
        }
    }

    fn set_time(self, time: Time) -> Result<(), Errno> {
        let times = Timestamps {
            last_access: Timespec { tv_sec: 0, tv_nsec: fs::UTIME_OMIT },
            last_modification: Timespec { tv_sec: time.seconds, tv_nsec: time.nanos.into() },
        };
        match self {
            Self::Open(file) => fs::futimens(file, &times),
            Self::Named(at) => fs::utimensat(at.directory, at.name, &times, at.flags()),
        }
    }

    pub fn set_mode(self, mode: u32) -> io::Result<()> {
        match self {
            Self::Open(file) => Ok(fs::fchmod(file.as_fd(), mode_of(mode))?),
            Self::Named(at) => set_mode_by_name(at, mode),
        }
    }
}

/// Linux's `chmod` follows symlinks, so it is given a handle to follow.
#[cfg(target_os = "linux")]
fn set_mode_by_name(at: Location, mode: u32) -> io::Result<()> {
    use std::os::fd::AsRawFd;
    let handle = at.open(fs::OFlags::PATH, 0)?;
    if handle.metadata()?.is_symlink() {
        return Err(Errno::LOOP.into());
    }
    Ok(fs::chmod(format!("/proc/self/fd/{}", handle.as_raw_fd()), mode_of(mode))?)
}

#[cfg(not(target_os = "linux"))]
fn set_mode_by_name(at: Location, mode: u32) -> io::Result<()> {
    Ok(fs::chmodat(at.directory, at.name, mode_of(mode), at.flags())?)
}
