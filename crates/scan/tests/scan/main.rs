//! The library, through its public face.

mod lines;
mod oracle;
mod packed;
mod utf16;

use std::io::{self, Read};

use ravel_scan::Scanner;

fn scanner(threads: usize) -> Scanner {
    let mut scanner = Scanner::default();
    scanner.threads = threads.try_into().ok();
    scanner
}

/// Gives at most so many bytes a call.
struct Trickle<'a>(&'a [u8], usize);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.1);
        self.0.read(&mut buffer[..len])
    }
}
