//! Finding what the receiver already has of the changed files.
//!
//! All changed files form one *new* string and the receiver's likely sources one *old* string, so
//! the number of round trips does not depend on the number of files. If the strings differ in few
//! places, one reconciliation of their [`shingles`] finds those places. Rounds of ever smaller
//! [`blocks`] then narrow what is left, and the rest travels as [`literals`].
//!
//! The sender decides every step; the receiver only checks that the step is within bounds.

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

const MAX_ROUNDS: usize = 24;
/// The blocks of all rounds together, which bounds the copies that we must remember.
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
        let copies = blocks::offer(link, new, round, &starts, salt.wrapping_add(number))?;
        schedule.learn(round, &cover, &copies);
        cover.add(copies);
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
