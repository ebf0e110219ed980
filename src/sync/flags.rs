//! The flags that do something, and what each does.

use std::ffi::OsStr;
use std::num::NonZeroU64;
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use anyhow::Result;

use super::choices::Choices;
use super::rules::RuleFlag;
use super::values::{number, rate, size, text};

pub const LIKE_RSYNC: &str = "like-rsync";

#[derive(Clone, Copy)]
pub struct Flag {
    /// Just the letter, for a flag that has no long name.
    pub long: &'static str,
    pub short: Option<char>,
    pub help: &'static str,
    pub effect: Effect,
}

#[derive(Clone, Copy)]
pub enum Effect {
    /// It has a `--no-` form, for which the function is given `false`.
    Switch(fn(&mut Choices, bool)),
    Once(fn(&mut Choices)),
    /// The value's name in the help, and what takes it.
    Value(&'static str, fn(&mut Choices, &OsStr) -> Result<()>),
    Refused {
        takes_value: bool,
    },
}

/// Rows of `"long" 's' => effect, "help";`. An effect is a field of the options, or an [`Effect`].
macro_rules! flags {
    ($($long:literal $($short:literal)? => $effect:tt $(($($part:tt)*))?, $help:literal;)*) => {
        &[$(Flag {
            long: $long,
            short: flags!(@short $($short)?),
            help: $help,
            effect: flags!(@effect $effect $(($($part)*))?),
        }),*]
    };
    (@short) => { None };
    (@short $short:literal) => { Some($short) };
    (@effect $field:ident) => { Effect::Switch(|c, on| c.options.$field = on) };
    (@effect set($name:literal, $($field:ident).+ = $parse:expr)) => {
        Effect::Value($name, |c, value| $parse(value).map(|value| c.$($field).+ = value))
    };
    (@effect $variant:ident($($part:tt)*)) => { Effect::$variant($($part)*) };
}

fn bytes(value: &OsStr) -> Result<Option<Vec<u8>>> {
    Ok(Some(value.as_bytes().to_vec()))
}

fn some<T: for<'a> From<&'a OsStr>>(value: &OsStr) -> Result<Option<T>> {
    Ok(Some(value.into()))
}

/// A count that rsync lets be negative, to mean `negative`.
fn count<T: TryFrom<i64>>(value: &OsStr, negative: Option<T>) -> Result<Option<T>> {
    Ok(T::try_from(number(value)?).ok().or(negative))
}

pub const GROUPS: &[(&str, &[Flag])] = &[
    (
        "What is kept",
        flags! {
            "archive" 'a' => Once(Choices::archive), "Copy trees with symlinks, modes, times and owners; the same as -rlptgoD";
            "links" 'l' => links, "Copy symlinks as symlinks";
            "perms" 'p' => permissions, "Keep modes";
            "times" 't' => times, "Keep modification times";
            "group" 'g' => group, "Keep groups, where permitted";
            "owner" 'o' => owner, "Keep owners, if the receiver is root";
            "D" 'D' => Switch(|c, on| (c.devices, c.pipes) = (on, on)), "The same as --devices --specials";
            "devices" => Switch(|c, on| c.devices = on), "Copy devices, if the receiver is root";
            "specials" => Switch(|c, on| c.pipes = on), "Copy named pipes and sockets";
            "hard-links" 'H' => hard_links, "Keep hard links";
            "acls" 'A' => Switch(Choices::acls), "Keep ACLs; implies -p";
            "xattrs" 'X' => xattrs, "Keep extended attributes";
            "sparse" 'S' => sparse, "Turn blocks of zeros into holes";
            "executability" 'E' => executability, "Without -p, still keep whether a file is executable";
            "omit-dir-times" 'O' => omit_dir_times, "With -t, do not keep the times of directories";
            "omit-link-times" 'J' => omit_link_times, "With -t, do not keep the times of symlinks";
            "numeric-ids" => numeric_ids, "Map owners and groups by number, not by name";
            "chmod" => Value("MODES", Choices::chmod), "Change the modes of the copies, as in D755,F644 (D: directories, F: files)";
            "chown" => Value("USER:GROUP", Choices::chown), "Give everything this owner, this group, or both";
        },
    ),
    (
        "Symlinks",
        flags! {
            "copy-links" 'L' => copy_links, "Copy what symlinks lead to";
            "copy-dirlinks" 'k' => copy_dir_links, "Copy the directories that symlinks lead to";
            "copy-unsafe-links" => copy_unsafe_links, "Copy what a symlink leads to if that is outside the tree";
            "safe-links" => safe_links, "Leave out symlinks that lead outside the tree";
            "keep-dirlinks" 'K' => keep_dir_links, "Treat a symlink in DEST as the directory that it leads to, which must be in DEST";
        },
    ),
    (
        "What is chosen",
        flags! {
            "recursive" 'r' => Switch(Choices::recursive), "Descend into directories";
            "dirs" 'd' => dirs, "Copy directories without descending; SRC/ brings what is directly in it";
            "relative" 'R' => Switch(|c, on| c.relative = Some(on)), "Keep each source's whole path, or what follows /./ in it";
            "one-file-system" 'x' => Switch(Choices::one_file_system), "Do not enter other file systems; twice, leave out their mount points";
            "prune-empty-dirs" 'm' => prune_empty_dirs, "Leave out directories that hold no files";
            "exclude" => Value("PATTERN", |c, v| c.rule(RuleFlag::Exclude, v)), "Neither copy nor delete what matches; the first rule that matches wins";
            "include" => Value("PATTERN", |c, v| c.rule(RuleFlag::Include, v)), "Copy what matches, whatever later rules say";
            "exclude-from" => Value("FILE", |c, v| c.rule(RuleFlag::ExcludeFrom, v)), "Read --exclude patterns from FILE, one a line";
            "include-from" => Value("FILE", |c, v| c.rule(RuleFlag::IncludeFrom, v)), "Read --include patterns from FILE, one a line";
            "filter" 'f' => Value("RULE", |c, v| c.rule(RuleFlag::Filter, v)), "Add a rule such as '- *.o', 'protect /logs/' or 'merge FILE'";
            "F" 'F' => Once(Choices::filter_files), "Obey .rsync-filter files; twice, do not copy them";
            "cvs-exclude" 'C' => Switch(|c, on| c.cvs_exclude = on), "Leave out what CVS ignores, such as .git/, *.o and *~";
            "files-from" => set("FILE", files_from = some), "Copy only the paths listed in FILE, relative to SRC; -a then does not imply -r";
            "from0" '0' => nul_ended, "Read files of paths or rules as items that end with NUL, not as lines";
            "existing" => existing, "Only update what DEST already has";
            "ignore-existing" => ignore_existing, "Only add what DEST lacks";
            "update" 'u' => update, "Skip files that are newer in DEST";
            "max-size" => set("SIZE", options.max_size = |v| size(v).map(Some)), "Leave out files larger than SIZE, such as 1.5G";
            "min-size" => set("SIZE", options.min_size = |v| size(v).map(Some)), "Leave out files smaller than SIZE";
        },
    ),
    (
        "Comparing",
        flags! {
            "checksum" 'c' => checksum, "Compare contents even where size and time agree";
            "ignore-times" 'I' => ignore_times, "Compare contents as -c does, but list every file as sent";
            "size-only" => size_only, "Skip a file if its size agrees, whatever its time";
            "modify-window" '@' => set("SECONDS", options.modify_window = |v| count(v, None)), "Treat times as equal if they differ by at most SECONDS; FAT needs 1";
        },
    ),
    (
        "Deleting",
        flags! {
            "delete" => Switch(Choices::delete), "Delete what the source lacks. This comes last unless the disk lacks room, and not after an error";
            "delete-before" => Once(|c| c.delete_at(true)), "Delete before contents are fetched; --delete-during is the same";
            "delete-after" => Once(|c| c.delete_at(false)), "Delete last, even if the disk lacks room";
            "delete-excluded" => delete_excluded, "Delete what the rules exclude, too";
            "max-delete" => set("N", options.max_delete = |v| count(v, Some(0))), "Delete no more than N entries";
            "force" => force, "Without --delete, still delete a directory that is in the way of a file";
            "ignore-errors" => ignore_errors, "Delete even if something failed";
            "remove-source-files" => remove_source_files, "Remove each source file once its copy is verified and flushed";
        },
    ),
    (
        "Snapshots and backups",
        flags! {
            "link-dest" => Value("DIR", Choices::link_dest), "Hard-link unchanged files to an earlier copy in DIR; a relative DIR starts at DEST";
            "backup" 'b' => backup, "Keep what is replaced or deleted, as NAME~";
            "backup-dir" => set("DIR", options.backup_dir = bytes), "Keep backups in DIR; a relative DIR starts at DEST";
            "suffix" => set("SUFFIX", options.suffix = bytes), "End the names of backups with SUFFIX";
        },
    ),
    (
        "Writing",
        flags! {
            "dry-run" 'n' => dry_run, "Change nothing; with -v or -i, list what would change";
            "mkpath" => make_path, "Make the missing directories above DEST";
            "partial" => partial, "Keep what has arrived of an interrupted file, and resume from it";
            "P" 'P' => Once(|c| (c.options.partial, c.output.lists_progress) = (true, true)), "The same as --partial --progress";
            "delay-updates" => delay_updates, "Put all new files in place together, at the end";
            "inplace" => in_place, "Write into existing files; an interruption leaves them part old, part new";
            "whole-file" 'W' => Switch(|c, on| c.whole_file = Some(on)), "Send changed files whole; this is the default if both sides are local";
        },
    ),
    (
        "Output",
        flags! {
            "verbose" 'v' => Switch(|c, on| c.output.verbose = on), "List what is copied or deleted";
            "itemize-changes" 'i' => Switch(|c, on| c.output.itemize = more(c.output.itemize, on)), "List every change with rsync's summary of it, such as >f.st......";
            "out-format" => set("FORMAT", output.format = some), "List changes in this form, such as '%i %n%L'";
            "quiet" 'q' => Switch(|c, on| c.output.quiet = on), "Print nothing but errors";
            "json" => Switch(|c, on| c.output.json = on), "Print each change and the final counts as JSON, one object a line";
            "stats" => Switch(|c, on| c.output.stats = on), "Print the counts, the bytes each way and the round trips to stderr";
            "human-readable" 'h' => Switch(|c, on| c.output.human(on)), "Give the sizes of --stats in KiB, MiB and GiB; with no paths, print help";
            "progress" => Switch(|c, on| c.output.lists_progress = on), "The same as -v; a terminal shows progress anyway";
            "info" => Value("WHAT", |c, v| c.output.info(text(v)?)), "Choose output by rsync's names; progress2 prints a line of overall progress";
            "log-file" => set("FILE", output.log_file = some), "Append the changes and the errors to FILE";
            "log-file-format" => set("FORMAT", output.log_format = some), "Write changes to --log-file in this form";
            "like-rsync" => Once(|c| c.output.like_rsync = true), "Give rsync's exit codes, header, summary and --stats, for programs that read them";
        },
    ),
    (
        "The link",
        flags! {
            "rsh" 'e' => set("COMMAND", rsh = some), "The remote shell, as in 'ssh -p 2222'; by default $RSYNC_RSH, or ssh";
            "remote-path" => set("PATH", remote_path = some), "Where ravel is on the far side";
            "rsync-path" => set("COMMAND", rsync_path = some), "Start the far side with COMMAND, as in 'sudo rsync'; a last word rsync becomes ravel";
            "timeout" => set("SECONDS", options.timeout = |v| number(v).map(|n| NonZeroU64::new(n).map(|n| Duration::from_secs(n.get())))), "Give up if the link is silent for this long";
            "bwlimit" => set("RATE", options.bytes_per_second = |v| rate(v).map(NonZeroU64::new)), "Send at most RATE each way: KiB a second, or with a unit such as 500K or 1.5M; 0 is no limit";
            "compress" 'z' => Switch(|_, _| {}), "Accepted; compression is always on";
            "seed" => set("N", options.seed = |v| number(v).map(Some)), "Fix the salt of the hashes, which is otherwise fresh in each run";
        },
    ),
];

/// Other names that rsync has, which the help leaves out.
pub const SYNONYMS: &[Flag] = flags! {
    "del" => Once(|c| c.delete_at(true)), "";
    "delete-during" => Once(|c| c.delete_at(true)), "";
    "delete-delay" => Once(|c| c.delete_at(false)), "";
    "ignore-non-existing" => existing, "";
    "log-format" => set("FORMAT", output.format = some), "";
    "no-bwlimit" => Once(|c| c.options.bytes_per_second = None), "";
    "no-timeout" => Once(|c| c.options.timeout = None), "";
    "version" 'V' => Once(|c| c.wants_version = true), "";
};

/// How often a flag has been given since its `--no-` form.
fn more(count: u8, is_on: bool) -> u8 {
    if is_on { count.saturating_add(1) } else { 0 }
}
