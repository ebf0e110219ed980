//! Finding what the receiver already has of the changed files.
//!
//! The changed files, end to end, form one *new* string. The receiver's files that may resemble them
//! form one *old* string. So round trips do not grow with the number of files, and text that moved
//! from one file to another is found too. The aim is a [`Cover`] of the new string: *matches*, which
//! the receiver copies from the old string, and *gaps*, which must be sent.
//!
//! ```text
//! old     AAAA BBBB CCCC DDDD
//! new     AAAA CCCC xy DDDD
//! cover   4 bytes from 0, 4 from 8, a gap of 2, 4 from 12
//! ```
//!
//! Neither end sees the other's string, so the cover grows in steps:
//!
//! 1. If the strings have about one length, one reconciliation of their [`shingles`] may match all
//!    but the chunks around each edit.
//! 2. Rounds of ever smaller [`blocks`] narrow the gaps, while the [`schedule`] expects that to pay.
//! 3. What is left travels as [`literals`].
//!
//! The sender chooses each step, and the receiver only checks that it is within bounds.
//!
//! The invariant: after each step both ends have the same gaps, so the places of blocks and literals
//! need not be sent. A match is only likely to be true. The receiver checks each rebuilt file against
//! the sender's digest, so a false match costs another attempt, and never gives a wrong file.

mod bits;
mod blocks;
pub mod corpus;
pub mod cover;
pub mod literals;
mod schedule;
mod search;
mod shingles;

use serde::{Deserialize, Serialize};

use crate::error::{Result, require};
use crate::event::Event;
use crate::link::Link;
use blocks::Round;
use corpus::Corpus;
use cover::Cover;
pub use literals::Effort;
use schedule::Schedule;

/// Rounds of blocks are numbered from 1, and the protocol keeps the number below this.
const MAX_ROUNDS: usize = 24;
/// The blocks of all rounds together. Each may become a match, so this bounds a cover's memory.
const MAX_TOTAL_BLOCKS: usize = 3 << 20;

#[derive(Serialize, Deserialize)]
enum Step {
    Shingles { shift: u8 },
    Blocks(Round),
    Finish,
}

/// The sender's side. Returns what need not be sent.
pub fn offer(link: &mut Link, new: &mut Corpus, old_len: u64, salt: u64) -> Result<Cover> {
    link.events.show(Event::Matching(new.len()));
    let mut cover = Cover::new(new.len());
    let mut differences = None;
    if let Some(shift) = shingles::worthwhile_shift(new.len(), old_len) {
        link.send(&Step::Shingles { shift })?;
        differences = Some(shingles::offer(link, new, shift, salt, &mut cover)?);
    }
    let mut schedule = Schedule::new(&cover, old_len, differences, new.file_count());
    let mut allowance = MAX_TOTAL_BLOCKS;
    for number in 1..MAX_ROUNDS as u64 {
        let Some((round, starts)) = schedule.next(&cover, new, allowance) else { break };
        allowance -= starts.len();
        link.send(&Step::Blocks(round))?;
        let matches = blocks::offer(link, new, round, &starts, salt.wrapping_add(number))?;
        schedule.learn(round, &cover, &matches);
        cover.add(matches);
    }
    link.send(&Step::Finish)?;
    Ok(cover)
}

/// The receiver's side. Returns where in `old` the matched parts of the new string are.
pub fn accept(link: &mut Link, old: &mut Corpus, new_len: u64, salt: u64) -> Result<Cover> {
    link.events.show(Event::Matching(new_len));
    let mut cover = Cover::new(new_len);
    let mut allowance = MAX_TOTAL_BLOCKS;
    let mut number = 0;
    loop {
        match link.receive()? {
            Step::Shingles { shift } => {
                require(number == 0, "shingles after the first round")?;
                number = 1;
                shingles::accept(link, old, shift, salt, &mut cover)?;
            }
            Step::Blocks(round) => {
                number = number.max(1);
                require(number < MAX_ROUNDS as u64, "too many rounds")?;
                let starts = round.checked_starts(&cover, allowance)?;
                allowance -= starts.len();
                let salt = salt.wrapping_add(number);
                cover.add(blocks::accept(link, old, &cover, round, &starts, salt)?);
                number += 1;
            }
            Step::Finish => return Ok(cover),
        }
    }
}
