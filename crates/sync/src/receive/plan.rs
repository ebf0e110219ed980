//! Comparing the two lists.

use crate::files::entry::{Body, Entry};
use crate::files::path;
use crate::files::scope::Depth;
use crate::link::Events;
use crate::listing::Lists;
use crate::options::Options;
use crate::protocol::{Digest, Terms};

#[derive(Clone, Copy)]
pub enum Action<'a> {
    /// Only attributes differ.
    Adjust,
    /// The quick check failed or was not trusted, but the contents proved equal.
    Confirmed,
    /// Make something that has no contents.
    Create,
    /// The contents are those of another of our files.
    Copy { donor: &'a Entry, digest: Digest },
    /// The contents must come from the sender.
    Fetch,
}

pub struct Step<'a> {
    /// The number of `new` in the sender's list.
    pub index: usize,
    pub new: &'a Entry,
    pub old: Option<&'a Entry>,
    pub action: Action<'a>,
}

#[derive(Default)]
pub struct Plan<'a> {
    pub steps: Vec<Step<'a>>,
    /// What the source does not have, in path order.
    pub extras: Vec<&'a Entry>,
    /// Our regular files that are regular files in the source too.
    pub kept_files: Vec<&'a Entry>,
}

impl<'a> Step<'a> {
    /// The regular file that this step replaces.
    pub fn old_file(&self) -> Option<&'a Entry> {
        self.old.filter(|old| old.file_size().is_some())
    }
}

impl<'a> Plan<'a> {
    pub fn new(lists: &'a Lists, terms: &Terms, events: &mut Events) -> Self {
        let mut plan = Self::default();
        let mut ours = lists.ours.entries.iter().peekable();
        for (index, new) in lists.source.iter().enumerate() {
            while let Some(extra) = ours.next_if(|old| path::order(&old.path, &new.path).is_lt()) {
                plan.extras.push(extra);
            }
            let old = ours.next_if(|old| old.path == new.path);
            if let Some((what, cure)) = unwanted(new, &terms.options) {
                events.skipping(what, &new.path, cure);
                // Whatever we have in its place stays, with all that is in it.
                while ours.next_if(|old| path::below(&new.path, &old.path).is_some()).is_some() {}
                continue;
            }
            let both_files = |old: &&Entry| old.file_size().and(new.file_size()).is_some();
            plan.kept_files.extend(old.filter(both_files));
            let action = decide(new, old, lists, &terms.options);
            plan.steps.extend(action.map(|action| Step { index, new, old, action }));
        }
        plan.extras.extend(ours);
        // A path that the user named, and the source lacks, is not ours to delete.
        let in_source = |name| Entry::find(&lists.source, name).is_some();
        plan.extras.retain(|extra| {
            let taken_whole =
                |dir| terms.scope.depth(dir) >= Some(Depth::Children) && in_source(dir);
            path::ancestors(&extra.path).any(taken_whole)
        });
        plan
    }
}

/// What `entry` is and how to get it, if the options leave it out.
fn unwanted(entry: &Entry, options: &Options) -> Option<(&'static str, &'static str)> {
    match entry.body {
        Body::File { .. } | Body::Dir => None,
        Body::Symlink { .. } => (!options.links).then_some(("a symlink", "use -l or -a")),
        _ if !options.specials => Some(("a special file", "use -D or -a")),
        Body::Device { .. } if !rustix::process::geteuid().is_root() => {
            Some(("a device", "only root can make one"))
        }
        _ => None,
    }
}

fn decide<'a>(
    new: &Entry,
    old: Option<&Entry>,
    lists: &Lists,
    options: &Options,
) -> Option<Action<'a>> {
    let is_file = new.file_size().is_some();
    let replace = Some(if is_file { Action::Fetch } else { Action::Create });
    let Some(old) = old else { return replace };
    let (old_time, new_time) = (old.attributes.mtime, new.attributes.mtime);
    if options.update && is_file && old.file_size().is_some() && old_time > new_time {
        return None;
    }
    if old.body != new.body || (is_file && (options.checksum || !old_time.stands_for(new_time))) {
        return replace;
    }
    Differences::between(new, old, lists, options).any().then_some(Action::Adjust)
}

/// Which of the attributes that the run keeps are wrong.
pub struct Differences {
    pub time: bool,
    pub mode: bool,
    pub user: bool,
    pub group: bool,
}

impl Differences {
    pub fn between(new: &Entry, old: &Entry, lists: &Lists, options: &Options) -> Self {
        let (wanted, found) = (&new.attributes, &old.attributes);
        let ((user, group), (old_user, old_group)) =
            (lists.owners.ids(wanted), lists.owners.ids(found));
        Self {
            time: options.times && !found.mtime.stands_for(wanted.mtime),
            mode: options.permissions && new.link_target().is_none() && found.mode != wanted.mode,
            user: user.is_some() && user != old_user,
            group: group.is_some() && group != old_group,
        }
    }

    pub fn any(&self) -> bool {
        self.time || self.mode || self.user || self.group
    }
}
