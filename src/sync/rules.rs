//! Include and exclude rules, in the order in which they were given.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use anyhow::{Result, ensure};
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use ravel_sync::Rule;

use crate::shell::{input, list};

/// Each flag's name, its value's name, and its help.
const FLAGS: [(&str, &str, &str); 4] = [
    (
        "exclude",
        "PATTERN",
        "Neither copy nor delete what matches; the first rule that matches wins",
    ),
    ("include", "PATTERN", "Copy what matches, whatever later rules say"),
    ("exclude-from", "FILE", "Read --exclude patterns from FILE, one a line"),
    ("include-from", "FILE", "Read --include patterns from FILE, one a line"),
];

/// The flags and their values. The derive macro would lose the order between different flags.
pub struct Rules(Vec<(&'static str, OsString)>);

impl Rules {
    pub fn load(&self) -> Result<Vec<Rule>> {
        let mut rules = Vec::new();
        for (flag, value) in &self.0 {
            let patterns = if flag.ends_with("-from") {
                read_patterns(value.as_ref())?
            } else {
                vec![value.as_bytes().to_vec()]
            };
            for pattern in patterns {
                match &pattern[..] {
                    b"" => {}
                    b"!" => rules.clear(),
                    [b'+', b' ', rest @ ..] => rules.push(Rule::Include(rest.to_vec())),
                    [b'-', b' ', rest @ ..] => rules.push(Rule::Exclude(rest.to_vec())),
                    _ if flag.starts_with("include") => rules.push(Rule::Include(pattern)),
                    _ => rules.push(Rule::Exclude(pattern)),
                }
            }
        }
        Ok(rules)
    }
}

/// A stray byte must not undo an exclusion, so a line counts both as written and as it looks.
fn read_patterns(path: &Path) -> Result<Vec<Vec<u8>>> {
    let mut patterns: Vec<_> =
        read_items(path)?.into_iter().flat_map(|line| [list::as_seen(&line), line]).collect();
    patterns.dedup();
    Ok(patterns)
}

/// The paths of `--files-from`.
pub fn read_paths(path: &Path) -> Result<Vec<Vec<u8>>> {
    let mut paths = read_items(path)?;
    list::note_unseen_bytes(path, &paths, "path");
    paths.retain(|line| !line.is_empty());
    Ok(paths)
}

/// The lines of a file, with comments and blank ones left empty.
fn read_items(path: &Path) -> Result<Vec<Vec<u8>>> {
    let mut lines = list::lines(path, &input::read(path, list::LIMIT)?)?;
    for line in &mut lines {
        if matches!(line.first(), Some(b'#' | b';')) || line.trim_ascii().is_empty() {
            line.clear();
        }
        let name = || input::name(path);
        ensure!(!line.contains(&0), "{}: the list holds a NUL byte; give one item a line", name());
    }
    Ok(lines)
}

impl clap::FromArgMatches for Rules {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for (flag, ..) in FLAGS {
            let places = matches.indices_of(flag).into_iter().flatten();
            let values = matches.get_many::<OsString>(flag).into_iter().flatten();
            given.extend(places.zip(values.map(|value| (flag, value.clone()))));
        }
        given.sort();
        Ok(Self(given.into_iter().map(|(_, rule)| rule).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|rules| *self = rules)
    }
}

impl clap::Args for Rules {
    fn augment_args(command: Command) -> Command {
        command.args(FLAGS.map(|(flag, value, help)| {
            let arg = Arg::new(flag).long(flag).value_name(value).help(help);
            arg.action(ArgAction::Append)
                .allow_hyphen_values(true)
                .value_parser(value_parser!(OsString))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}
