//! Files read as one string.

use std::collections::HashMap;
use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use super::cover::Cover;
use crate::files::BUFFER;
use crate::files::entry::Entry;
use crate::files::tree::Forest;

/// Small blocks are read by the hundred thousand, mostly near one another. So a read of up to
/// `SMALL_READ` bytes goes through a cache of `PAGES` pages of this size.
const PAGE: u64 = 4096;
const PAGES: usize = 256;
const SMALL_READ: usize = 1024;

/// Files, end to end.
///
/// What cannot be read counts as zeros: matching needs no certainty, for every rebuilt file is
/// verified. Nothing is mapped into memory, since a file that shrinks would then kill the process.
pub struct Corpus<'a> {
    forest: Forest,
    files: Vec<&'a Entry>,
    ends: Vec<u64>,
    open: Option<(usize, Option<File>)>,
    /// The pages read last, each in the slot that its place in the string gives it.
    pages: Vec<Page>,
}

#[derive(Clone, Default)]
struct Page {
    /// Where it lies in the string. It is within one file.
    span: Range<u64>,
    bytes: Vec<u8>,
}

impl<'a> Corpus<'a> {
    pub fn new(forest: &Forest, files: Vec<&'a Entry>) -> Self {
        let ends = files.iter().scan(0_u64, |end, file| {
            *end = end.saturating_add(file.size());
            Some(*end)
        });
        Self {
            forest: forest.clone(),
            ends: ends.collect(),
            files,
            open: None,
            pages: vec![Page::default(); PAGES],
        }
    }

    /// The same string, for another thread.
    pub fn duplicate(&self) -> Self {
        Self::new(&self.forest, self.files.clone())
    }

    pub fn len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn file_count(&self) -> usize {
        self.files.len()
    }

    /// Whether the run has been told to stop, so that reading on is of no use.
    pub fn is_stopped(&self) -> bool {
        self.forest.is_stopped()
    }

    /// Closes the file read last, whose space a rename or a deletion would otherwise not free.
    pub fn close(&mut self) {
        self.open = None;
    }

    /// Each file with the place where it begins.
    pub fn files(&self) -> impl Iterator<Item = (&'a Entry, u64)> {
        self.files.iter().zip(&self.ends).map(|(&file, end)| (file, end - file.size()))
    }

    /// For each file that `cover` draws on, the place in the new string where it last does so.
    pub fn last_uses(&self, cover: &Cover) -> HashMap<&'a [u8], u64> {
        let mut last_uses = HashMap::new();
        for found in cover.matches() {
            let source = found.source();
            for number in self.file_at(source.start)..=self.file_at(source.end - 1) {
                let end = self.ends[number].min(source.end).wrapping_sub(found.offset());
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
        if buffer.len() > SMALL_READ {
            return self.read_files(at, buffer);
        }
        while !buffer.is_empty() {
            let page = self.page_at(at);
            let bytes = &page.bytes[(at - page.span.start) as usize..];
            let part =
                buffer.split_off_mut(..bytes.len().min(buffer.len())).expect("it is that long");
            part.copy_from_slice(&bytes[..part.len()]);
            at += part.len() as u64;
        }
    }

    fn page_at(&mut self, at: u64) -> &Page {
        let slot = (at / PAGE) as usize % PAGES;
        if !self.pages[slot].span.contains(&at) {
            let (number, start) = (self.file_at(at), at - at % PAGE);
            let end = self.ends[number];
            let span = start.max(end - self.files[number].size())..end.min(start + PAGE);
            let mut bytes = std::mem::take(&mut self.pages[slot].bytes);
            bytes.resize((span.end - span.start) as usize, 0);
            self.read_files(span.start, &mut bytes);
            self.pages[slot] = Page { span, bytes };
        }
        &self.pages[slot]
    }

    fn read_files(&mut self, mut at: u64, mut buffer: &mut [u8]) {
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
            let entry = self.files[number];
            let opened = self.forest.tree_of(entry).read(&entry.path);
            self.open = Some((number, opened.ok().map(|(file, _)| file)));
        }
        self.open.as_ref()?.1.as_ref()
    }
}

/// Cuts `range` into pieces of at most [`BUFFER`] bytes.
pub fn windows(range: Range<u64>) -> impl Iterator<Item = Range<u64>> {
    let end = range.end;
    range.step_by(BUFFER).map(move |start| start..end.min(start + BUFFER as u64))
}
