//! A memory map that ends in a message, not a bare signal, if its file shrinks.

use std::ffi::CString;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use memmap2::{Mmap, UncheckedAdvice};

use crate::shell::exit::Outcome;

const CAUSE: &str = "the file shrank or became unreadable while it was searched";

/// The bytes that one page table maps.
const WINDOW: usize = 2 << 20;

/// Owns the message for the one file that is mapped at a time.
static MESSAGE: Mutex<Option<CString>> = Mutex::new(None);
/// The same message for the signal handler, which may take no lock.
static MESSAGE_TEXT: AtomicPtr<libc::c_char> = AtomicPtr::new(std::ptr::null_mut());

pub struct Mapping<'a> {
    file: &'a File,
    map: Mmap,
    _message: MutexGuard<'static, Option<CString>>,
}

impl<'a> Mapping<'a> {
    pub fn new(file: &'a File, name: &str) -> io::Result<Self> {
        let text = CString::new(format!("ravel: {name}: {CAUSE}\n"))?;
        let mut message = MESSAGE.lock().unwrap_or_else(PoisonError::into_inner);
        MESSAGE_TEXT.store(text.as_ptr().cast_mut(), Ordering::SeqCst);
        *message = Some(text);
        // SAFETY: the handler calls only functions that are safe in a signal handler.
        unsafe { libc::signal(libc::SIGBUS, on_bus_error as *const () as libc::sighandler_t) };
        // SAFETY: no map of a shared file is wholly safe. If another process writes to it, the
        // search sees a mix of old and new bytes, as reading would; it indexes with bounds checks
        // or by the map's length alone. If the file shrinks, the handler ends the process.
        let map = unsafe { Mmap::map(file)? };
        Ok(Self { file, map, _message: message })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Called before `block` is searched. Once a window, it maps the next one, since the kernels
    /// cannot prefetch unmapped pages, and unmaps an old one, or one thread would unmap all at the end.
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
    pub fn check_size(&self) -> io::Result<()> {
        if self.file.metadata()?.len() < self.map.len() as u64 {
            return Err(io::Error::other(CAUSE));
        }
        Ok(())
    }
}

extern "C" fn on_bus_error(_signal: libc::c_int) {
    static REPORTED: AtomicBool = AtomicBool::new(false);
    let text = MESSAGE_TEXT.load(Ordering::SeqCst);
    // SAFETY: `text` was stored before the handler was installed, and `MESSAGE` keeps it alive.
    unsafe {
        // Several threads may fault at once; the first reports for all.
        while REPORTED.swap(true, Ordering::SeqCst) {
            libc::pause();
        }
        libc::write(libc::STDERR_FILENO, text.cast(), libc::strlen(text));
        libc::_exit(Outcome::Error as libc::c_int);
    }
}
