//! Running work without the interpreter's lock, and ending it at Ctrl-C.
//!
//! Only the thread that Python called can run signal handlers, so the work stays on it, and a short
//! call starts no thread. Now and then, at one of the libraries' checkpoints, it takes the lock and
//! runs the handlers. If one raises, the exception unwinds the work. Other threads of the same call
//! look at a [`Stop`] instead.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use ravel_fingerprint::interrupt::{checkpoint, set_hook};

/// Taking the lock from a busy thread costs 5 ms, so this is not shorter.
const PERIOD: Duration = Duration::from_millis(100);

thread_local! {
    static IS_IN_RUN: Cell<bool> = const { Cell::new(false) };
    /// When to run the signal handlers. It carries over, so that many short calls count as a long one.
    static NEXT_LOOK: Cell<Instant> = Cell::new(Instant::now() + PERIOD);
    /// On a thread that we started.
    static STOP: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// What unwinds a thread that we started.
struct Stopped;

pub fn install() {
    set_hook(|| {
        if IS_IN_RUN.get() {
            if Instant::now() >= NEXT_LOOK.get() {
                run_signal_handlers();
            }
        } else if STOP.with(|stop| stop.get().is_some_and(|it| it.load(Ordering::Relaxed))) {
            resume_unwind(Box::new(Stopped));
        }
    });
}

#[cold]
fn run_signal_handlers() {
    if let Some(Err(raised)) = Python::try_attach(|py| py.check_signals()) {
        resume_unwind(Box::new(raised));
    }
    NEXT_LOOK.set(Instant::now() + PERIOD);
}

/// Does `work` with the lock held. A panic becomes an ordinary exception.
#[inline]
pub fn guard<T>(work: impl FnOnce() -> T) -> PyResult<T> {
    catch_unwind(AssertUnwindSafe(work)).map_err(exception)
}

/// The exception for what unwound a thread.
pub fn exception(payload: Box<dyn Any + Send>) -> PyErr {
    payload.downcast::<PyErr>().map(|raised| *raised).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
        PyRuntimeError::new_err(format!("a bug in ravel: {text}"))
    })
}

/// Does `work` on this thread without the lock. It must not use rayon: see [`run_on_pool`].
pub fn run<T: Send>(py: Python, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    // A signal handler may call us in turn.
    let outer = IS_IN_RUN.replace(true);
    let result = py.detach(|| guard(work));
    IS_IN_RUN.set(outer);
    result
}

/// As [`run`] if the work `is_long`. Otherwise giving up the lock would cost more than it gains.
#[inline]
pub fn run_if<T: Send>(py: Python, is_long: bool, work: impl FnOnce() -> T + Send) -> PyResult<T> {
    if is_long { run(py, work) } else { guard(work) }
}

/// Does `work` on a pool of its own, by default with a thread a core. Rayon's global pool would
/// hang a forked process, which inherits it without its threads.
pub fn run_on_pool<T: Send>(
    py: Python,
    threads: Option<usize>,
    work: impl FnOnce() -> T + Send,
) -> PyResult<T> {
    let stop = Stop::default();
    let heed = stop.heeder();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0));
    let pool = pool.start_handler(move |_| heed()).build();
    let pool = pool.map_err(|error| PyRuntimeError::new_err(error.to_string()))?;
    let result = run(py, || {
        // The scope waits for the work, and passes on its panic.
        pool.in_place_scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            let _stops_when_unwound = stop;
            scope.spawn(move |_| drop(sender.send(work())));
            receive(&receiver)
        })
    })?;
    Ok(result.expect("work that gives no result has panicked"))
}

/// The next message, or `None` if there will be none. Inside [`run`], Ctrl-C ends the wait.
pub fn receive<T>(receiver: &Receiver<T>) -> Option<T> {
    loop {
        checkpoint();
        match receiver.recv_timeout(PERIOD) {
            Err(RecvTimeoutError::Timeout) => {}
            other => return other.ok(),
        }
    }
}

/// When it is dropped, the threads that heed it unwind at their next checkpoint.
#[derive(Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    /// What a new thread calls to heed it.
    pub fn heeder(&self) -> impl Fn() + Send + Sync + use<> {
        let flag = self.0.clone();
        move || STOP.with(|stop| drop(stop.set(flag.clone())))
    }

    /// Tells any thread whether it has been dropped.
    pub fn test(&self) -> impl Fn() -> bool + Send + use<> {
        let flag = self.0.clone();
        move || flag.load(Ordering::Relaxed)
    }
}

impl Drop for Stop {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}
