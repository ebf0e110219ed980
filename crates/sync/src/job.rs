//! The two ends of a session.

use std::ffi::OsStr;
use std::hash::{BuildHasher, RandomState};
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use crate::delta::Effort;
use crate::error::{Error, Result};
use crate::event::{Counts, Event, Stats};
use crate::files::path::{self, printable};
use crate::files::scope::{Depth, Scope};
use crate::files::tree::file_error;
use crate::link::{Link, Observer};
use crate::options::Options;
use crate::protocol::{Setup, Terms};
use crate::{receive, send};

/// A copy from sources to a destination, either of which may be on the far side.
#[derive(Clone, Debug)]
pub struct Job {
    source_root: PathBuf,
    destination: PathBuf,
    scope: Scope,
    options: Options,
}

impl Job {
    /// Reads the paths as rsync does: `dir` is copied into `destination`, `dir/` stands for what is
    /// in it, and a lone file may be copied to a new name. Several sources must share a directory.
    pub fn new(sources: &[impl AsRef<Path>], destination: &Path, options: Options) -> Result<Self> {
        if options.delete && !options.recursive {
            return Err(usage("--delete works only with -r or -a"));
        }
        let sources: Vec<&[u8]> = sources.iter().map(|source| bytes(source.as_ref())).collect();
        let (root, scope) = match (&options.files_from, &sources[..]) {
            (None, _) => scope_of_sources(&sources, &options)?,
            (Some(names), [root]) => (*root, scope_of_list(names, &options)?),
            (Some(_), _) => return Err(usage("--files-from takes one source directory")),
        };
        let source_root = OsStr::from_bytes(root).into();
        let job = Self { source_root, destination: destination.into(), scope, options };
        job.terms().filter()?;
        Ok(job)
    }

    /// Sends our sources to a peer that runs [`serve`], which has an example.
    pub fn push(
        &self,
        from_peer: impl Read,
        to_peer: impl Write,
        mut observer: impl FnMut(Event<'_>),
    ) -> Result<Stats> {
        self.send(from_peer, to_peer, &mut observer, &self.destination, Effort::Thorough)
    }

    /// Fetches the sources from a peer that runs [`serve`], which has an example.
    pub fn pull(
        &self,
        from_peer: impl Read,
        to_peer: impl Write,
        mut observer: impl FnMut(Event<'_>),
    ) -> Result<Stats> {
        let path = bytes(&self.source_root).to_vec();
        let setup = Setup { server_sends: true, path, terms: self.terms() };
        let link = Link::open(from_peer, to_peer, Some(&mut observer))?;
        run_client(link, &setup, |link| receive::run(link, &self.destination, &setup.terms))
    }

    /// Runs both ends on this machine. The crate's front page has an example.
    pub fn local(&self, mut observer: impl FnMut(Event<'_>)) -> Result<Stats> {
        let (near, far) =
            UnixStream::pair().map_err(|cause| file_error("socket pair".as_ref(), cause))?;
        // The server would read a leading `~` as the home directory.
        let here = Path::new(if self.destination.starts_with("~") { "." } else { "" });
        let destination = here.join(&self.destination);
        std::thread::scope(|threads| {
            // A server that fails has told the client why.
            threads.spawn(move || serve(&far, &far));
            let near = near;
            self.send(&near, &near, &mut observer, &destination, Effort::Quick)
        })
    }

    fn send(
        &self,
        from_peer: impl Read,
        to_peer: impl Write,
        observer: Observer,
        destination: &Path,
        effort: Effort,
    ) -> Result<Stats> {
        let path = bytes(destination).to_vec();
        let setup = Setup { server_sends: false, path, terms: self.terms() };
        let link = Link::open(from_peer, to_peer, Some(observer))?;
        run_client(link, &setup, |link| send::run(link, &self.source_root, &setup.terms, effort))
    }

    fn terms(&self) -> Terms {
        let salt = self.options.seed.unwrap_or_else(fresh_number);
        Terms { scope: self.scope.clone(), options: self.options.clone(), salt }
    }
}

/// Answers one [`Job::push`] or [`Job::pull`], with the rights of this process. The client chooses
/// the path, in which a leading `~/` is the home directory. An error has been sent to the client
/// too, if the link allowed.
///
/// ```
/// use std::{fs, os::unix::net::UnixStream, thread};
/// use ravel_sync::{Job, Options, serve};
///
/// let folder = tempfile::tempdir()?;
/// let [ours, theirs, back] = ["ours", "theirs", "back"].map(|name| folder.path().join(name));
/// fs::write(&ours, "there and back")?;
/// let connect = || -> std::io::Result<UnixStream> {
///     let (near, far) = UnixStream::pair()?;
///     thread::spawn(move || serve(&far, &far));
///     Ok(near)
/// };
///
/// let link = connect()?;
/// Job::new(&[ours], &theirs, Options::archive())?.push(&link, &link, |_| {})?;
/// let link = connect()?;
/// Job::new(&[theirs], &back, Options::archive())?.pull(&link, &link, |_| {})?;
/// assert_eq!(fs::read(back)?, b"there and back");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn serve(from_client: impl Read, to_client: impl Write) -> Result<()> {
    let mut link = Link::open(from_client, to_client, None)?;
    let served = Setup::receive(&mut link).and_then(|Setup { server_sends, path, terms }| {
        link.wire.limit(terms.options.bytes_per_second);
        let path = expand_home(&path);
        if server_sends {
            send::run(&mut link, &path, &terms, Effort::Thorough)
        } else {
            receive::run(&mut link, &path, &terms)
        }
    });
    served.map(drop).inspect_err(|error| link.wire.abort(&error.to_string()))
}

fn run_client(
    mut link: Link,
    setup: &Setup,
    role: impl FnOnce(&mut Link) -> Result<Counts>,
) -> Result<Stats> {
    link.wire.limit(setup.terms.options.bytes_per_second);
    setup.send(&mut link)?;
    let counts = role(&mut link)?;
    Ok(Stats {
        counts,
        problems: link.events.problems,
        bytes_sent: link.wire.bytes_sent,
        bytes_received: link.wire.bytes_received,
        round_trips: link.wire.round_trips,
    })
}

/// The directory that holds `sources`, and their names in it.
fn scope_of_sources<'a>(sources: &[&'a [u8]], options: &Options) -> Result<(&'a [u8], Scope)> {
    let mut scope = Scope { is_lone: sources.len() == 1, ..Scope::default() };
    let mut shared_root = None;
    for source in sources {
        let (root, name) = match path::split(source).1 {
            b"" | b"." | b".." => (*source, &b""[..]),
            name => (&source[..source.len() - name.len()], name),
        };
        if source.len() > path::MAX_LEN || source.contains(&0) {
            return Err(usage(&format!("{}: not a possible path", printable(source))));
        }
        if *shared_root.get_or_insert(root) != root {
            return Err(usage("the sources are in different directories; use --files-from"));
        }
        scope.add(name, if options.recursive { Depth::Tree } else { Depth::File });
    }
    Ok((shared_root.ok_or_else(|| usage("there is no source"))?, scope))
}

fn scope_of_list(lines: &[Vec<u8>], options: &Options) -> Result<Scope> {
    let mut scope = Scope::default();
    for line in lines {
        let names = path::names(line).filter(|name| !matches!(*name, b"" | b"."));
        let name = names.collect::<Vec<_>>().join(&b'/');
        if !path::is_plain(&name) {
            return Err(usage(&format!("{}: not a path below the source", printable(line))));
        }
        let depth = match path::split(line).1 {
            _ if options.recursive => Depth::Tree,
            b"" | b"." => Depth::Children,
            _ => Depth::Entry,
        };
        scope.add(&name, depth);
        if line.starts_with(b"./") {
            scope.add(b"", Depth::Entry);
        }
    }
    Ok(scope)
}

fn expand_home(path: &[u8]) -> PathBuf {
    let path = match (path, std::env::home_dir()) {
        ([b'~'] | [b'~', b'/', ..], Some(home)) => [bytes(&home), &path[1..]].concat(),
        _ => path.to_vec(),
    };
    OsStr::from_bytes(&path).into()
}

/// A number that no other run is likely to draw.
pub(crate) fn fresh_number() -> u64 {
    RandomState::new().hash_one(())
}

fn bytes(path: &Path) -> &[u8] {
    path.as_os_str().as_bytes()
}

fn usage(message: &str) -> Error {
    Error::Usage(message.to_owned())
}
