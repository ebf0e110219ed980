//! The link as a byte stream, over the greeting and the checked frames of [`frames`].

use std::io::{self, BufRead, BufReader, Read, Write};
use std::num::NonZeroU64;
use std::sync::Arc;
use std::time::{Duration, Instant};

use ravel_sketch::frames::{self, Fault, Frames, Kind, MAX_PAYLOAD};

use super::pipes::{BEAT, Watch};
use crate::error::{Error, Result};
use crate::files::path::printable;

const VERSION: u32 = 1;
const GREETING: &str = "ravel sync ";
/// Stands before the version. The first release insists on version 1 but reads `01` as that, so
/// this is how newer peers know each other.
const NEGOTIATES: char = '0';
const READ_BUFFER: usize = 1 << 16;
/// How many frames of a peer that has gone are read in search of its reason.
const LAST_FRAMES: usize = 4;

/// Both directions of the link.
pub struct Wire<'a> {
    input: BufReader<Box<dyn Read + 'a>>,
    output: Box<dyn Write + 'a>,
    pub watch: Arc<Watch>,
    /// `None` until the peer's greeting has come.
    peer_negotiates: Option<bool>,
    incoming: Vec<u8>,
    consumed: usize,
    outgoing: Vec<u8>,
    read_frames: Frames,
    write_frames: Frames,
    awaits_answer: bool,
    throttle: Option<Throttle>,
    pub bytes_sent: u64,
    pub bytes_received: u64,
    pub round_trips: u64,
}

impl<'a> Wire<'a> {
    /// Sends our greeting. The peer's is read with its first frame, so that nobody waits for it.
    pub fn open(input: impl Read + 'a, output: impl Write + 'a, watch: Arc<Watch>) -> Result<Self> {
        let mut wire = Self {
            input: BufReader::with_capacity(READ_BUFFER, Box::new(input)),
            output: Box::new(output),
            watch,
            peer_negotiates: None,
            incoming: Vec::new(),
            consumed: 0,
            outgoing: Vec::new(),
            read_frames: Frames::default(),
            write_frames: Frames::default(),
            awaits_answer: false,
            throttle: None,
            bytes_sent: 0,
            bytes_received: 0,
            round_trips: 0,
        };
        let sent = wire.transmit(format!("{GREETING}{NEGOTIATES}{VERSION}\n").as_bytes());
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

    /// Whether the peer's greeting has come, and shows that it is newer than the first release.
    pub fn peer_negotiates(&self) -> bool {
        self.peer_negotiates == Some(true)
    }

    /// Sends whatever is buffered.
    pub fn send_buffered(&mut self) -> Result<()> {
        if self.outgoing.is_empty() {
            return Ok(());
        }
        self.watch.check()?;
        self.write_frame(Kind::Data).map_err(|_| self.last_words())
    }

    /// Tells the peer why we stop, if it still listens.
    pub fn abort(&mut self, reason: &str) {
        self.outgoing = reason.bytes().take(MAX_PAYLOAD).collect();
        let _ = self.write_frame(Kind::Abort);
    }

    fn write_frame(&mut self, kind: Kind) -> io::Result<()> {
        let frame = self.write_frames.seal(kind, &self.outgoing);
        self.outgoing.clear();
        self.awaits_answer = true;
        self.transmit(&frame)
    }

    fn transmit(&mut self, bytes: &[u8]) -> io::Result<()> {
        let _no_beats = self.watch.between_beats();
        let burst = self.throttle.as_ref().map_or(bytes.len(), Throttle::burst);
        for piece in bytes.chunks(burst) {
            if let Some(throttle) = &mut self.throttle {
                self.watch.check()?;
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
        (0..LAST_FRAMES).find_map(|_| self.read_frame().err()).unwrap_or(Error::Cut)
    }

    /// Waits for the peer's greeting, unless it has come.
    pub fn await_greeting(&mut self) -> Result<()> {
        if self.peer_negotiates.is_some() {
            return Ok(());
        }
        let (line, version) = frames::read_greeting(&mut self.input, GREETING);
        self.watch.check()?;
        self.bytes_received += line.len() as u64;
        self.peer_negotiates = Some(line.get(GREETING.len()) == Some(&(NEGOTIATES as u8)));
        match version {
            Some(VERSION) => Ok(()),
            Some(theirs) => Err(Error::Version { ours: VERSION, theirs }),
            None if line.is_empty() => Err(Error::NoAnswer),
            None => Err(Error::NotRavel(printable(line.trim_ascii_end()))),
        }
    }

    fn read_frame(&mut self) -> Result<()> {
        self.watch.check()?;
        self.await_greeting()?;
        let payload = match self.next_frame() {
            Ok((Kind::Data, payload)) => payload,
            Ok((Kind::Abort, reason)) => return Err(Error::Peer(printable(&reason))),
            Err(Fault::Cut) => return self.watch.check().and(Err(Error::Cut)),
            Err(Fault::Damaged) => return Err(Error::Damaged),
        };
        self.bytes_received += (payload.len() + frames::OVERHEAD) as u64;
        (self.incoming, self.consumed) = (payload, 0);
        Ok(())
    }

    fn next_frame(&mut self) -> std::result::Result<(Kind, Vec<u8>), Fault> {
        let mut header = BEAT;
        while header == BEAT {
            self.input.read_exact(&mut header).or(Err(Fault::Cut))?;
        }
        self.read_frames.open(&mut header.chain(&mut self.input))
    }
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

    const BURSTS_PER_SECOND: u64 = 10;
    const MAX_BURST: u64 = 1 << 20;

    /// The bytes that are sent at once.
    fn burst(&self) -> usize {
        (self.rate.get() / Self::BURSTS_PER_SECOND).clamp(1, Self::MAX_BURST) as usize
    }

    fn wait_to_send(&mut self, len: usize) {
        let now = Instant::now();
        let start = self.free_at.max(now.checked_sub(Self::CREDIT).unwrap_or(now));
        self.free_at = start + Duration::from_secs_f64(len as f64 / self.rate.get() as f64);
        std::thread::sleep(self.free_at.saturating_duration_since(now));
    }
}
