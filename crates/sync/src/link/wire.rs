//! The greeting, and a byte stream in checked frames.
//!
//! The header has a check of its own, so a damaged length never makes us wait for bytes that will
//! not come.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::num::NonZeroU64;
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::files::path::printable;

const VERSION: u32 = 1;
const GREETING: &str = "ravel sync ";
const MAX_GREETING: u64 = 60;
const MAX_PAYLOAD: usize = 0x7fff;
/// Marks a frame that holds the reason why its writer stopped.
const ABORT: u16 = 0x8000;

/// Both directions of the link.
pub struct Wire<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    output: Box<dyn Write + 'a>,
    incoming: Vec<u8>,
    consumed: usize,
    outgoing: Vec<u8>,
    /// The checks run on from frame to frame, which exposes a lost or repeated frame.
    read_check: u32,
    write_check: u32,
    awaits_answer: bool,
    throttle: Option<Throttle>,
    pub bytes_sent: u64,
    pub bytes_received: u64,
    pub round_trips: u64,
}

impl<'a> Wire<'a> {
    /// Sends our greeting. The peer's is read with its first frame, so that nobody waits for it.
    pub fn open(input: impl Read + 'a, output: impl Write + 'a) -> Result<Self> {
        let mut wire = Self {
            input: BufReader::with_capacity(1 << 16, Box::new(input)),
            output: Box::new(output),
            incoming: Vec::new(),
            consumed: 0,
            outgoing: Vec::new(),
            read_check: 0,
            write_check: 0,
            awaits_answer: false,
            throttle: None,
            bytes_sent: 0,
            bytes_received: 0,
            round_trips: 0,
        };
        let sent = wire.transmit(format!("{GREETING}{VERSION}\n").as_bytes());
        sent.map_err(|_| wire.last_words())?;
        Ok(wire)
    }

    /// Holds what we send to `bytes_per_second`.
    pub fn limit(&mut self, bytes_per_second: Option<NonZeroU64>) {
        self.throttle = bytes_per_second.map(|rate| Throttle { rate, free_at: Instant::now() });
    }

    pub fn is_throttled(&self) -> bool {
        self.throttle.is_some()
    }

    /// Sends whatever is buffered.
    pub fn send_buffered(&mut self) -> Result<()> {
        if self.outgoing.is_empty() {
            return Ok(());
        }
        self.write_frame(0).map_err(|_| self.last_words())
    }

    /// Tells the peer why we stop, if it still listens.
    pub fn abort(&mut self, reason: &str) {
        self.outgoing = reason.bytes().take(MAX_PAYLOAD).collect();
        let _ = self.write_frame(ABORT);
    }

    fn write_frame(&mut self, kind: u16) -> io::Result<()> {
        self.write_check = continue_check(self.write_check, &self.outgoing);
        let header = header(self.outgoing.len() as u16 | kind);
        let frame = [&header[..], &self.outgoing, &self.write_check.to_le_bytes()].concat();
        self.outgoing.clear();
        self.awaits_answer = true;
        self.transmit(&frame)
    }

    fn transmit(&mut self, bytes: &[u8]) -> io::Result<()> {
        let burst = self.throttle.as_ref().map_or(bytes.len(), Throttle::burst);
        for piece in bytes.chunks(burst) {
            if let Some(throttle) = &mut self.throttle {
                throttle.wait_to_send(piece.len());
            }
            self.output.write_all(piece)?;
            self.output.flush()?;
            self.bytes_sent += piece.len() as u64;
        }
        Ok(())
    }

    /// Why a peer that no longer reads has gone: what it wrote last says more than a broken pipe.
    fn last_words(&mut self) -> Error {
        // Closing our end lets a relay that is still running finish.
        self.output = Box::new(io::sink());
        (0..4).find_map(|_| self.read_frame().err()).unwrap_or(Error::Cut)
    }

    /// Stops waiting at the first byte that cannot be part of a greeting.
    fn read_greeting(&mut self) -> Result<()> {
        let mut line = Vec::new();
        for byte in (&mut self.input).take(MAX_GREETING).bytes().map_while(io::Result::ok) {
            let expected = GREETING.as_bytes().get(line.len());
            line.push(byte);
            if !expected.map_or(byte.is_ascii_digit(), |&expected| byte == expected) {
                break;
            }
        }
        if !line.ends_with(b"\n") {
            let arrived = self.input.buffer().iter().take(MAX_GREETING as usize);
            line.extend(arrived.take_while(|&&byte| byte != b'\n'));
        }
        self.bytes_received += line.len() as u64;
        let version = || str::from_utf8(&line).ok()?.strip_prefix(GREETING)?.strip_suffix('\n');
        match version().and_then(|digits| digits.parse().ok()) {
            Some(VERSION) => Ok(()),
            Some(theirs) => Err(Error::Version { ours: VERSION, theirs }),
            None if line.is_empty() => Err(Error::NoAnswer),
            None => Err(Error::NotRavel(printable(line.trim_ascii_end()))),
        }
    }

    fn read_frame(&mut self) -> Result<()> {
        if self.bytes_received == 0 {
            self.read_greeting()?;
        }
        let seen = self.read_word()?;
        let tag = u16::from_le_bytes([seen[0], seen[1]]);
        if seen != header(tag) {
            return Err(Error::Damaged);
        }
        let mut payload = vec![0; usize::from(tag & !ABORT)];
        self.input.read_exact(&mut payload).map_err(|_| Error::Cut)?;
        self.read_check = continue_check(self.read_check, &payload);
        if self.read_word()? != self.read_check.to_le_bytes() || payload.is_empty() {
            return Err(Error::Damaged);
        }
        if tag & ABORT != 0 {
            return Err(Error::Peer(printable(&payload)));
        }
        self.bytes_received += payload.len() as u64 + 8;
        (self.incoming, self.consumed) = (payload, 0);
        Ok(())
    }

    fn read_word(&mut self) -> Result<[u8; 4]> {
        let mut word = [0; 4];
        self.input.read_exact(&mut word).map_err(|_| Error::Cut)?;
        Ok(word)
    }
}

fn header(tag: u16) -> [u8; 4] {
    let check = crc32fast::hash(&tag.to_le_bytes());
    (check << 16 | u32::from(tag)).to_le_bytes()
}

fn continue_check(check: u32, payload: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(check);
    hasher.update(payload);
    hasher.finalize()
}

impl BufRead for Wire<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.incoming.len() {
            self.send_buffered()?;
            self.round_trips += u64::from(std::mem::take(&mut self.awaits_answer));
            self.read_frame()?;
        }
        Ok(&self.incoming[self.consumed..])
    }

    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl Read for Wire<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl Write for Wire<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.outgoing.len() == MAX_PAYLOAD {
            self.send_buffered()?;
        }
        let len = bytes.len().min(MAX_PAYLOAD - self.outgoing.len());
        self.outgoing.extend(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(self.send_buffered()?)
    }
}

struct Throttle {
    rate: NonZeroU64,
    free_at: Instant,
}

impl Throttle {
    /// The idle time that may be made up for, so that oversleeping does not lower the rate.
    const CREDIT: Duration = Duration::from_millis(50);

    /// A tenth of a second's worth.
    fn burst(&self) -> usize {
        (self.rate.get() / 10).clamp(1, 1 << 20) as usize
    }

    fn wait_to_send(&mut self, len: usize) {
        let now = Instant::now();
        let start = self.free_at.max(now.checked_sub(Self::CREDIT).unwrap_or(now));
        self.free_at = start + Duration::from_secs_f64(len as f64 / self.rate.get() as f64);
        std::thread::sleep(self.free_at.saturating_duration_since(now));
    }
}
