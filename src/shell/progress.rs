//! A progress line on stderr, for work that lasts over a second, on a terminal only.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

const QUIET_PERIOD: Duration = Duration::from_secs(1);
const REDRAW_PERIOD: Duration = Duration::from_millis(100);

/// Shows a message while it lives, and clears its line when dropped.
pub struct Progress(Option<Ticker>);

struct Ticker {
    bar: ProgressBar,
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

impl Progress {
    /// Starts the clock.
    pub fn start(message: &str) -> Self {
        Self(io::stderr().is_terminal().then(|| Ticker::start(message)))
    }

    /// Replaces the message. `message` is called only on a terminal.
    pub fn update(&self, message: impl FnOnce() -> String) {
        if let Some(ticker) = &self.0 {
            ticker.bar.set_message(message());
        }
    }

    /// Takes the line off the screen while `print` writes to the terminal.
    pub fn suspend<T>(&self, print: impl FnOnce() -> T) -> T {
        match &self.0 {
            Some(ticker) => ticker.bar.suspend(print),
            None => print(),
        }
    }

    /// Stdout, for results that come while the line shows.
    pub fn stdout(&self) -> impl Write + Send + '_ {
        Beside(self)
    }
}

struct Beside<'a>(&'a Progress);

impl Write for Beside<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.suspend(|| io::stdout().write(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

impl Ticker {
    fn start(message: &str) -> Self {
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}");
        let bar = ProgressBar::hidden()
            .with_style(style.expect("the template is well formed"))
            .with_message(message.to_owned());
        let (stop, stopped) = mpsc::channel();
        let shown = bar.clone();
        let thread = thread::spawn(move || {
            let outlasts = |period| stopped.recv_timeout(period) == Err(RecvTimeoutError::Timeout);
            if outlasts(QUIET_PERIOD) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
                while outlasts(REDRAW_PERIOD) {
                    shown.tick();
                }
            }
        });
        Self { bar, stop, thread }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(Ticker { bar, stop, thread }) = self.0.take() {
            drop(stop);
            let _ = thread.join();
            bar.finish_and_clear();
        }
    }
}
