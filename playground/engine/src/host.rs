//! The border with JavaScript. The worker writes a request where `reserve` says, and calls `ask`.

use std::cell::RefCell;

use crate::session::Session;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Milliseconds since some fixed moment.
    pub safe fn now() -> f64;
    /// Takes the reply, and only reads it.
    safe fn replied(bytes: *const u8, len: usize);
    /// Takes the message of a panic. A trap without one means that memory ran out.
    safe fn panicked(bytes: *const u8, len: usize);
}

thread_local! {
    static REQUEST: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
    static SESSION: RefCell<Option<Session>> = const { RefCell::new(None) };
}

/// Makes room for a request of `len` bytes.
#[unsafe(no_mangle)]
extern "C" fn reserve(len: usize) -> *mut u8 {
    REQUEST.with_borrow_mut(|request| {
        request.resize(len, 0);
        request.as_mut_ptr()
    })
}

/// Answers the request.
#[unsafe(no_mangle)]
extern "C" fn ask() {
    std::panic::set_hook(Box::new(|panic| {
        let message = panic.to_string();
        panicked(message.as_ptr(), message.len());
    }));
    let reply = SESSION.with_borrow_mut(|session| crate::reply(&REQUEST.take(), session));
    let reply = reply.to_string();
    replied(reply.as_ptr(), reply.len());
}
