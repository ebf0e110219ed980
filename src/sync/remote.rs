//! Starting `ravel` on the far side, and explaining why it did not answer.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use ravel_sync::{Error, Stats};

/// How long a remote shell may outlast its closed pipes.
const GRACE: Duration = Duration::from_secs(10);

pub struct Shell<'a> {
    pub command: &'a OsStr,
    pub remote_path: &'a OsStr,
}

impl Shell<'_> {
    /// Runs `session` over the pipes of a server on `host`. SRC and DEST travel inside the
    /// protocol, so the only path that the far shell sees is that of `ravel`.
    pub fn run(
        &self,
        host: &str,
        session: impl FnOnce(ChildStdout, ChildStdin) -> Result<Stats, Error>,
    ) -> Result<Stats> {
        let words = shlex::bytes::split(self.command.as_bytes()).filter(|words| !words.is_empty());
        let words = words.context("-e needs a command, with its quotes closed")?;
        let program = OsStr::from_bytes(&words[0]);
        let mut child = Command::new(program)
            .args(words[1..].iter().map(|word| OsStr::from_bytes(word)))
            .arg(host)
            .arg(quote(self.remote_path.as_bytes())?)
            .args(["sync", "--server"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(|cause| {
                anyhow!(
                    "{}: {cause}; install it, or name another remote shell with -e",
                    program.display()
                )
            })?;
        let pipes = child.stdout.take().zip(child.stdin.take()).expect("both are piped");
        let outcome = session(pipes.0, pipes.1);
        let code = reap(child);
        outcome.map_err(|error| self.explain(error, host, code))
    }

    fn explain(&self, error: Error, host: &str, code: Option<i32>) -> anyhow::Error {
        let (shell, ravel) = (self.command.display(), self.remote_path.display());
        let install = "or give its place with --remote-path";
        match (&error, code) {
            (Error::NoAnswer, Some(126 | 127)) => {
                anyhow!("{host}: cannot run {ravel} there; install ravel on that host, {install}")
            }
            (Error::NoAnswer, Some(255)) => {
                anyhow!("{host}: cannot connect; check that `{shell} {host}` logs in")
            }
            (Error::NoAnswer, _) => anyhow!(
                "{host}: `{ravel} sync --server` did not answer; install a ravel that has sync there, {install}"
            ),
            (Error::NotRavel(_), _) => anyhow!(
                "{host}: {error}; keep the shell's start-up files there from printing, and check --remote-path"
            ),
            (Error::Version { ours, theirs }, _) => {
                let older = if ours < theirs { "here" } else { "there" };
                anyhow!("{host}: {error}; upgrade ravel {older}")
            }
            (Error::File { .. } | Error::Usage(_), _) => error.into(),
            _ => anyhow!("{host}: {error}"),
        }
    }
}

/// `path` as one word for the far shell, which may expand nothing in it but a leading `~/`.
fn quote(path: &[u8]) -> Result<OsString> {
    let (home, rest) = path.split_at(if path.starts_with(b"~/") { 2 } else { 0 });
    // A leading dash would be an option to ssh, which reads options after the host too.
    let lead: &[u8] = if path.starts_with(b"-") { b"./" } else { home };
    Ok(OsString::from_vec([lead, &shlex::bytes::try_quote(rest)?].concat()))
}

/// Waits for the remote shell to end, and gives its exit code.
fn reap(mut child: Child) -> Option<i32> {
    let start = Instant::now();
    while matches!(child.try_wait(), Ok(None)) {
        if start.elapsed() > GRACE {
            let _ = child.kill();
        }
        std::thread::sleep(Duration::from_micros(200) + start.elapsed() / 16);
    }
    child.wait().ok()?.code()
}
