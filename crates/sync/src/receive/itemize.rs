//! Describing changes in the code of rsync's `--itemize-changes`, and counting them as it does.

use super::inodes::is_same_inode;
use super::lists::Lists;
use super::plan::{Action, Plan, Step};
use crate::event::{Change, Details, Totals};
use crate::files::attributes::Wanted;
use crate::files::entry::{Body, Entry};
use crate::link::{Events, Report};
use crate::options::Options;

pub fn announce(events: &mut Events, plan: &Plan, options: &Options) {
    for step in plan.steps.iter().filter(|_| options.report_changes) {
        let (code, is_unchanged) = code(step, plan, options);
        let target = match step.action {
            Action::Link { to } => Some(&plan.steps[to].new.path[..]),
            _ => step.new.link_target(),
        };
        if !is_unchanged || options.report_unchanged {
            report(events, code, step.new, target, options);
        }
    }
}

pub fn deletion(events: &mut Events, entry: &Entry, options: &Options) {
    if options.report_changes {
        report(events, Change::DELETION, entry, None, options);
    }
}

fn report(
    events: &mut Events,
    code: [u8; 11],
    entry: &Entry,
    target: Option<&[u8]>,
    options: &Options,
) {
    let attributes = &entry.attributes;
    let details = Details {
        size: size(entry),
        modified: attributes.mtime.seconds,
        mode: attributes.mode,
        user: attributes.user.number(),
        group: attributes.group.number(),
    };
    let (path, target) = (entry.path.clone(), target.map(<[u8]>::to_vec));
    let change = Change { code, path, is_dir: entry.is_dir(), target, details };
    events.report(if options.report_details {
        Report::Detailed(change, details)
    } else {
        Report::Change(change)
    });
}

/// The step's code, and whether it says that nothing is other than it was.
fn code(step: &Step, plan: &Plan, options: &Options) -> ([u8; 11], bool) {
    if let Action::Link { to } = step.action
        && is_same_inode(step.twin, plan.steps[to].twin)
        && !plan.steps[to].counts_as_sent(options)
    {
        // Whatever changes is listed under the first name.
        let mut code = *b"h          ";
        code[1] = kind(step.new);
        return (code, true);
    }
    let update = match step.action {
        _ if step.counts_as_sent(options) => b'>',
        Action::Link { .. } | Action::Share { .. } => b'h',
        Action::Create | Action::Copy { .. } => b'c',
        _ => b'.',
    };
    let mut code = *b"..+++++++++";
    code[..2].copy_from_slice(&[update, kind(step.new)]);
    let Some(old) = step.twin.filter(|old| kind(old) == kind(step.new)) else {
        return (code, false);
    };
    let differences = Wanted::differences(step.new, old, options);
    let is_new_body = if step.new.is_file() {
        update == b'>' && options.checksum
    } else {
        old.body != step.new.body
    };
    let is_rewritten = update == b'>' || is_new_body;
    let flags = [
        (b'c', is_new_body),
        (b's', old.size() != step.new.size()),
        if options.times { (b't', differences.time) } else { (b'T', is_rewritten) },
        (b'p', differences.mode),
        (b'o', differences.user),
        (b'g', differences.group),
        (b'u', false),
        (b'a', differences.acls),
        (b'x', differences.xattrs),
    ];
    let is_relinked = matches!(step.action, Action::Link { .. });
    let is_unchanged = !is_rewritten && !is_relinked && !differences.any();
    let blank = if is_unchanged { b' ' } else { b'.' };
    code[2..].copy_from_slice(&flags.map(|(letter, set)| if set { letter } else { blank }));
    (code, is_unchanged)
}

fn kind(entry: &Entry) -> u8 {
    match entry.body {
        Body::File { .. } => b'f',
        Body::Dir => b'd',
        Body::Symlink { .. } => b'L',
        Body::Pipe | Body::Socket => b'S',
        Body::Device { .. } => b'D',
    }
}

fn size(entry: &Entry) -> u64 {
    entry.link_target().map_or(entry.size(), |target| target.len() as u64)
}

/// All but the deletions.
pub fn totals(plan: &Plan, lists: &Lists, options: &Options) -> Totals {
    let mut totals = Totals::default();
    for entry in &lists.source {
        totals.listed.add(entry);
        totals.listed_bytes += size(entry);
    }
    for step in &plan.steps {
        if step.twin.is_none_or(|old| kind(old) != kind(step.new)) {
            totals.created.add(step.new);
        }
        if step.counts_as_sent(options) {
            totals.transferred += 1;
            totals.transferred_bytes += step.new.size();
        }
    }
    totals
}
