//! The rsync flags that we lack, which are refused by name. `docs/sync.md` lists them.

use anyhow::{Result, bail};
use clap::{Arg, ArgAction, ArgMatches, Command};

/// Long names, each with its letter if it has one; `=` marks a flag that takes a value.
const FLAGS: &str = "\
    acls,A address= append append-verify atimes,U backup,b backup-dir= block-size=,B blocking-io \
    checksum-choice= checksum-seed= chmod= chown= compare-dest= compress-choice= compress-level= \
    compress-threads= contimeout= copy-as= copy-dest= copy-devices copy-dirlinks,k copy-links,L \
    copy-unsafe-links crtimes,N cvs-exclude,C daemon debug= del delay-updates delete-before \
    delete-during delete-excluded delete-missing-args devices dirs,d early-input= executability,E \
    existing fake-super filter=,f force from0,0 fsync fuzzy,y groupmap= hard-links,H iconv= \
    ignore-errors ignore-existing ignore-missing-args ignore-times,I info= inplace ipv4,4 ipv6,6 \
    keep-dirlinks,K link-dest= list-only log-file= log-file-format= max-alloc= max-delete= \
    max-size= min-size= mkpath modify-window=,@ munge-links no-group no-implied-dirs no-links \
    no-motd no-owner no-perms no-times no-whole-file old-args old-dirs omit-dir-times,O \
    omit-link-times,J one-file-system,x only-write-batch= open-noatime out-format= outbuf= \
    partial-dir= password-file= port= preallocate protocol= prune-empty-dirs,m read-batch= \
    relative,R remote-option=,M remove-source-files rsync-path= safe-links secluded-args,s \
    size-only skip-compress= sockopts= sparse,S specials stderr= stop-after= stop-at= suffix= \
    super temp-dir=,T timeout= trust-sender usermap= whole-file,W write-batch= write-devices \
    xattrs,X 8-bit-output,8";

/// A flag's long name, its letter, and whether it takes a value.
fn flags() -> impl Iterator<Item = (&'static str, Option<char>, bool)> {
    FLAGS.split(' ').map(|flag| {
        let (name, letter) = flag.split_once(',').unwrap_or((flag, ""));
        (name.trim_end_matches('='), letter.chars().next(), name.ends_with('='))
    })
}

/// The first such flag that was given.
pub struct Refused(Option<(&'static str, Option<char>)>);

impl Refused {
    pub fn check(&self) -> Result<()> {
        let Some((name, letter)) = self.0 else { return Ok(()) };
        let letter = letter.map(|letter| format!(" (-{letter})")).unwrap_or_default();
        let cure =
            if name == "rsync-path" { "use --remote-path" } else { "leave it out, or use rsync" };
        bail!("rsync's --{name}{letter} is not supported; {cure}")
    }
}

impl clap::FromArgMatches for Refused {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = flags().filter(|(name, ..)| matches.contains_id(name));
        let first = given.min_by_key(|(name, ..)| matches.index_of(name));
        Ok(Self(first.map(|(name, letter, _)| (name, letter))))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|refused| *self = refused)
    }
}

/// Lets `sync` parse the flags. They are not in its definition, or shells would offer them.
pub fn with_refused_flags(sync: Command) -> Command {
    sync.args(flags().map(|(name, letter, takes_value)| {
        let arg = Arg::new(name).long(name).short(letter).hide(true).action(ArgAction::Append);
        arg.num_args(usize::from(takes_value))
            .allow_hyphen_values(takes_value)
            .default_missing_value("")
    }))
}

impl clap::Args for Refused {
    fn augment_args(command: Command) -> Command {
        command
    }

    fn augment_args_for_update(command: Command) -> Command {
        command
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_lists_every_refused_flag() {
        let manual = include_str!("../../docs/sync.md");
        let words: Vec<&str> = manual.split([' ', '\n', '`']).collect();
        for (name, ..) in super::flags() {
            assert!(words.contains(&format!("--{name}").as_str()), "--{name} is missing");
        }
    }
}
