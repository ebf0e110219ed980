//! A link over file descriptors, on which a wait can be interrupted and can time out.
//!
//! An end may work for hours without a word, hashing a large file. So under a timeout each end
//! writes a *beat* between frames, from a thread of its own, and silence means a dead link.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::OwnedFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};
use rustix::io::{Errno, ioctl_fionread};

use crate::error::{Error, Result};
use crate::stop::Stop;

/// A sign of life. It stands where a frame's header would, and no header is all zeros.
pub const BEAT: [u8; 4] = [0; 4];
const BEATS_PER_TIMEOUT: u32 = 4;
/// How often a wait looks at the stop flag and the clock.
const GLANCE: Timespec = Timespec { tv_sec: 0, tv_nsec: 100_000_000 };

/// The two pipes or sockets that lead to the peer.
///
/// Over these, unlike over any reader and writer, [`Options::stop`](crate::Options::stop) also ends
/// a wait for the peer, and [`Options::timeout`](crate::Options::timeout) works.
/// [`serve_over`](crate::serve_over) has an example.
#[derive(Debug)]
pub struct Pipes {
    input: File,
    output: File,
}

impl Pipes {
    /// `to_peer` is non-blocking while the session lasts.
    pub fn new(from_peer: impl Into<OwnedFd>, to_peer: impl Into<OwnedFd>) -> Self {
        Self { input: from_peer.into().into(), output: to_peer.into().into() }
    }

    pub(crate) fn watched(self, stop: Stop) -> (impl Read, impl Write, Arc<Watch>) {
        let (input, output) = (Arc::new(self.input), Arc::new(self.output));
        let flags = fcntl_getfl(&output).ok();
        // If this fails, so will the first write.
        let _ = flags.map(|flags| fcntl_setfl(&output, flags | OFlags::NONBLOCK));
        let (weak_input, weak_output) = (Arc::downgrade(&input), Arc::downgrade(&output));
        let watch =
            Arc::new(Watch { stop, input: weak_input, output: weak_output, ..Watch::default() });
        (Input(input, watch.clone()), Output { file: output, flags, watch: watch.clone() }, watch)
    }
}

/// What may end a session from outside. The descriptors are absent if the link is not [`Pipes`].
#[derive(Default)]
pub struct Watch {
    stop: Stop,
    input: Weak<File>,
    output: Weak<File>,
    timeout: OnceLock<Duration>,
    has_timed_out: AtomicBool,
    frame: Mutex<()>,
}

impl Watch {
    pub fn of_streams(stop: Stop) -> Arc<Self> {
        Arc::new(Self { stop, ..Self::default() })
    }

    pub fn check(&self) -> Result<()> {
        self.stop.check()?;
        match self.timeout.get() {
            Some(&timeout) if self.has_timed_out.load(Ordering::Relaxed) => {
                Err(Error::TimedOut(timeout))
            }
            _ => Ok(()),
        }
    }

    /// Limits each wait from now on, and gives the limit if the link allows one.
    pub fn limit_waits(&self, timeout: Option<Duration>) -> Option<Duration> {
        let timeout =
            timeout.filter(|timeout| !timeout.is_zero() && self.input.strong_count() > 0)?;
        Some(*self.timeout.get_or_init(|| timeout))
    }

    /// Beats until the output is closed, if waits are limited.
    pub fn start_beating(self: &Arc<Self>) {
        let Some(&timeout) = self.timeout.get() else { return };
        let watch = self.clone();
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(timeout / BEATS_PER_TIMEOUT);
                let Some(output) = watch.output.upgrade() else { return };
                // A frame on its way, or a full pipe, tells the peer as much.
                if let Ok(_between_frames) = watch.frame.try_lock() {
                    let _ = (&*output).write(&BEAT);
                }
            }
        });
    }

    /// Keeps beats out of what is written while the guard lives.
    pub fn between_beats(&self) -> MutexGuard<'_, ()> {
        self.frame.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait(&self, file: &File, wanted: PollFlags) -> io::Result<()> {
        // While we wait to write, the peer's beats pile up unread. A growing pile shows that it lives.
        let unread = || self.input.upgrade().and_then(|input| ioctl_fionread(&*input).ok());
        let mut last_sign = (Instant::now(), None);
        loop {
            self.check()?;
            match poll(&mut [PollFd::new(file, wanted)], Some(&GLANCE)) {
                Ok(0) | Err(Errno::INTR) => {}
                ready => return Ok(ready.map(drop)?),
            }
            let unread = unread();
            if last_sign.1.is_some() && last_sign.1 != unread {
                last_sign.0 = Instant::now();
            }
            last_sign.1 = unread;
            if self.timeout.get().is_some_and(|&timeout| last_sign.0.elapsed() >= timeout) {
                self.has_timed_out.store(true, Ordering::Relaxed);
            }
        }
    }
}

struct Input(Arc<File>, Arc<Watch>);

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            self.1.wait(&self.0, PollFlags::IN)?;
            match self.0.read(buffer) {
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => {}
                read => return read,
            }
        }
    }
}

struct Output {
    file: Arc<File>,
    /// As they were before the session.
    flags: Option<OFlags>,
    watch: Arc<Watch>,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        loop {
            match self.file.write(bytes) {
                Err(cause) if cause.kind() == ErrorKind::WouldBlock => {}
                written => return written,
            }
            self.watch.wait(&self.file, PollFlags::OUT)?;
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        let _ = self.flags.map(|flags| fcntl_setfl(&self.file, flags));
    }
}
