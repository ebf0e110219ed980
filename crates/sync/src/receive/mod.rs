//! The receiver: decides what must change, asks for it, and puts it in place.
//!
//! 1. It learns the source's list and makes its own ([`lists`], [`survey`]).
//! 2. It compares them, and gives each of the source's entries an action ([`plan`]).
//! 3. It makes actions cheaper where it has the contents already ([`reuse`]), and safe where several
//!    names are one file ([`inodes`]).
//! 4. It does what needs nothing from the sender ([`local`]), and then [`fetch`]es the rest.
//! 5. It [`delete`]s what the source lacks, and at last gives directories their attributes.
//!
//! Say the source has renamed `a` to `b`, and edited `c`. The plan is to fetch `b` and `c`, with `a` as
//! an extra. Digests show that `a` has the contents of `b`, so that fetch becomes a copy. Under
//! `--delete`, `a` is to go anyway, so the copy becomes a rename. Only `c` is fetched.
//!
//! Two invariants keep the user's data safe, unless a flag gives them up:
//!
//! - New contents are built in [`drafts`], and take their name only when they are whole and on the
//!   disk. So each file is wholly old or wholly new at every moment.
//! - Deleting never begins after a failure, for an extra may then be the only good copy of something.

mod backup;
mod basis;
mod delete;
mod destination;
mod disk;
mod drafts;
mod fetch;
mod in_place;
mod inodes;
mod itemize;
mod leftovers;
mod lists;
mod local;
mod plan;
mod remove_sources;
mod reuse;
mod space;
mod survey;

use std::collections::{HashMap, HashSet};
use std::path::Path;
use std::sync::OnceLock;

use crate::error::{Result, require};
use crate::event::{Counts, Event};
use crate::files::entry::{Entry, Identity};
use crate::files::tree::Forest;
use crate::link::{Events, Link, Report};
use crate::listing::owners::Rights;
use crate::protocol::{Request, Terms};
use crate::send::Listed;
use backup::Backups;
use basis::Spares;
use delete::Deleter;
use destination::Destination;
use disk::Disk;
use drafts::{Drafts, Hold};
use leftovers::Leftovers;
use lists::Lists;
use plan::{Action, Plan, Step};

/// `listed` is where a sender in this process says where its files are.
pub fn run(
    link: &mut Link,
    destination: &Path,
    terms: &Terms,
    listed: Option<&OnceLock<Listed>>,
) -> Result<Counts> {
    let options = &terms.options;
    Rights::send_ours(link, options)?;
    link.flush()?;
    let lone_file = link.receive::<bool>()?.then(|| terms.scope.lone_name()).flatten();
    link.events.show(Event::Listing);
    let destination = Destination::new(destination, lone_file, terms);
    let mut tree = destination.open()?;
    let lists = Lists::learn(link, &destination, tree.as_mut(), terms)?;
    let has_dirs = lists.source.iter().any(Entry::is_dir);
    require(lone_file.is_none() || !has_dirs, "a directory in place of the announced file")?;

    let mut plan = Plan::new(&lists, options, &mut link.events);
    inodes::group_hard_links(&mut plan.steps);
    if options.checksum || !options.dry_run {
        reuse::find(link, &lists.forest, terms, &mut plan)?;
    }
    inodes::share_with_snapshots(&mut plan, &lists, options);
    if tree.is_none() && !lists.source.is_empty() && options.report_details {
        link.events.report(Report::NewDestination);
    }
    itemize::announce(&mut link.events, &plan, options);
    let mut totals = itemize::totals(&plan, &lists, options);

    let backup_dir = options.backup_dir.as_ref().map(|dir| destination.beside(dir));
    let backup_stat = backup_dir.as_ref().and_then(|dir| rustix::fs::stat(dir).ok());
    let mut deleter =
        Deleter::new(&plan.extras, &lists, backup_stat.map(|it| Identity::of(&it).inode), terms);
    tree.iter_mut().for_each(|tree| deleter.report_unknowns(tree, &mut link.events));
    let mut counts = Counts::default();
    if options.dry_run {
        counts.updated = totals.transferred;
        tree.map_or(Ok(()), |mut tree| deleter.run(&mut tree, None, &mut link.events))?;
    } else if !lists.source.is_empty() {
        let (mut forest, is_new) = (lists.forest.clone(), tree.is_none());
        let tree = tree.map_or_else(|| destination.make(&lists.source), Ok)?;
        if is_new {
            forest.plant(tree.clone(), &mut []);
        }
        let disk =
            Disk::new(tree, &lists.source, options.backup.then(|| Backups::new(backup_dir)), terms);
        let mut receiver = Receiver::new(terms, &lists, forest, disk, &mut deleter);
        let applied = receiver.apply(link, &mut plan, listed.and_then(OnceLock::get));
        applied.and(receiver.close(&mut link.events))?;
        counts = receiver.counts;
        if options.remove_source_files {
            remove_sources::request(
                link,
                &mut receiver.disk.tree,
                &lists.source,
                &receiver.drafts.placed,
                terms,
            )?;
        }
    }
    (counts.listed, counts.deleted, totals.deleted) =
        (lists.source.len() as u64, deleter.count, deleter.tally);
    if options.report_details {
        link.events.report(Report::Totals(totals));
    }
    link.send(&Request::Done(counts))?;
    link.flush()?;
    Ok(counts)
}

struct Receiver<'a, 'd> {
    terms: &'a Terms,
    lists: &'a Lists,
    /// The snapshots and the destination. Unlike that of `lists`, it has a new destination too.
    forest: Forest,
    disk: Disk<'a>,
    drafts: Drafts,
    deleter: &'d mut Deleter<'a>,
    /// Whether the filter files at the destination are as the run will leave them, so that it is
    /// known already what they protect.
    rules_are_final: bool,
    /// The free bytes at the last look, less what has been written since.
    room: u64,
    /// The files that have been written to in place.
    overwritten: HashSet<usize>,
    /// The source's names that have come to lead to other files than were listed.
    replaced: HashSet<usize>,
    counts: Counts,
}

impl<'a, 'd> Receiver<'a, 'd> {
    fn new(
        terms: &'a Terms,
        lists: &'a Lists,
        forest: Forest,
        mut disk: Disk<'a>,
        deleter: &'d mut Deleter<'a>,
    ) -> Self {
        let leftovers = Leftovers::adopt(&mut disk, lists);
        let drafts = Drafts::new(leftovers, lists.source.len());
        let (overwritten, replaced, counts) = Default::default();
        Self {
            terms,
            lists,
            forest,
            disk,
            drafts,
            deleter,
            rules_are_final: true,
            room: 0,
            overwritten,
            replaced,
            counts,
        }
    }

    fn apply(
        &mut self,
        link: &mut Link,
        plan: &mut Plan<'a>,
        listed: Option<&Listed>,
    ) -> Result<()> {
        let (options, events) = (&self.terms.options, &mut link.events);
        if !options.partial {
            self.drafts.leftovers.clear(&mut self.disk);
        }
        self.revise(plan);
        self.take_local_steps(events, &mut plan.steps)?;
        if options.delete_early {
            self.delete(events)?;
        }
        let mut steps: Vec<Step> = plan.steps.iter().copied().filter(Step::is_fetch).collect();
        if let Some(listed) = listed {
            steps = self.copy_directly(events, steps, listed)?;
        }
        self.fetch_all(link, &steps, Spares::new(plan, !self.deleter.has_run), 0)?;

        let events = &mut link.events;
        self.drafts.settle(&mut self.disk, events, Hold::Transfer)?;
        self.drafts.leftovers.clear(&mut self.disk);
        let waiting = self
            .link_to_placed(events, &plan.steps, |first| !first.old.is_some_and(Entry::is_dir))?;
        self.delete(events)?;
        self.drafts.settle(&mut self.disk, events, Hold::Deletion)?;
        self.finish_links(link, &mut plan.steps, waiting)?;
        // Names take the source's spelling last, since the steps above know them by ours.
        let respells = options.delete && !self.deleter.needs_our_spelling;
        for (ours, theirs) in self.lists.survey.spellings.iter().filter(|_| respells) {
            let respelled = self.disk.respell(ours, theirs);
            link.events.tolerate(respelled)?;
        }
        Ok(())
    }

    /// Decides what is done in place, and what is renamed.
    fn revise(&mut self, plan: &mut Plan<'a>) {
        let (options, filter) = (&self.terms.options, &self.terms.filter);
        inodes::protect_other_names(plan, self.lists, options);
        let changes = |step: &&Step| !matches!(step.action, Action::Keep);
        self.rules_are_final =
            !plan.steps.iter().filter(changes).any(|step| filter.merges(&step.new.path));
        // A rename removes the old name at once, without counting it or keeping a backup. So it must
        // not stand in for a deletion that has to wait, be counted or be backed up.
        if self.rules_are_final
            && !options.delay_updates
            && options.max_delete.is_none()
            && !options.backup
        {
            let doomed = self.deleter.doomed(&mut self.disk.tree).unwrap_or_default();
            inodes::rename_doomed(plan, &doomed, self.lists, options);
        }
    }

    fn delete(&mut self, events: &mut Events) -> Result<()> {
        self.deleter.run(&mut self.disk.tree.clone(), Some(&mut self.disk), events)
    }

    fn can_be_linked(&self, first: &Step) -> bool {
        self.drafts.placed[first.index] && !self.replaced.contains(&first.index)
    }

    /// Makes the hard links whose first name `is_due` and is in place. Returns the places of the
    /// other links in the plan.
    fn link_to_placed(
        &mut self,
        events: &mut Events,
        steps: &[Step],
        is_due: impl Fn(&Step) -> bool,
    ) -> Result<Vec<usize>> {
        let mut waiting = Vec::new();
        for (place, step) in steps.iter().enumerate() {
            let Action::Link { to } = step.action else { continue };
            if is_due(&steps[to]) && self.can_be_linked(&steps[to]) {
                self.link(events, step, steps[to].new)?;
            } else {
                waiting.push(place);
            }
        }
        self.drafts.release(&mut self.disk, events, Hold::Transfer).map(|()| waiting)
    }

    /// Makes the links at the `waiting` places. If a group's first name has vanished, has been
    /// replaced or could not be written, the next is copied in its stead.
    fn finish_links(
        &mut self,
        link: &mut Link,
        steps: &mut [Step<'a>],
        waiting: Vec<usize>,
    ) -> Result<()> {
        let (mut heirs, mut fresh) = (HashMap::new(), Vec::new());
        for &place in &waiting {
            let Action::Link { to } = steps[place].action else { continue };
            if !self.can_be_linked(&steps[to]) {
                let to = *heirs.entry(to).or_insert(place);
                let anew = if steps[place].new.is_file() { Action::Fetch } else { Action::Create };
                steps[place].action = if to == place { anew } else { Action::Link { to } };
                fresh.extend((to == place).then_some(steps[place]));
            }
        }
        self.take_local_steps(&mut link.events, &mut fresh)?;
        fresh.retain(Step::is_fetch);
        self.fetch_all(link, &fresh, Spares::default(), 0)?;
        self.drafts.settle(&mut self.disk, &mut link.events, Hold::Deletion)?;
        for step in waiting.into_iter().map(|place| &steps[place]) {
            let Action::Link { to } = step.action else { continue };
            if self.can_be_linked(&steps[to]) {
                self.link(&mut link.events, step, steps[to].new)?;
            } else {
                let cause =
                    std::io::Error::other("not copied, for two other names of the file were not");
                link.events.problem(self.disk.tree.problem(&step.new.path, cause));
            }
        }
        self.drafts.settle(&mut self.disk, &mut link.events, Hold::Deletion)
    }

    /// Keeps the files that are finished, however the run went, and puts the directories right.
    fn close(&mut self, events: &mut Events) -> Result<()> {
        let committed = self.drafts.close(&mut self.disk, events);
        committed.and(self.disk.finish_directories(events))
    }
}
