//! A memory map that is paged in just ahead of the search, and let go behind it.

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::{Mmap, UncheckedAdvice};

use crate::Error;

/// The bytes that one page table maps.
const WINDOW: usize = 2 << 20;

pub struct Mapping<'a> {
    file: &'a File,
    map: Mmap,
}

impl<'a> Mapping<'a> {
    pub fn new(file: &'a File) -> io::Result<Self> {
        // SAFETY: no map of a shared file is wholly safe, so the caller has to ask for maps. If
        // another process writes to the file, the search sees a mix of old and new bytes, as reading
        // would; it indexes with bounds checks or by the map's length alone. If the file shrinks,
        // the process gets SIGBUS.
        Ok(Self { file, map: unsafe { Mmap::map(file)? } })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Called before `block` is searched. The block in which a window starts has two chores. It
    /// pages in the next window, since a prefetch does nothing for a page that is not in. And it
    /// lets an old window go, since otherwise one thread would have to release them all at the end.
    pub fn advance(&self, block: Range<usize>) {
        let window = |index: usize| {
            let start = index * WINDOW;
            (start < self.map.len()).then(|| (start, WINDOW.min(self.map.len() - start)))
        };
        // Advice that is refused costs only time.
        for index in block.start.div_ceil(WINDOW)..block.end.div_ceil(WINDOW) {
            #[cfg(target_os = "linux")]
            if let Some((start, len)) = window(index + 1) {
                let _ = self.map.advise_range(memmap2::Advice::PopulateRead, start, len);
            }
            if let Some((start, len)) = index.checked_sub(2).and_then(window) {
                // SAFETY: the map is shared and read-only, so a page that is read again is the same.
                let _ = unsafe {
                    self.map.unchecked_advise_range(UncheckedAdvice::DontNeed, start, len)
                };
            }
        }
    }

    /// A cut within the last page that was read raises no signal: the lost bytes read as zeros.
    pub fn check_size(&self) -> Result<(), Error> {
        if self.file.metadata()?.len() < self.map.len() as u64 {
            return Err(Error::Shrank);
        }
        Ok(())
    }
}
