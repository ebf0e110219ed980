//! The command line. As with rsync, the order of flags counts: `-a --no-o` keeps no owners, and
//! `--no-o -a` does. So the flags are a table, whose effects are applied in the order given.

use std::ffi::{OsStr, OsString};

use anyhow::{Context, Result};
use clap::{Arg, ArgAction, ArgMatches, Args as _, Command, value_parser};

use super::choices::Choices;
use super::flags::{self, Effect, Flag};
use super::refused;

const EXAMPLES: &str = "\
A later --no- form undoes most flags that take no value: -a --no-owner, or -a --no-o.

Examples:
  ravel sync -a notes/ backup/                     add and update files in backup; delete none
  ravel sync -a --delete site/ me@host:www/        make www a mirror of site
  ravel sync -aP host:data/app.db .                fetch one file; run it again to resume
  ravel sync -ani --exclude '*.o' src host:work/   list what would change in work/src
  ravel sync -aH --link-dest ../mon home/ b/tue    make b/tue, sharing unchanged files with b/mon";

/// Copy files and trees as rsync does, here or over ssh, sending little more than the edits
#[derive(clap::Args)]
#[command(override_usage = "ravel sync [OPTIONS] SRC... DEST", after_help = EXAMPLES, disable_help_flag = true)]
pub struct Args {
    /// The sources, then the destination; one side may be `[USER@]HOST:PATH`. With a slash at its end,
    /// a source stands for what is in it
    #[arg(value_name = "PATH")]
    pub paths: Vec<OsString>,
    /// Print help
    #[arg(long, action = ArgAction::Help)]
    help: Option<bool>,
    /// Be the far side, on stdin and stdout
    #[arg(long, hide = true)]
    pub server: bool,
    #[command(flatten)]
    given: Given,
}

impl Args {
    pub fn is_like_rsync(&self) -> bool {
        self.given.0.iter().any(|(flag, ..)| flag.long == flags::LIKE_RSYNC)
    }

    pub fn choices(&self) -> Result<Choices> {
        let mut choices = Choices::default();
        for (flag, is_on, value) in &self.given.0 {
            match flag.effect {
                Effect::Switch(set) => set(&mut choices, *is_on),
                Effect::Once(act) => act(&mut choices),
                Effect::Value(_, take) => {
                    take(&mut choices, value)
                        .with_context(|| format!("--{} {value:?}", flag.long))?;
                }
                Effect::Refused { .. } => return Err(refused::error(flag)),
            }
        }
        Ok(choices)
    }
}

/// Each flag that was given, in order: whether it was not in its `--no-` form, and its value.
struct Given(Vec<(Flag, bool, OsString)>);

fn hidden_flags() -> impl Iterator<Item = Flag> {
    flags::SYNONYMS
        .iter()
        .copied()
        .chain(refused::tuning())
        .chain(refused::defaults())
        .chain(refused::unsupported())
}

fn all_flags() -> impl Iterator<Item = Flag> {
    flags::GROUPS.iter().flat_map(|(_, group)| group.iter().copied()).chain(hidden_flags())
}

/// The `--no-` form of a flag's name. clap keeps names for as long as the process lives.
fn negated(name: impl std::fmt::Display) -> &'static str {
    format!("no-{name}").leak()
}

fn arg(id: &'static str, value: Option<&'static str>) -> Arg {
    let arg = Arg::new(id).action(ArgAction::Append).value_parser(value_parser!(OsString));
    match value {
        Some(name) => arg.value_name(name).allow_hyphen_values(true),
        None => arg.num_args(0).default_missing_value(""),
    }
}

fn arg_of(flag: Flag) -> Arg {
    let value = match flag.effect {
        Effect::Value(name, _) => Some(name),
        Effect::Refused { takes_value } => takes_value.then_some("VALUE"),
        Effect::Switch(_) | Effect::Once(_) => None,
    };
    let long = (flag.long.len() > 1).then_some(flag.long);
    arg(flag.long, value).long(long).short(flag.short).help(flag.help)
}

/// Lets `sync` parse the flags that are not in its help. If they were in its definition, shells would
/// offer them.
pub fn with_hidden_flags(sync: Command) -> Command {
    let switches = all_flags().filter(|flag| matches!(flag.effect, Effect::Switch(_)));
    let negations = switches.map(|flag| {
        let (name, letter) = (negated(flag.long), flag.short.filter(|_| flag.long.len() > 1));
        arg(name, None).long(name).aliases(letter.map(negated))
    });
    sync.args(hidden_flags().map(arg_of).chain(negations).map(|arg| arg.hide(true)))
}

impl clap::FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for id in matches.ids().map(clap::Id::as_str) {
            let named = |name| all_flags().find(|flag| flag.long == name);
            let negated = || named(id.strip_prefix("no-")?).map(|flag| (flag, false));
            let Some((flag, is_on)) = named(id).map(|flag| (flag, true)).or_else(negated) else {
                continue;
            };
            let places = matches.indices_of(id).into_iter().flatten();
            let values = matches.get_many::<OsString>(id).into_iter().flatten();
            given.extend(places.zip(values.map(|value| (flag, is_on, value.clone()))));
        }
        given.sort_by_key(|&(place, _)| place);
        Ok(Self(given.into_iter().map(|(_, flag)| flag).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl clap::Args for Given {
    fn augment_args(command: Command) -> Command {
        let groups = flags::GROUPS.iter();
        command.args(groups.flat_map(|&(heading, group)| {
            group.iter().map(move |&flag| arg_of(flag).help_heading(heading))
        }))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

/// `-h` is rsync's `--human-readable`, so that `-avh` copies; like rsync's, alone it means help.
pub fn help() -> String {
    Args::augment_args(Command::new("ravel sync")).max_term_width(100).render_help().to_string()
}

/// Turns the command line of a link whose name ends in `rsync` into ravel's own.
pub fn as_ravel(mut words: Vec<OsString>) -> Vec<OsString> {
    let is_link = words.first().is_some_and(|name| name.as_encoded_bytes().ends_with(b"rsync"));
    // A client may have been told that the link is where ravel is.
    if is_link && words[1..] != super::remote::SERVER.map(OsStr::new) {
        words.splice(..1, ["ravel", "sync", "--like-rsync"].map(OsString::from));
    }
    words
}
