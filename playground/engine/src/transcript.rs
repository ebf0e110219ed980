//! What a run has printed up to where it stands. Only the end of a long output is kept.

use std::collections::VecDeque;
use std::io::{self, Write};

use serde::Serialize;

const MAX_PRINTS: usize = 10_000;
const MAX_BYTES: usize = 256 << 10;
/// How much is shown of a run that is still going.
const HURRIED_PRINTS: usize = 50;
const HURRIED_BYTES: usize = 4 << 10;

#[derive(Default)]
pub struct Transcript {
    /// What each statement printed, after how many statements the run had then done.
    prints: VecDeque<(u64, Vec<u8>)>,
    bytes: usize,
    /// What the running statement has printed.
    pending: VecDeque<u8>,
    is_pending_cut: bool,
    /// When the first of what is no longer kept was printed.
    lost_from: Option<u64>,
}

#[derive(Serialize)]
pub struct Output {
    text: String,
    /// Whether more was printed before it.
    cut: bool,
}

impl Write for Transcript {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.pending.extend(bytes);
        let excess = self.pending.len().saturating_sub(MAX_BYTES);
        self.is_pending_cut |= self.pending.drain(..excess).len() > 0;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Transcript {
    /// Ends a step forwards, which has brought the run to `now`.
    pub fn keep(&mut self, now: u64) {
        if self.pending.is_empty() {
            return;
        }
        self.bytes += self.pending.len();
        self.prints.push_back((now, std::mem::take(&mut self.pending).into()));
        while self.prints.len() > MAX_PRINTS || self.bytes > MAX_BYTES {
            let (when, print) = self.prints.pop_front().unwrap_or_default();
            self.bytes -= print.len();
            self.lost_from.get_or_insert(when);
        }
        if std::mem::take(&mut self.is_pending_cut) {
            self.lost_from.get_or_insert(now);
        }
    }

    /// Ends a step back to `now`, and takes back what was printed later.
    pub fn take_back(&mut self, now: u64) {
        while let Some((_, print)) = self.prints.pop_back_if(|print| print.0 > now) {
            self.bytes -= print.len();
        }
        self.lost_from.take_if(|when| *when > now);
    }

    pub fn output(&self, is_hurried: bool) -> Output {
        let (prints, bytes) =
            if is_hurried { (HURRIED_PRINTS, HURRIED_BYTES) } else { (MAX_PRINTS, MAX_BYTES) };
        let last = self.prints.iter().skip(self.prints.len().saturating_sub(prints));
        let text: Vec<u8> = last.flat_map(|print| &print.1).copied().collect();
        let text = &text[text.len().saturating_sub(bytes)..];
        Output {
            text: String::from_utf8_lossy(text).into(),
            cut: self.lost_from.is_some() || text.len() < self.bytes,
        }
    }
}
