//! Writing new contents over the old ones, for `--inplace`.
//!
//! After an insertion, each window of the new file is built from old bytes that the window before it
//! has just overwritten. So the old windows that a later match draws on are first saved in memory.
//! Past a limit they are not; the file then fails verification and is sent again.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use crate::delta::corpus::Corpus;
use crate::delta::cover::Cover;
use crate::files::BUFFER;
use crate::files::writer::overwrite_sparsely;

const WINDOW: u64 = BUFFER as u64;
/// 256 MiB.
const MAX_SAVED_WINDOWS: usize = 2048;

/// The old string as it was when it was matched. Windows are numbered from its start.
pub struct Original<'a> {
    pub corpus: Corpus<'a>,
    /// For each window, the place in the new string up to which it is read.
    last_uses: HashMap<u64, u64>,
    /// By that place, and the window's number.
    saved: BTreeMap<(u64, u64), Vec<u8>>,
}

impl<'a> Original<'a> {
    pub fn new(corpus: Corpus<'a>, cover: &Cover, is_overwritten: bool) -> Self {
        let mut last_uses = HashMap::new();
        for found in cover.matches().iter().filter(|_| is_overwritten) {
            let source = found.source();
            for window in source.start / WINDOW..source.end.div_ceil(WINDOW) {
                let end = source.end.min((window + 1) * WINDOW);
                last_uses.insert(window, end.wrapping_sub(found.offset()));
            }
        }
        Self { corpus, last_uses, saved: BTreeMap::new() }
    }

    pub fn read(&mut self, mut at: u64, mut buffer: &mut [u8]) {
        if self.saved.is_empty() {
            return self.corpus.read(at, buffer);
        }
        while !buffer.is_empty() {
            let (window, offset) = (at / WINDOW, (at % WINDOW) as usize);
            let (part, rest) = buffer.split_at_mut(buffer.len().min(BUFFER - offset));
            match self.last_uses.get(&window).and_then(|&last| self.saved.get(&(last, window))) {
                Some(saved) => part.copy_from_slice(&saved[offset..][..part.len()]),
                None => self.corpus.read(at, part),
            }
            at += part.len() as u64;
            buffer = rest;
        }
    }

    /// Saves what is still needed of `range`, when the new string has been built up to `reached`.
    fn save(&mut self, range: Range<u64>, reached: u64) {
        self.saved = self.saved.split_off(&(reached + 1, 0));
        for window in range.start / WINDOW..range.end.div_ceil(WINDOW) {
            let last_use = self.last_uses.get(&window).copied().filter(|&last| last > reached);
            let Some(last_use) = last_use.filter(|_| self.saved.len() < MAX_SAVED_WINDOWS) else {
                continue;
            };
            let span = window * WINDOW..self.corpus.len().min((window + 1) * WINDOW);
            let load = || self.corpus.load(span, &mut Vec::new()).to_vec();
            self.saved.entry((last_use, window)).or_insert_with(load);
        }
    }
}

/// An old file that is being overwritten from its start.
pub struct Overwriter {
    file: File,
    /// Where the file lies in the old string, if it is part of that.
    span: Range<u64>,
    len: u64,
    is_sparse: bool,
    found: Vec<u8>,
}

impl Overwriter {
    pub fn new(file: File, span: Range<u64>, is_sparse: bool) -> Self {
        Self { file, span, len: 0, is_sparse, found: Vec::new() }
    }

    /// Writes the next bytes, with which the new string is built up to `reached`. What is right
    /// already is not written, so that it stays shared with snapshots of the file system.
    pub fn write(&mut self, bytes: &[u8], old: &mut Original, reached: u64) -> io::Result<()> {
        let at = self.len;
        self.len += bytes.len() as u64;
        self.found.resize(bytes.len(), 0);
        if self.file.read_exact_at(&mut self.found, at).is_ok() && self.found == bytes {
            return Ok(());
        }
        old.save(self.in_old_string(at..self.len), reached);
        if self.is_sparse {
            overwrite_sparsely(&self.file, bytes, at)
        } else {
            self.file.write_all_at(bytes, at)
        }
    }

    pub fn finish(self, old: &mut Original, reached: u64) -> io::Result<File> {
        if self.file.metadata()?.len() != self.len {
            // A window cannot be read once a part of it is cut off.
            old.save(self.in_old_string(self.len..u64::MAX), reached);
            self.file.set_len(self.len)?;
        }
        self.file.sync_data().map(|()| self.file)
    }

    fn in_old_string(&self, range: Range<u64>) -> Range<u64> {
        let place = |offset: u64| self.span.start.saturating_add(offset).min(self.span.end);
        place(range.start)..place(range.end)
    }
}
