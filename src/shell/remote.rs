//! Reaching another host: telling `[user@]host:path` from a local path, and starting `ravel` there.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::PathBuf;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};

/// How long a remote shell may outlast its closed pipes.
pub const GRACE: Duration = Duration::from_secs(10);
/// A shell's exit codes for a program that it cannot run, and for one that it cannot find.
const NOT_RUN: [i32; 2] = [126, 127];
/// The exit code of ssh when it fails itself.
const NOT_CONNECTED: i32 = 255;

/// A path, here or on another host.
#[derive(Debug, PartialEq, Eq)]
pub struct Place {
    /// `[user@]host`, checked so that a remote shell cannot take it for a flag or a command.
    pub host: Option<String>,
    pub path: PathBuf,
}

impl Place {
    /// As in rsync, a colon before any slash marks a host.
    pub fn parse(text: &OsStr) -> Result<Self> {
        Self::from_bytes(text.as_bytes()).with_context(|| format!("{text:?}"))
    }

    fn from_bytes(text: &[u8]) -> Result<Self> {
        ensure!(!text.is_empty(), "the path is empty; write . for this directory");
        let mut in_brackets = false;
        let end = text.iter().position(|&byte| {
            in_brackets = byte == b'[' || (in_brackets && byte != b']');
            byte == b'/' || (byte == b':' && !in_brackets)
        });
        let Some(colon) = end.filter(|&end| text[end] == b':') else {
            return Ok(Self { host: None, path: OsStr::from_bytes(text).into() });
        };
        let path = &text[colon + 1..];
        ensure!(
            !path.starts_with(b":") && !text.starts_with(b"rsync://"),
            "rsync daemons are not supported; use HOST:PATH, which goes through ssh"
        );
        let path = OsStr::from_bytes(if path.is_empty() { b"." } else { path }).into();
        Ok(Self { host: Some(check_host(&text[..colon])?), path })
    }
}

/// `[user@]host` without the brackets of an IPv6 address, if a remote shell cannot misread it.
fn check_host(text: &[u8]) -> Result<String> {
    let login = String::from_utf8_lossy(text).replace(['[', ']'], "");
    let parts = || login.split('@');
    ensure!(!parts().any(|part| part.starts_with('-')), "a host or user may not begin with -");
    let is_name = |part: &str| {
        !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || ".-_:%+=,\\".contains(c))
    };
    ensure!(parts().all(is_name), "not a host name; begin a local path that has a colon with ./");
    Ok(login)
}

/// A remote shell, and the way to start `ravel` through it.
pub struct Shell {
    command: OsString,
    /// What the far shell is to run, ready for it to read.
    pub ravel: OsString,
}

impl Shell {
    /// `rsh` is the value of `-e`; without it `RSYNC_RSH` counts, and then `ssh`. `remote_path` is
    /// where `ravel` is on the far side.
    pub fn new(rsh: Option<&OsStr>, remote_path: &OsStr) -> Result<Self> {
        let from_environment = || std::env::var_os("RSYNC_RSH").filter(|text| !text.is_empty());
        let command = rsh.map(OsString::from).or_else(from_environment);
        Ok(Self { command: command.unwrap_or("ssh".into()), ravel: quote(remote_path.as_bytes())? })
    }

    /// Runs `session` over the pipes of `ravel WORDS` on `host`, and gives its result and the
    /// shell's exit code. The far shell reads `words`, so a user's paths must go through the pipes.
    pub fn run<T>(
        &self,
        host: &str,
        words: &[&'static str],
        session: impl FnOnce(ChildStdout, ChildStdin) -> T,
    ) -> Result<(T, Option<i32>)> {
        self.run_with_grace(host, words, session, |_| GRACE)
    }

    /// [`Self::run`], where `grace` says from the result how long the shell may take to end.
    pub fn run_with_grace<T>(
        &self,
        host: &str,
        words: &[&'static str],
        session: impl FnOnce(ChildStdout, ChildStdin) -> T,
        grace: impl FnOnce(&T) -> Duration,
    ) -> Result<(T, Option<i32>)> {
        let shell = shlex::bytes::split(self.command.as_bytes()).filter(|shell| !shell.is_empty());
        let shell = shell.context("-e needs a command, with its quotes closed")?;
        let program = OsStr::from_bytes(&shell[0]);
        let mut child = Command::new(program)
            .args(shell[1..].iter().map(|word| OsStr::from_bytes(word)))
            .arg(host)
            .arg(&self.ravel)
            .args(words)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .map_err(|cause| {
                let program = program.display();
                anyhow!("{program}: {cause}; install it, or name another remote shell with -e")
            })?;
        let pipes = child.stdout.take().zip(child.stdin.take()).expect("both are piped");
        let outcome = session(pipes.0, pipes.1);
        let code = reap(child, grace(&outcome));
        Ok((outcome, code))
    }

    /// Why `ravel WORDS` on `host` wrote nothing, given the shell's exit code.
    pub fn explain_silence(&self, host: &str, words: &[&str], code: Option<i32>) -> anyhow::Error {
        let (shell, ravel) = (self.command.display(), self.ravel.display());
        let install = "or give its place with --remote-path";
        match code {
            Some(code) if NOT_RUN.contains(&code) => {
                anyhow!("{host}: cannot run {ravel} there; install ravel on that host, {install}")
            }
            Some(NOT_CONNECTED) => {
                anyhow!("{host}: cannot connect; check that `{shell} {host}` logs in")
            }
            _ => anyhow!(
                "{host}: `{ravel} {}` did not answer; install a ravel that has {} there, {install}",
                words.join(" "),
                words.iter().copied().filter(|w| !w.starts_with('-')).collect::<Vec<_>>().join(" ")
            ),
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
fn reap(mut child: Child, grace: Duration) -> Option<i32> {
    let start = Instant::now();
    while matches!(child.try_wait(), Ok(None)) {
        if start.elapsed() > grace {
            let _ = child.kill();
        }
        // Look less often as time goes on, so that the wait is at most a sixteenth too long.
        std::thread::sleep(Duration::from_micros(200) + start.elapsed() / 16);
    }
    child.wait().ok()?.code()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_colon_before_any_slash_marks_a_host() {
        let rows = [
            ("a/b:c", None, "a/b:c"),
            ("./h:p", None, "./h:p"),
            ("h:", Some("h"), "."),
            ("u@h:/a:b", Some("u@h"), "/a:b"),
            ("u@[::1]:p", Some("u@::1"), "p"),
        ];
        for (text, host, path) in rows {
            let place = Place { host: host.map(String::from), path: path.into() };
            assert_eq!(Place::parse(text.as_ref()).unwrap(), place);
        }
        for text in
            ["", ":p", "-oX:p", "u@-h:p", "[-h]:p", "a b:p", "$(x):p", "h::m", "rsync://h/m"]
        {
            assert!(Place::parse(text.as_ref()).is_err(), "{text}");
        }
    }
}
