//! Lets a host that outlives its calls, such as Python, abandon a long one.
//!
//! Long loops call [`checkpoint`]. It does nothing until a host sets a hook, which may then unwind
//! the thread. So no signature changes, and no half-made value is ever returned. In exchange, what
//! outlives a call must be sound at each checkpoint, as it must be at a panic.

use std::sync::OnceLock;

/// A loop whose steps take nanoseconds stops at one in this many.
const STEPS_A_CHECKPOINT: usize = 1 << 12;

static HOOK: OnceLock<fn()> = OnceLock::new();

/// Has every checkpoint of every thread call `hook`. Only the first hook counts.
pub fn set_hook(hook: fn()) {
    HOOK.get_or_init(|| hook);
}

/// A place where the work may be abandoned.
#[inline]
pub fn checkpoint() {
    if let Some(hook) = HOOK.get() {
        hook();
    }
}

/// A [`checkpoint`] now and then, for a loop that counts its quick steps.
#[inline]
pub fn checkpoint_at(step: usize) {
    if step % STEPS_A_CHECKPOINT == STEPS_A_CHECKPOINT - 1 {
        checkpoint();
    }
}
