//! Output that can be made again from its start without being written twice.

use std::io::{self, Write};

pub struct Replay<'a> {
    out: &'a mut dyn Write,
    written: usize,
    /// How many of the coming bytes have been written before.
    repeated: usize,
}

impl<'a> Replay<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, written: 0, repeated: 0 }
    }

    pub fn rewind(&mut self) {
        self.repeated = self.written;
    }
}

impl Write for Replay<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.repeated == 0 {
            return self.out.write(bytes).inspect(|len| self.written += len);
        }
        let passed = self.repeated.min(bytes.len());
        self.repeated -= passed;
        Ok(passed)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
