//! Reading the user's paths as rsync does.
//!
//! rsync leaves `~user` and wildcards to the remote shell. Our paths never reach it, so the server
//! expands them here.

use std::collections::HashMap;
use std::os::unix::ffi::OsStrExt;

use uzers::os::unix::UserExt;

use crate::error::{Result, usage};
use crate::files::filter::{Pattern, has_wildcard};
use crate::files::path::{self, printable};
use crate::files::scope::{Depth, Scope, Source};
use crate::options::Options;

/// In a path that is kept whole, what precedes this is left off.
const ANCHOR: &[u8] = b"/./";

/// The trees that `paths` lie in, and the scope that they make together.
pub fn resolve(paths: &[Vec<u8>], options: &Options) -> Result<(Vec<Source>, Scope)> {
    let mut gathered = Gathered::default();
    match (&options.files_from, paths) {
        (_, []) => return Err(usage("there is no source")),
        (Some(lines), [root]) => {
            gathered.source(root);
            lines.iter().try_for_each(|line| gathered.add_line(root, line, options))?;
        }
        (Some(_), _) => return Err(usage("--files-from takes one source directory")),
        (None, _) => paths.iter().try_for_each(|path| gathered.add_path(path, options))?,
    }
    let mut scope = Scope::default();
    let named = gathered.list.iter().flat_map(|source| &source.named);
    named.for_each(|(name, &depth)| scope.add(name, depth));
    scope.is_lone = options.files_from.is_none() && paths.len() == 1 && scope.named.len() == 1;
    Ok((gathered.list, scope))
}

#[derive(Default)]
struct Gathered {
    list: Vec<Source>,
    places: HashMap<Vec<u8>, usize>,
}

impl Gathered {
    fn source(&mut self, root: &[u8]) -> &mut Source {
        let place = *self.places.entry(root.to_vec()).or_insert_with(|| {
            self.list.push(Source { root: root.to_vec(), ..Source::default() });
            self.list.len() - 1
        });
        &mut self.list[place]
    }

    fn add_path(&mut self, text: &[u8], options: &Options) -> Result<()> {
        if text.len() > path::MAX_LEN || text.contains(&0) {
            return Err(usage(format!("{}: not a possible path", printable(text))));
        }
        let depth = depth_of(text, options.dirs, options);
        if !options.relative {
            let name = if names_contents(text) { b"" } else { path::split(text).1 };
            self.source(&text[..text.len() - name.len()]).add(name, depth);
            return Ok(());
        }
        let (root, rest) =
            split_anchor(text).unwrap_or(text.split_at(text.starts_with(b"/").into()));
        let name = plain_form(rest).ok_or_else(|| {
            usage(format!("{}: -R cannot keep a path with ..; put /./ after it", printable(text)))
        })?;
        let source = self.source(root);
        source.add(&name, depth);
        let passed = path::ancestors(&name).chain(names_contents(text).then_some(&name[..]));
        source.followed.extend(passed.filter(|dir| !dir.is_empty()).map(<[u8]>::to_vec));
        if rest.starts_with(b"./") && depth != Depth::File {
            source.add(b"", Depth::Entry);
        }
        Ok(())
    }

    fn add_line(&mut self, top: &[u8], line: &[u8], options: &Options) -> Result<()> {
        let (way, rest) = split_anchor(line).unwrap_or((b"", line));
        let (way, name) = plain_form(way)
            .zip(plain_form(rest))
            .ok_or_else(|| usage(format!("{}: not a path below the source", printable(line))))?;
        let root = path::native(top).join(path::native(&way));
        let source = self.source(if way.is_empty() { top } else { path::bytes(&root) });
        source.add(&name, depth_of(line, true, options));
        source.dirs.extend((names_contents(line) && !name.is_empty()).then_some(name));
        if rest.starts_with(b"./") {
            source.add(b"", Depth::Entry);
        }
        Ok(())
    }
}

/// Whether `text` stands for what is in a directory.
fn names_contents(text: &[u8]) -> bool {
    matches!(path::split(text).1, b"" | b"." | b"..")
}

fn depth_of(text: &[u8], takes_dirs: bool, options: &Options) -> Depth {
    match takes_dirs {
        _ if options.recursive => Depth::Tree,
        true if names_contents(text) => Depth::Children,
        true => Depth::Entry,
        false => Depth::File,
    }
}

/// What precedes the first anchor, with a slash, and what follows it.
fn split_anchor(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let at = text.windows(ANCHOR.len()).position(|window| window == ANCHOR)?;
    Some((&text[..=at], &text[at + ANCHOR.len()..]))
}

/// `text` without empty names and dots, if it then stays below its root.
fn plain_form(text: &[u8]) -> Option<Vec<u8>> {
    let names: Vec<_> = path::names(text).filter(|name| !matches!(*name, b"" | b".")).collect();
    Some(names.join(&b'/')).filter(|name| path::is_plain(name))
}

/// The user in a path that begins with `~user`; the name is empty for a bare `~`.
pub fn home_owner(text: &[u8]) -> Option<&[u8]> {
    let name = path::names(text).next()?.strip_prefix(b"~")?;
    name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"._-@".contains(byte)).then_some(name)
}

/// Refuses a remote source whose name at the destination would depend on where a home directory is.
pub fn check_home(text: &[u8], options: &Options) -> Result<()> {
    let (shown, is_home) = (printable(text), home_owner(text).is_some());
    match text.contains(&b'/') {
        _ if !is_home || options.files_from.is_some() => Ok(()),
        false => {
            Err(usage(format!("{shown} is unclear; write {shown}/, ./{shown} or the full path")))
        }
        true if options.relative && split_anchor(text).is_none() => {
            Err(usage(format!("{shown} is unclear with -R; put /./ in it, or write the full path")))
        }
        true => Ok(()),
    }
}

/// `text` with a leading `~` or `~user` replaced by that home directory.
pub fn expand_home(text: &[u8]) -> Result<Vec<u8>> {
    let Some(name) = home_owner(text) else { return Ok(text.to_vec()) };
    let home = match name {
        b"" => std::env::home_dir(),
        _ => uzers::get_user_by_name(path::native(name)).map(|user| user.home_dir().to_owned()),
    };
    let (tilde, rest) = text.split_at(1 + name.len());
    match home {
        Some(home) => Ok([path::bytes(&home), rest].concat()),
        None if path::native(tilde).symlink_metadata().is_ok() => Ok(text.to_vec()),
        None => {
            let tilde = printable(tilde);
            Err(usage(format!("{tilde}: there is no such user; write ./{tilde} for a file's name")))
        }
    }
}

/// The paths that the wildcards in `pattern` match, in order. If a file has that very name, or none
/// matches, it is just the pattern.
pub fn matches(pattern: &[u8]) -> Vec<Vec<u8>> {
    let on_disk = |text: &[u8]| expand_home(text).unwrap_or_default();
    let exists = |text: &Vec<u8>| path::native(&on_disk(text)).symlink_metadata().is_ok();
    let itself = pattern.to_vec();
    if exists(&itself) {
        return vec![itself];
    }
    let mut found = vec![Vec::new()];
    for (height, name) in path::names(pattern).enumerate() {
        if height > 0 {
            found.iter_mut().for_each(|way| way.push(b'/'));
        }
        let extend = |way: &Vec<u8>| {
            let mut names = Vec::new();
            if has_wildcard(name) && !exists(&[way, name].concat()) {
                let listing = path::native(&on_disk(&[way, &b"."[..]].concat())).read_dir();
                let all = listing.into_iter().flatten().flatten().map(|entry| entry.file_name());
                names.extend(all.map(|it| it.as_bytes().to_vec()).filter(|it| fits(name, it)));
                names.sort_unstable();
            } else {
                names.push(name.to_vec());
            }
            names.into_iter().map(|name| [&way[..], &name].concat()).collect::<Vec<_>>()
        };
        found = found.iter().flat_map(extend).collect();
    }
    found.retain(exists);
    if found.is_empty() { vec![itself] } else { found }
}

/// Whether [`matches()`] could have given `text` for `pattern`.
pub fn is_match(pattern: &[u8], text: &[u8]) -> bool {
    path::names(pattern).count() == path::names(text).count()
        && path::names(pattern).zip(path::names(text)).all(|(a, b)| a == b || fits(a, b))
}

/// As in a shell, a wildcard does not match a leading dot.
fn fits(pattern: &[u8], name: &[u8]) -> bool {
    !name.is_empty()
        && path::is_plain(name)
        && (pattern.starts_with(b".") || !name.starts_with(b"."))
        && Pattern::new(pattern).matches(name, false)
}
