//! A pipe that one thread can read while another calls the search off.
//!
//! With `-m 1` on `tail -f`, one thread may find the line while another already waits for more
//! input, perhaps for ever. So the reader waits on a second pipe too, the *bell*. Nothing is ever
//! written to that. Its other end is the *alarm*, and dropping the alarm wakes the reader.

use std::fs::File;
use std::io::{self, PipeReader, Read};
use std::sync::Arc;

use rustix::event::{PollFd, PollFlags, Timespec, poll};

use crate::Stream;

/// What Linux lets anyone ask for. With its default of 64 KiB, writer and reader take turns.
#[cfg(target_os = "linux")]
const CAPACITY: usize = 1 << 20;

/// Reads `file` until the other end of `bell` is dropped.
pub fn stream(file: File, bell: PipeReader) -> Stream<'static> {
    // A refusal costs only time.
    #[cfg(target_os = "linux")]
    let _ = rustix::pipe::fcntl_setpipe_size(&file, CAPACITY);
    let file = Arc::new(file);
    Stream::new(Pipe { file: file.clone(), bell }).watching(file)
}

/// Whether a read of `pipe` would return at once.
pub fn is_ready(pipe: &File) -> bool {
    poll(&mut [PollFd::new(pipe, PollFlags::IN)], Some(&Timespec::default())) == Ok(1)
}

struct Pipe {
    file: Arc<File>,
    bell: PipeReader,
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut ends =
            [PollFd::new(&self.bell, PollFlags::IN), PollFd::new(&self.file, PollFlags::IN)];
        poll(&mut ends, None)?;
        if !ends[0].revents().is_empty() {
            return Err(io::Error::other("the search has ended"));
        }
        self.file.read(buffer)
    }
}
