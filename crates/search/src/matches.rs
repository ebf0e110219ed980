//! The matches in a slice: those of all lanes, merged into one order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use crate::lane::{Cursor, Lane};

/// One occurrence of one pattern. Matches compare by shift, then by pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Match<Shift = usize> {
    /// The offset of its first byte, from 0: a `usize` in a slice, a `u64` in a stream.
    pub shift: Shift,
    /// The pattern's place among those the finder was built from, from 0.
    pub pattern: usize,
}

/// The iterator that [`Finder::find`](crate::Finder::find) returns.
#[derive(Debug)]
pub struct Matches<'a> {
    cursors: Cursors<'a>,
    floor: usize,
    text_len: usize,
}

#[derive(Debug)]
enum Cursors<'a> {
    One(Cursor<'a>),
    Many(Merge<'a>),
}

impl<'a> Matches<'a> {
    /// Inlined, a cursor is built in place. Moving one takes as long as searching a line.
    #[inline(always)]
    pub(crate) fn new(lanes: &'a [Lane], text: &'a [u8]) -> Self {
        let cursors = match lanes {
            [lane] => Cursors::One(lane.cursor(text)),
            _ => Cursors::Many(Merge::new(lanes, text)),
        };
        Self { cursors, floor: 0, text_len: text.len() }
    }

    /// Leaves out the matches that start before `shift`. It never goes back.
    ///
    /// ```
    /// let finder = ravel_search::Finder::new("a")?;
    /// let mut found = finder.find(b"banana");
    /// found.skip_to(4);
    /// assert_eq!(found.next().unwrap().shift, 5);
    /// # Ok::<(), ravel_search::BuildError>(())
    /// ```
    #[inline]
    pub fn skip_to(&mut self, shift: usize) {
        self.floor = self.floor.max(shift.min(self.text_len));
    }
}

impl Iterator for Matches<'_> {
    type Item = Match;

    #[inline]
    fn next(&mut self) -> Option<Match> {
        match &mut self.cursors {
            Cursors::One(cursor) => cursor.next(self.floor),
            Cursors::Many(merge) => merge.next(self.floor),
        }
    }
}

#[derive(Debug)]
struct Merge<'a> {
    cursors: Vec<Cursor<'a>>,
    /// The next match of each cursor that has one, once the first has been asked for.
    heads: Option<BinaryHeap<Reverse<(Match, usize)>>>,
}

impl<'a> Merge<'a> {
    fn new(lanes: &'a [Lane], text: &'a [u8]) -> Self {
        Self { cursors: lanes.iter().map(|lane| lane.cursor(text)).collect(), heads: None }
    }

    fn next(&mut self, floor: usize) -> Option<Match> {
        let heads = self.heads.get_or_insert_with(|| {
            let cursors = self.cursors.iter_mut().enumerate();
            cursors
                .filter_map(|(lane, cursor)| Some(Reverse((cursor.next(floor)?, lane))))
                .collect()
        });
        loop {
            let mut head = heads.peek_mut()?;
            let Reverse((found, lane)) = *head;
            match self.cursors[lane].next(floor) {
                Some(next) => *head = Reverse((next, lane)),
                None => drop(PeekMut::pop(head)),
            }
            if found.shift >= floor {
                return Some(found);
            }
        }
    }
}
