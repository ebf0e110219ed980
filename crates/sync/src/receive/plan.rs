//! Comparing the two lists: what is to be done for each of the source's entries.
//!
//! Both lists are in path order, so one pass pairs them up. A path that only we have is an *extra*.
//! Any other gets a [`Step`]. Nothing is read or changed here: a file counts as right if it passes
//! the *quick check* of size and time, and is otherwise to be fetched. Later stages revise that.

use super::lists::Lists;
use crate::files::attributes::{Wanted, is_superuser};
use crate::files::digest::Digest;
use crate::files::entry::{Body, Entry};
use crate::files::path;
use crate::link::Events;
use crate::options::Options;

#[derive(Clone, Copy)]
pub enum Action<'a> {
    /// It is right already.
    Keep,
    /// Its directory could not be made.
    Skip,
    /// Only attributes differ.
    Adjust,
    /// The quick check failed or was not trusted, but the contents proved equal.
    Confirmed,
    /// Make something that has no contents.
    Create,
    /// The contents are those of a file of ours. If there is a digest, the copy is checked by it.
    Copy { donor: &'a Entry, digest: Option<Digest> },
    /// The contents are those of a file that is to be deleted.
    Rename { donor: &'a Entry },
    /// A snapshot has it, with the right attributes.
    Share { donor: &'a Entry },
    /// It is another name for the file of the step at this place in the plan.
    Link { to: usize },
    /// The contents must come from the sender.
    Fetch,
}

#[derive(Clone, Copy)]
pub struct Step<'a> {
    /// The number of `new` in the sender's list.
    pub index: usize,
    pub new: &'a Entry,
    /// What the destination has under that name.
    pub old: Option<&'a Entry>,
    /// Its likely earlier self: `old`, or else a snapshot's entry of that name.
    pub twin: Option<&'a Entry>,
    pub action: Action<'a>,
    /// Whether the contents are to be written into `old`.
    pub is_in_place: bool,
}

#[derive(Default)]
pub struct Plan<'a> {
    pub steps: Vec<Step<'a>>,
    /// What we have and the source does not, in path order.
    pub extras: Vec<&'a Entry>,
    /// The snapshots' regular files that the source does not have.
    pub bygone: Vec<&'a Entry>,
    /// Our regular files, and the snapshots', that are regular files in the source too.
    pub kept_files: Vec<&'a Entry>,
}

impl<'a> Step<'a> {
    /// The regular file that this step replaces.
    pub fn old_file(&self) -> Option<&'a Entry> {
        self.old.filter(|old| old.is_file())
    }

    pub fn twin_file(&self) -> Option<&'a Entry> {
        self.twin.filter(|twin| twin.is_file())
    }

    pub fn is_fetch(&self) -> bool {
        matches!(self.action, Action::Fetch)
    }

    /// Whether rsync would send this file, for all that its contents may be found here.
    pub fn counts_as_sent(&self, options: &Options) -> bool {
        match self.action {
            Action::Fetch | Action::Rename { .. } => true,
            Action::Copy { donor, .. } if donor.path != self.new.path => true,
            Action::Confirmed | Action::Copy { .. } => {
                !options.checksum
                    && !self.twin.is_some_and(|twin| passes_quick_check(self.new, twin, options))
            }
            _ => false,
        }
    }
}

impl<'a> Plan<'a> {
    pub fn new(lists: &'a Lists, options: &Options, events: &mut Events) -> Self {
        let mut plan = Self::default();
        let wants_all =
            options.hard_links || options.report_unchanged || options.remove_source_files;
        let (mut ours, mut left_out) = (lists.ours.entries.iter().peekable(), None::<&[u8]>);
        for (index, new) in lists.source.iter().enumerate() {
            while let Some(extra) = ours.next_if(|old| path::order(&old.path, &new.path).is_lt()) {
                plan.extras.push(extra);
            }
            let old = ours.next_if(|old| old.path == new.path);
            if left_out.is_some_and(|dir| path::below(dir, &new.path).is_some()) {
                continue;
            }
            plan.kept_files.extend(old.filter(|old| old.is_file() && new.is_file()));
            let unwanted = unwanted(new, options);
            unwanted.into_iter().for_each(|(what, cure)| events.skipping(what, &new.path, cure));
            if unwanted.is_some()
                || is_passed_over(new, old, options)
                || lists.survey.blocked.contains(&new.path)
            {
                // Whatever we have in its place stays, with all that is in it.
                while ours.next_if(|old| path::below(&new.path, &old.path).is_some()).is_some() {}
                left_out = Some(&new.path);
                continue;
            }
            let action = decide(new, old, options);
            let mut step = Step { index, new, old, twin: old, action, is_in_place: false };
            if matches!(action, Action::Fetch | Action::Create) {
                step.consult(&lists.snapshots, options);
            }
            plan.steps.extend((wants_all || !matches!(step.action, Action::Keep)).then_some(step));
        }
        plan.extras.extend(ours);
        for file in lists.snapshots.iter().flatten().filter(|entry| entry.is_file()) {
            let is_kept = Entry::find(&lists.source, &file.path).is_some_and(Entry::is_file);
            if is_kept { &mut plan.kept_files } else { &mut plan.bygone }.push(file);
        }
        plan
    }
}

impl<'a> Step<'a> {
    /// Looks for the path in the snapshots: best with all attributes, else with the contents.
    fn consult(&mut self, snapshots: &'a [Vec<Entry>], options: &Options) {
        let new = self.new;
        let is_alike =
            |it: &&Entry| std::mem::discriminant(&it.body) == std::mem::discriminant(&new.body);
        let namesakes =
            || snapshots.iter().filter_map(|it| Entry::find(it, &new.path)).filter(is_alike);
        let is_right = |it: &&Entry| !Wanted::differences(new, it, options).any();
        let trusted = || namesakes().filter(|it| !new.is_dir() && is_trusted(new, it, options));
        if let Some(donor) = trusted().find(is_right) {
            (self.twin, self.action) = (Some(donor), Action::Share { donor });
        } else if let Some(donor) = trusted().next().filter(|_| new.is_file()) {
            (self.twin, self.action) = (Some(donor), Action::Copy { donor, digest: None });
        } else if self.old_file().is_none() {
            let of_its_size = || namesakes().filter(|it| it.body == new.body);
            let best = of_its_size().find(is_right).or(of_its_size().next()).or(namesakes().next());
            self.twin = best.or(self.old);
        }
    }
}

/// What `entry` is and how to get it, if the options leave it out.
fn unwanted(entry: &Entry, options: &Options) -> Option<(&'static str, &'static str)> {
    let special = ("a special file", "use -D or -a");
    match &entry.body {
        Body::File { .. } | Body::Dir => None,
        Body::Symlink { .. } if !options.links => Some(("a symlink", "use -l or -a")),
        Body::Symlink { target } => (options.safe_links
            && path::leads_outside(&entry.path, target))
        .then_some(("a symlink", "it leads outside the copy")),
        Body::Pipe | Body::Socket => (!options.specials || options.omit_pipes).then_some(special),
        Body::Device { .. } if !options.specials || options.omit_devices => Some(special),
        Body::Device { .. } => (!is_superuser()).then_some(("a device", "only root can make one")),
    }
}

/// Whether the options say to leave things as they are, without a word.
fn is_passed_over(new: &Entry, old: Option<&Entry>, options: &Options) -> bool {
    let sizes = options.min_size.unwrap_or(0)..=options.max_size.unwrap_or(u64::MAX);
    let is_newer =
        |old: &Entry| old.is_file() && old.attributes.mtime.is_after(new.attributes.mtime, options);
    match old {
        _ if new.is_file() && !sizes.contains(&new.size()) => true,
        None => options.existing && !new.path.is_empty(),
        Some(old) if options.ignore_existing => !(old.is_dir() && new.is_dir()),
        Some(old) => options.update && new.is_file() && is_newer(old),
    }
}

fn decide<'a>(new: &Entry, old: Option<&Entry>, options: &Options) -> Action<'a> {
    match old.filter(|old| is_trusted(new, old, options)) {
        Some(old) if Wanted::differences(new, old, options).any() => Action::Adjust,
        Some(_) => Action::Keep,
        None if new.is_file() => Action::Fetch,
        None => Action::Create,
    }
}

fn passes_quick_check(new: &Entry, old: &Entry, options: &Options) -> bool {
    let has_time = || old.attributes.mtime.stands_for(new.attributes.mtime, options);
    old.body == new.body
        && (!new.is_file() || options.size_only || (!options.ignore_times && has_time()))
}

/// Whether `old` is taken to have the contents of `new` without being read.
fn is_trusted(new: &Entry, old: &Entry, options: &Options) -> bool {
    let must_read = new.is_file() && (options.checksum || options.remove_source_files);
    !must_read && passes_quick_check(new, old, options)
}
