//! A second look at files that did not hold still.
//!
//! A file that has become longer may be a log, or may have been rewritten, and the listed number of
//! its bytes would then be a torn file. So it is watched for a moment and listed anew.
//!
//! It counts as *growing* if it is the same inode, is longer than it was, never shrinks, and begins
//! with the same bytes after the watch as before. Its new listed length is then hashed, and is sent
//! only if it still has that digest. Any other file must stay untouched from the start of the watch
//! until it has been read.

use std::io::{self, Read};
use std::time::{Duration, Instant};

use crate::files::BUFFER;
use crate::files::digest::{Digest, Hasher};
use crate::files::entry::{Body, Entry, Identity};
use crate::files::steady::{Expect, changed_error};
use crate::files::tree::{Forest, Tree};

/// How long files are watched: the first time, and then if they have changed again.
const WATCHES: [Duration; 2] = [Duration::from_millis(250), Duration::from_secs(1)];
/// The pause between two looks at their sizes.
const GLANCE: Duration = Duration::from_millis(2);

/// A file as it now is, and what is to be expected of it.
pub type Found = io::Result<(Entry, Expect)>;

struct Watched {
    first: Entry,
    /// While it may be growing: the digest of `first`'s bytes, and the size seen last.
    growth: Option<(Digest, u64)>,
}

/// Looks again at each of `files`, which come with whether they have been looked at again before.
pub fn watch(forest: &mut Forest, files: &[(&Entry, bool)], hasher: &Hasher) -> Vec<Found> {
    let begin = |&(listed, is_repeat): &(&Entry, bool)| {
        let tree = forest.tree_of(listed);
        let first = look(tree, listed)?;
        let is_longer =
            first.identity.inode == listed.identity.inode && first.size() > listed.size();
        let digest =
            (is_longer && !is_repeat).then(|| digests(tree, &first, [first.size()], hasher));
        let growth = digest.and_then(Result::ok).map(|[digest]| (digest, first.size()));
        Ok(Watched { first, growth })
    };
    let mut all: Vec<io::Result<Watched>> = files.iter().map(begin).collect();

    let period = WATCHES[usize::from(files.iter().any(|&(_, is_repeat)| is_repeat))];
    let start = Instant::now();
    while all.iter().any(Result::is_ok) && start.elapsed() < period && !forest.is_stopped() {
        std::thread::sleep(GLANCE);
        all.iter_mut().flatten().for_each(|file| file.glance(forest.tree_of(&file.first)));
    }
    all.into_iter().map(|file| file.map(|file| file.end(forest, hasher))).collect()
}

impl Watched {
    fn glance(&mut self, tree: &mut Tree) {
        let Some((digest, last_size)) = self.growth else { return };
        let size = tree.entry(&self.first.path).ok().map(|now| now.size());
        self.growth = size.filter(|&size| size >= last_size).map(|size| (digest, size));
    }

    fn end(self, forest: &mut Forest, hasher: &Hasher) -> (Entry, Expect) {
        let tree = forest.tree_of(&self.first);
        let grown = self.growth.and_then(|(before, last_size)| {
            let now = look(tree, &self.first).ok()?;
            let is_same =
                now.identity.inode == self.first.identity.inode && now.size() >= last_size;
            let ends = is_same.then_some([self.first.size(), now.size()])?;
            let [start, whole] = digests(tree, &now, ends, hasher).ok()?;
            (start == before).then_some((now, Expect::Prefix(whole)))
        });
        grown.unwrap_or((self.first, Expect::Untouched))
    }
}

/// `listed` with the size, mode and time that it has now. The tables of owners have been sent, so
/// those must be as they were.
fn look(tree: &mut Tree, listed: &Entry) -> io::Result<Entry> {
    let (_, stat) = tree.read(&listed.path)?;
    let now = Entry::of(&listed.path, Body::of(&stat).expect("it is a regular file"), &stat);
    let owners = |file: &Entry| (file.attributes.user, file.attributes.group);
    if owners(&now) != owners(listed) {
        return Err(changed_error());
    }
    Ok(Entry { identity: Identity { tree: listed.identity.tree, ..now.identity }, ..now })
}

/// The digests of the bytes before each of `ends`, which ascend.
fn digests<const N: usize>(
    tree: &mut Tree,
    entry: &Entry,
    ends: [u64; N],
    hasher: &Hasher,
) -> io::Result<[Digest; N]> {
    let ((mut file, _), mut hasher) = (tree.read(&entry.path)?, hasher.clone());
    let (mut buffer, mut at, mut digests) = (vec![0; BUFFER], 0, [Digest::default(); N]);
    for (end, digest) in ends.into_iter().zip(&mut digests) {
        while at < end {
            tree.stop.check()?;
            let part = &mut buffer[..(end - at).min(BUFFER as u64) as usize];
            file.read_exact(part)?;
            hasher.update(part);
            at += part.len() as u64;
        }
        *digest = hasher.digest();
    }
    Ok(digests)
}
