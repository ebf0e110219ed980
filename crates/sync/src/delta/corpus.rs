//! Files read as one string.

use std::collections::HashMap;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::cover::Cover;
use crate::files::entry::Entry;
use crate::files::tree::Tree;

/// The most that is read or written at once. It fits the second-level cache.
pub const BUFFER: usize = 1 << 17;

/// What cannot be read counts as zeros: matching needs no certainty, for every rebuilt file is
/// verified. Nothing is mapped into memory, since a file that shrinks would kill the process.
pub struct Corpus<'a> {
    tree: Tree,
    files: Vec<&'a Entry>,
    ends: Vec<u64>,
    open: Option<(usize, Option<File>)>,
}

impl<'a> Corpus<'a> {
    pub fn new(tree: &Tree, files: Vec<&'a Entry>) -> Self {
        let ends = files.iter().scan(0_u64, |end, file| {
            *end = end.saturating_add(file.size());
            Some(*end)
        });
        Self { tree: tree.clone(), ends: ends.collect(), files, open: None }
    }

    /// The same string, for another thread.
    pub fn duplicate(&self) -> Self {
        Self::new(&self.tree, self.files.clone())
    }

    pub fn len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    /// For each file that `cover` draws on, the place in the new string where it last does so.
    pub fn last_uses(&self, cover: &Cover) -> HashMap<&'a [u8], u64> {
        let mut last_uses = HashMap::new();
        for found in cover.matches() {
            let source = found.source();
            for number in self.file_at(source.start)..=self.file_at(source.end - 1) {
                let end = self.ends[number].min(source.end).wrapping_sub(found.shift());
                last_uses.insert(&self.files[number].path[..], end);
            }
        }
        last_uses
    }

    fn file_at(&self, at: u64) -> usize {
        self.ends.partition_point(|&end| end <= at)
    }

    /// Reads `range`, which lies within the string, through `buffer`.
    pub fn load<'b>(&mut self, range: Range<u64>, buffer: &'b mut Vec<u8>) -> &'b [u8] {
        let len = (range.end - range.start) as usize;
        buffer.resize(len.max(buffer.len()), 0);
        self.read(range.start, &mut buffer[..len]);
        &buffer[..len]
    }

    pub fn read(&mut self, mut at: u64, mut buffer: &mut [u8]) {
        while !buffer.is_empty() {
            let number = self.file_at(at);
            let left = self.ends[number] - at;
            let (part, rest) = buffer.split_at_mut(left.min(buffer.len() as u64) as usize);
            let offset = self.files[number].size() - left;
            if self.file(number).is_none_or(|file| file.read_exact_at(part, offset).is_err()) {
                part.fill(0);
            }
            at += part.len() as u64;
            buffer = rest;
        }
    }

    fn file(&mut self, number: usize) -> Option<&File> {
        if self.open.as_ref().is_none_or(|(open, _)| *open != number) {
            self.open = Some((number, self.tree.read(&self.files[number].path).ok()));
        }
        self.open.as_ref()?.1.as_ref()
    }
}

/// Cuts `range` into pieces of at most [`BUFFER`] bytes.
pub fn windows(range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let end = range.end;
    range.step_by(BUFFER).map(move |start| start..end.min(start + BUFFER as u64))
}
