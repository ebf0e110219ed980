//! Compressed data as the tools write it and `cat` joins it: one *member* after another.
//!
//! A member is what one decoder reads from start to end: a frame of zstd, say. Members may differ
//! in format. Zeros may stand between them or at the end, as from a tape or a block device. The
//! input may end only between members, and anything else there is damage.

use std::io::{self, BufRead, Read};
use std::mem;

use super::bgzf::{self, Blocks};
use super::codec::Codec;
use super::formats::{self, Format, Packing};
use super::{Damage, LateNotes};
use crate::{Note, Stream};

pub struct Members<'a> {
    input: Stream<'a>,
    /// The format of the latest member.
    packing: Packing,
    threads: usize,
    state: State,
    /// Whether the codec may give more without more input.
    may_have_more: bool,
    /// Whether the latest member is a block of BGZF that should not be the last.
    is_unfinished: bool,
    late_notes: LateNotes,
}

enum State {
    Between,
    Member(Box<Codec>),
    Bgzf(Blocks),
    /// Told once the bytes before it have been read.
    Damaged(Damage),
    Ended,
}

impl<'a> Members<'a> {
    pub fn new(input: Stream<'a>, packing: Packing, threads: usize, late_notes: LateNotes) -> Self {
        let (state, may_have_more, is_unfinished) = (State::Between, false, false);
        Self { input, packing, threads, state, may_have_more, is_unfinished, late_notes }
    }

    fn next_member(&mut self) -> io::Result<State> {
        while let rest @ [0, ..] = self.input.fill_buf()? {
            let zeros = rest.iter().take_while(|&&byte| byte == 0).count();
            self.input.consume(zeros);
        }
        let head = super::head(&mut self.input)?;
        self.packing = match Format::of(head) {
            Some(Format::Packed(packing)) => packing,
            _ if head.is_empty() => {
                if self.is_unfinished {
                    self.late_notes.add(Note::NoEndMarker);
                }
                return Ok(State::Ended);
            }
            _ if formats::is_undecided(head) => return Ok(self.cut_off()),
            _ => return Ok(self.corrupt("other bytes follow its end".to_owned())),
        };
        self.is_unfinished = bgzf::starts_with_text(&mut self.input)?;
        if self.threads > 1
            && let Some(blocks) = Blocks::start(&mut self.input, self.threads)?
        {
            return Ok(State::Bgzf(blocks));
        }
        Ok(State::Member(Box::new(Codec::new(self.packing, self.threads)?)))
    }

    /// The bytes written, and the state after.
    fn decode(&mut self, mut codec: Box<Codec>, output: &mut [u8]) -> io::Result<(usize, State)> {
        if !self.may_have_more {
            self.input.fill_buf()?;
        }
        let step = codec.step(self.input.at_hand(), self.input.has_ended(), output);
        self.input.consume(step.read);
        // With a full output, a codec may hold more text. So may the threads of xz, which are
        // waited for only if no input is ready to keep them busy.
        let has_moved = step.read > 0 || step.written > 0;
        self.may_have_more = step.written == output.len() || has_moved && self.input.would_wait();
        let is_stuck = !has_moved && self.input.has_ended();
        let state = match step.ended {
            Ok(true) => State::Between,
            Ok(false) if is_stuck => self.cut_off(),
            Ok(false) => State::Member(codec),
            Err(cause) => self.corrupt(cause),
        };
        Ok((step.written, state))
    }

    fn cut_off(&self) -> State {
        State::Damaged(Damage::CutOff { format: self.packing.name() })
    }

    fn corrupt(&self, cause: String) -> State {
        State::Damaged(Damage::Corrupt { format: self.packing.name(), cause })
    }
}

impl Read for Members<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let mut written = 0;
        while written == 0 && !output.is_empty() {
            (written, self.state) = match mem::replace(&mut self.state, State::Ended) {
                State::Between => (0, self.next_member()?),
                State::Member(codec) => self.decode(codec, output)?,
                State::Bgzf(mut blocks) => match blocks.read(&mut self.input, output)? {
                    0 => {
                        self.is_unfinished = blocks.ends_with_text;
                        (0, State::Between)
                    }
                    len => (len, State::Bgzf(blocks)),
                },
                State::Damaged(damage) => return Err(damage.into()),
                State::Ended => break,
            };
        }
        Ok(written)
    }
}
