//! The flags that choose files.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Arg, ArgAction, ArgMatches, Command, FromArgMatches};
use ravel_scan::{Devices, Files, Folders, NameRule};

use crate::shell::{input, list};

#[derive(clap::Args)]
pub struct TreeArgs {
    /// Search the files in folders, without following symbolic links in them
    #[arg(short, long)]
    recursive: bool,
    /// Search the files in folders, and follow all symbolic links
    #[arg(short = 'R', long)]
    dereference_recursive: bool,
    #[command(flatten)]
    names: NameArgs,
    /// Pass over the folders whose names match GLOB
    #[arg(long, value_name = "GLOB")]
    exclude_dir: Vec<OsString>,
    /// Pass over .git, and over what .gitignore files name
    #[arg(long)]
    ignore_vcs: bool,
    /// For a PATH that is a folder: give an error (read, the default), pass over it (skip), or
    /// act as -r (recurse)
    #[arg(short, long, value_name = "ACTION", overrides_with_all = ["recursive", "dereference_recursive"])]
    directories: Option<FolderAction>,
    /// What to do with devices, pipes and sockets [default: read them, except inside folders with -r]
    #[arg(short = 'D', long, value_name = "ACTION")]
    devices: Option<DeviceAction>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum FolderAction {
    Read,
    Skip,
    Recurse,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DeviceAction {
    Read,
    Skip,
}

impl TreeArgs {
    pub fn files(&self, paths: &[PathBuf]) -> Result<Files> {
        let mut files = Files::default();
        files.folders = match self.directories {
            _ if self.recursive || self.dereference_recursive => Folders::Search,
            Some(FolderAction::Recurse) => Folders::Search,
            Some(FolderAction::Skip) => Folders::Skip,
            Some(FolderAction::Read) | None => Folders::Refuse,
        };
        files.devices = match self.devices {
            Some(DeviceAction::Skip) => Devices::Skip,
            None if !self.dereference_recursive => Devices::Named,
            _ => Devices::Read,
        };
        let reads_stdin = paths.is_empty() && files.folders != Folders::Search;
        files.paths = if reads_stdin { vec!["-".into()] } else { paths.to_vec() };
        files.dash_is_stdin = true;
        files.follow_links = self.dereference_recursive;
        files.file_rules = self.names.rules()?;
        files.excluded_folders = self.exclude_dir.clone();
        files.ignore_vcs = self.ignore_vcs;
        Ok(files)
    }
}

/// The flags among which the last that fits decides. Clap's derive would lose their order.
struct NameArgs(Vec<(&'static str, OsString)>);

const NAME_FLAGS: [(&str, &str, &str); 3] = [
    ("include", "GLOB", "Search only the files whose names match GLOB"),
    ("exclude", "GLOB", "Pass over the files whose names match GLOB"),
    ("exclude-from", "FILE", "Pass over the files whose names match a glob in FILE, one a line"),
];

impl NameArgs {
    fn rules(&self) -> Result<Vec<NameRule>> {
        let mut rules = Vec::new();
        for (flag, value) in &self.0 {
            match *flag {
                "include" => rules.push(NameRule::Include(value.clone())),
                "exclude" => rules.push(NameRule::Exclude(value.clone())),
                _ => rules.extend(globs_in(Path::new(value))?.map(NameRule::Exclude)),
            }
        }
        Ok(rules)
    }
}

/// As for grep, blanks at the end of a line do not count, nor do empty lines.
fn globs_in(path: &Path) -> Result<impl Iterator<Item = OsString>> {
    let lines = list::lines(path, &input::read(path, list::LIMIT)?)?;
    let globs = lines.into_iter().map(|line| line.trim_ascii_end().to_vec());
    Ok(globs.filter(|glob| !glob.is_empty()).map(OsString::from_vec))
}

impl clap::Args for NameArgs {
    fn augment_args(command: Command) -> Command {
        command.args(NAME_FLAGS.map(|(flag, value, help)| {
            let arg = Arg::new(flag).long(flag).value_name(value).help(help);
            arg.action(ArgAction::Append).value_parser(clap::value_parser!(OsString))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for NameArgs {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for (flag, ..) in NAME_FLAGS {
            let values = matches.get_many::<OsString>(flag).into_iter().flatten();
            let places = matches.indices_of(flag).into_iter().flatten();
            given.extend(places.zip(values.map(|value| (flag, value.clone()))));
        }
        given.sort_unstable_by_key(|&(place, _)| place);
        Ok(Self(given.into_iter().map(|(_, rule)| rule).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|updated| *self = updated)
    }
}
