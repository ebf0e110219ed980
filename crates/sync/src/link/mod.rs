//! Typed messages between the two ends.
//!
//! | Layer | Job |
//! |---|---|
//! | [`Link`] | turns values into messages, and long sequences into pages of them |
//! | [`Wire`] | carries one stream of bytes in checked frames, after a greeting |
//! | [`Pipes`], or any reader and writer | reaches the peer |
//!
//! A message is a head, `length << 2 | flags`, and a body. So `send(&true)` adds the bytes 4 and 1 to
//! the stream. The server's news for the user goes in messages of its own, flagged [`REPORTS`]. The
//! client passes those to its [`Events`] while it waits for the message that it expects.
//!
//! The invariant: an end sends all that it has buffered before it waits for the peer, and the ends
//! take turns to write anything long. So they never both wait to read, or both wait on a full pipe.

mod events;
mod pipes;
mod wire;

use std::io::{Read, Write};
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result, forbidden, require};
pub use events::{Events, Observer, Report};
pub use pipes::{Pipes, Watch};
pub use wire::Wire;

/// The most bytes in a message, packed or not, and so the most that a peer can make us set aside.
const MAX_MESSAGE: usize = 16 << 20;
/// A long sequence goes in messages of about this size.
const PAGE: usize = 1 << 20;
/// A message of up to this many bytes is not worth zstd's own header.
const SHORT_MESSAGE: usize = 64;
const ZSTD_LEVEL: i32 = 7;
/// A message's head has this many bits of flags, below its length.
const FLAG_BITS: u32 = 2;
const COMPRESSED: u64 = 1;
const REPORTS: u64 = 2;

/// Something that an end may be able to do beyond the first release, as a bit. Each end tells the
/// other its own, and they use what both have.
#[derive(Clone, Copy)]
pub enum Capability {
    /// Files that change during the run are listed again.
    Relist = 1,
}

const OUR_CAPABILITIES: u64 = Capability::Relist as u64;

/// One end of a session.
pub struct Link<'a> {
    pub wire: Wire<'a>,
    pub events: Events<'a>,
    has_announced: bool,
    peer_capabilities: u64,
}

impl<'a> Link<'a> {
    pub fn open(
        input: impl Read + 'a,
        output: impl Write + 'a,
        observer: Option<Observer<'a>>,
        watch: Arc<Watch>,
    ) -> Result<Self> {
        let (wire, events) = (Wire::open(input, output, watch)?, Events::new(observer));
        Ok(Self { wire, events, has_announced: false, peer_capabilities: 0 })
    }

    /// This is false until the peer has said otherwise, which it does with the first message that it
    /// writes after hearing from us.
    pub fn peer_can(&self, capability: Capability) -> bool {
        self.peer_capabilities & capability as u64 != 0
    }

    /// Queues a message. It leaves when we next wait for the peer, or on [`Self::flush`].
    pub fn send(&mut self, message: &impl Serialize) -> Result<()> {
        self.send_reports()?;
        self.write_message(&encode(message, Vec::new()), 0)
    }

    /// Queues a sequence of any length.
    pub fn send_each(&mut self, items: impl IntoIterator<Item = impl Serialize>) -> Result<()> {
        self.send_reports()?;
        self.write_pages(items, 0)?;
        self.write_message(&[], 0)
    }

    pub fn flush(&mut self) -> Result<()> {
        self.wire.send_buffered()
    }

    pub fn receive<T: DeserializeOwned>(&mut self) -> Result<T> {
        let message = self.next_message()?;
        let (value, rest) = decode(&message)?;
        require(rest.is_empty(), "a message with bytes left over")?;
        Ok(value)
    }

    /// Hands each item of a sequence to `take`, and refuses more than `limit` of them.
    pub fn receive_each<T: DeserializeOwned>(
        &mut self,
        limit: usize,
        mut take: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        let mut count = 0;
        loop {
            let page = self.next_message()?;
            if page.is_empty() {
                return Ok(());
            }
            decode_each(&page, |item| {
                count += 1;
                require(count <= limit, "a sequence that is too long")?;
                take(item)
            })?;
        }
    }

    /// Receives a sequence of exactly `count` items.
    pub fn receive_exactly<T: DeserializeOwned>(&mut self, count: usize) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.receive_each(count, |item| {
            items.push(item);
            Ok(())
        })?;
        require(items.len() == count, "a sequence that is too short")?;
        Ok(items)
    }

    /// Sends ascending indices as the gaps between them.
    pub fn send_indices(&mut self, indices: impl IntoIterator<Item = usize>) -> Result<()> {
        let mut next = 0;
        self.send_each(indices.into_iter().map(|i| i - std::mem::replace(&mut next, i + 1)))
    }

    /// Receives ascending indices below `bound`.
    pub fn receive_indices(&mut self, bound: usize) -> Result<Vec<usize>> {
        let mut indices: Vec<usize> = Vec::new();
        self.receive_each(bound, |gap: usize| {
            let index = indices.last().map_or(0, |last| last + 1).saturating_add(gap);
            indices.push(index);
            require(index < bound, "an index out of range")
        })?;
        Ok(indices)
    }

    fn send_reports(&mut self) -> Result<()> {
        let mut reports = self.events.take_queued();
        if !self.wire.peer_negotiates() {
            return self.write_pages(reports.into_iter().map(Report::in_first_release), REPORTS);
        }
        if !std::mem::replace(&mut self.has_announced, true) {
            reports.insert(0, Report::Capabilities(OUR_CAPABILITIES));
        }
        self.write_pages(reports, REPORTS)
    }

    fn write_pages(
        &mut self,
        items: impl IntoIterator<Item = impl Serialize>,
        flags: u64,
    ) -> Result<()> {
        let mut items = items.into_iter().peekable();
        while items.peek().is_some() {
            let mut page = Vec::new();
            while page.len() < PAGE
                && let Some(item) = items.next()
            {
                page = encode(&item, page);
            }
            self.write_message(&page, flags)?;
        }
        Ok(())
    }

    fn write_message(&mut self, plain: &[u8], flags: u64) -> Result<()> {
        let packed = (plain.len() > SHORT_MESSAGE)
            .then(|| zstd::bulk::compress(plain, ZSTD_LEVEL).ok())
            .flatten();
        let (body, flags) = match &packed {
            Some(packed) if packed.len() < plain.len() => (&packed[..], flags | COMPRESSED),
            _ => (plain, flags),
        };
        let head = encode(&((body.len() as u64) << FLAG_BITS | flags), Vec::new());
        let written = self.wire.write_all(&head).and_then(|()| self.wire.write_all(body));
        written.map_err(Error::from_stream)
    }

    /// The next message that is not a page of reports.
    fn next_message(&mut self) -> Result<Vec<u8>> {
        loop {
            let head = self.read_head()?;
            require(head >> FLAG_BITS <= MAX_MESSAGE as u64, "a message that is too long")?;
            let mut body = vec![0; (head >> FLAG_BITS) as usize];
            self.wire.read_exact(&mut body).map_err(Error::from_stream)?;
            if head & COMPRESSED != 0 {
                body = unpack(&body).ok_or_else(|| forbidden("a badly compressed message"))?;
            }
            if head & REPORTS == 0 {
                return Ok(body);
            }
            decode_each(&body, |report| {
                if let Report::Capabilities(bits) = report {
                    self.peer_capabilities = bits;
                } else {
                    require(self.events.is_client(), "a report from the client")?;
                    self.events.report(report);
                }
                Ok(())
            })?;
        }
    }

    fn read_head(&mut self) -> Result<u64> {
        ravel_sketch::wire::get_varint(&mut self.wire).map_err(|error| {
            error.downcast().unwrap_or_else(|_| forbidden("a message that is too long"))
        })
    }
}

fn unpack(packed: &[u8]) -> Option<Vec<u8>> {
    let len = zstd::zstd_safe::get_frame_content_size(packed).ok()??;
    zstd::bulk::decompress(packed, (len <= MAX_MESSAGE as u64).then_some(len as usize)?).ok()
}

/// Appends `value` to `bytes` in the protocol's encoding.
pub fn encode(value: &impl Serialize, bytes: Vec<u8>) -> Vec<u8> {
    postcard::to_extend(value, bytes).expect("every message has a postcard encoding")
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<(T, &[u8])> {
    postcard::take_from_bytes(bytes).map_err(|_| forbidden("a malformed message"))
}

fn decode_each<T: DeserializeOwned>(
    mut page: &[u8],
    mut take: impl FnMut(T) -> Result<()>,
) -> Result<()> {
    while !page.is_empty() {
        let (item, rest) = decode(page)?;
        take(item)?;
        page = rest;
    }
    Ok(())
}
