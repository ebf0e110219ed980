//! Describing changes in the code of rsync's `--itemize-changes`.

use super::plan::{Action, Differences, Step};
use crate::event::Change;
use crate::files::entry::{Body, Entry};
use crate::listing::Lists;
use crate::options::Options;

pub fn change(step: &Step, lists: &Lists, options: &Options) -> Option<Change> {
    let update = match step.action {
        Action::Adjust => b'.',
        Action::Confirmed if options.checksum => b'.',
        Action::Create => b'c',
        Action::Confirmed | Action::Copy { .. } | Action::Fetch => b'>',
    };
    let mut code = *b"..+++++++++";
    code[..2].copy_from_slice(&[update, kind(step.new)]);
    if let Some(old) = step.old.filter(|old| kind(old) == kind(step.new)) {
        let differences = Differences::between(step.new, old, lists, options);
        if update == b'.' && !differences.any() {
            return None;
        }
        let flags = [
            (b'c', update == b'c' || (update == b'>' && options.checksum)),
            (b's', old.size() != step.new.size()),
            if options.times { (b't', differences.time) } else { (b'T', update != b'.') },
            (b'p', differences.mode),
            (b'o', differences.user),
            (b'g', differences.group),
        ];
        code[2..].fill(b'.');
        code[2..8].copy_from_slice(&flags.map(|(letter, set)| if set { letter } else { b'.' }));
    }
    let target = step.new.link_target().map(<[u8]>::to_vec);
    Some(Change { code, path: step.new.path.clone(), is_dir: step.new.is_dir(), target })
}

pub fn deletion(entry: &Entry) -> Change {
    Change {
        code: Change::DELETION,
        path: entry.path.clone(),
        is_dir: entry.is_dir(),
        target: None,
    }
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
