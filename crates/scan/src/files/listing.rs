//! The files to search, in order, from folders that any thread may read.
//!
//! Reading a folder is one more kind of job for the searching threads. One cursor goes through the
//! tree in order, and hands out a job for each file that it passes. It cannot pass a folder before
//! that has been read.
//!
//! Say that the root holds the folders `a` and `b`. The cursor stops at `a`, and one thread gets
//! the job of reading it. The next thread finds the cursor still there, and gets the job of reading
//! `b`. Only if no unread folder is known does a thread wait.
//!
//! Each folder is claimed once, and files come only from the cursor. So their order does not depend
//! on which folder is read first.

use std::sync::{Arc, Condvar, Mutex};
use std::{iter, mem, vec};

use super::Files;
use super::walk::{Entry, Folder, Target, Walk};
use crate::pipeline::lock;

pub enum Job {
    /// It must be given to [`Listing::list`].
    List(Claim),
    Search(Target),
}

/// A folder that one thread has undertaken to read.
pub struct Claim(Arc<Slot>, Folder);

type Slot = Mutex<State>;

enum State {
    Unread(Folder),
    Claimed,
    Read(Vec<Node>),
}

enum Node {
    File(Target),
    Folder(Arc<Slot>),
}

pub struct Listing<'a> {
    walk: Walk<'a>,
    backlog: Mutex<Backlog>,
    listed: Condvar,
}

#[derive(Default)]
struct Backlog {
    /// Known folders that may still be unread. The last is about the next to be needed.
    folders: Vec<Arc<Slot>>,
    /// Whether the cursor waits for a folder. To notify costs a system call even if it does not.
    is_awaited: bool,
}

impl<'a> Listing<'a> {
    pub fn new(files: &'a Files) -> Self {
        Self { walk: Walk::new(files), backlog: Mutex::default(), listed: Condvar::new() }
    }

    pub fn jobs(&self) -> impl Iterator<Item = Job> {
        let mut named = self.walk.named().map(Node::from);
        // The rest of each folder that the cursor is in, and the folder at which it has stopped.
        let (mut open, mut stopped_at) = (Vec::<vec::IntoIter<Node>>::new(), None);
        iter::from_fn(move || {
            loop {
                while open.pop_if(|nodes| nodes.len() == 0).is_some() {}
                let next = || open.last_mut().map_or_else(|| named.next(), Iterator::next);
                let slot = match stopped_at.take().map(Node::Folder).or_else(next)? {
                    Node::File(target) => return Some(Job::Search(target)),
                    Node::Folder(slot) => slot,
                };
                match self.enter(&slot) {
                    Ok(nodes) => open.push(nodes.into_iter()),
                    Err(claim) => {
                        stopped_at = Some(slot);
                        return Some(Job::List(claim));
                    }
                }
            }
        })
    }

    /// What is in the folder, or else a folder to read meanwhile.
    fn enter(&self, slot: &Arc<Slot>) -> Result<Vec<Node>, Claim> {
        let mut backlog = lock(&self.backlog);
        backlog.folders.pop_if(|last| Arc::ptr_eq(last, slot));
        loop {
            let state = mem::replace(&mut *lock(slot), State::Claimed);
            match state {
                State::Read(nodes) => return Ok(nodes),
                State::Unread(folder) => return Err(Claim(slot.clone(), folder)),
                State::Claimed => {}
            }
            if let Some(claim) = iter::from_fn(|| backlog.folders.pop()).find_map(Claim::of) {
                return Err(claim);
            }
            backlog.is_awaited = true;
            backlog = self.listed.wait(backlog).unwrap_or_else(|poison| poison.into_inner());
        }
    }

    pub fn list(&self, Claim(slot, folder): Claim) {
        let nodes: Vec<_> = self.walk.read(folder).into_iter().map(Node::from).collect();
        let mut backlog = lock(&self.backlog);
        for node in nodes.iter().rev() {
            if let Node::Folder(inner) = node {
                backlog.folders.push(inner.clone());
            }
        }
        *lock(&slot) = State::Read(nodes);
        if mem::take(&mut backlog.is_awaited) {
            drop(backlog);
            self.listed.notify_one();
        }
    }
}

impl Claim {
    fn of(slot: Arc<Slot>) -> Option<Self> {
        let mut state = lock(&slot);
        match mem::replace(&mut *state, State::Claimed) {
            State::Unread(folder) => Some(Self(slot.clone(), folder)),
            other => {
                *state = other;
                None
            }
        }
    }
}

impl From<Entry> for Node {
    fn from(entry: Entry) -> Self {
        match entry {
            Entry::File(target) => Self::File(target),
            Entry::Folder(folder) => Self::Folder(Arc::new(Mutex::new(State::Unread(folder)))),
        }
    }
}
