//! Telling `[user@]host:path` from a local path.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

/// Which side is remote, and its `[user@]host`.
pub enum Route {
    Local,
    Push(String),
    Pull(String),
}

/// The route, the sources' paths and the destination's path.
pub fn resolve(
    sources: &[OsString],
    destination: &OsStr,
) -> Result<(Route, Vec<PathBuf>, PathBuf)> {
    let parse = |text: &OsStr| parse(text.as_bytes()).with_context(|| format!("{text:?}"));
    let sources = sources.iter().map(|source| parse(source));
    let (hosts, sources): (Vec<_>, Vec<_>) = sources.collect::<Result<_>>()?;
    ensure!(hosts.iter().all(|host| *host == hosts[0]), "the sources are on different hosts");
    let (far_destination, destination) = parse(destination)?;
    let route = match (hosts[0].clone(), far_destination) {
        (None, None) => Route::Local,
        (None, Some(host)) => Route::Push(host),
        (Some(host), None) => {
            let names_home = sources.iter().any(|source| source.as_os_str() == "~");
            ensure!(!names_home, "{host}:~ is unclear; write {host}:~/ or the full path");
            Route::Pull(host)
        }
        (Some(_), Some(_)) => bail!("only one side may be remote; run ravel on one of the hosts"),
    };
    Ok((route, sources, destination))
}

/// As in rsync, a colon before any slash marks a host.
fn parse(text: &[u8]) -> Result<(Option<String>, PathBuf)> {
    ensure!(!text.is_empty(), "the path is empty; write . for this directory");
    let mut in_brackets = false;
    let end = text.iter().position(|&byte| {
        in_brackets = byte == b'[' || (in_brackets && byte != b']');
        byte == b'/' || (byte == b':' && !in_brackets)
    });
    let Some(colon) = end.filter(|&end| text[end] == b':') else {
        return Ok((None, OsStr::from_bytes(text).into()));
    };
    let path = &text[colon + 1..];
    let is_daemon = path.starts_with(b":") || text.starts_with(b"rsync://");
    ensure!(!is_daemon, "rsync daemons are not supported; use HOST:PATH, which goes through ssh");
    let host = check_host(&text[..colon])?;
    Ok((Some(host), OsStr::from_bytes(if path.is_empty() { b"." } else { path }).into()))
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
            assert_eq!(parse(text.as_bytes()).unwrap(), (host.map(String::from), path.into()));
        }
        for text in
            ["", ":p", "-oX:p", "u@-h:p", "[-h]:p", "a b:p", "$(x):p", "h::m", "rsync://h/m"]
        {
            assert!(parse(text.as_bytes()).is_err(), "{text}");
        }
    }
}
