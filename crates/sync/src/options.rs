//! What a run copies and keeps.

use std::num::NonZeroU64;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// The choices of a run, each named with the rsync flag that it mirrors. All are off by default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    /// Descend into directories (`-r`).
    pub recursive: bool,
    /// Copy symlinks as symlinks (`-l`).
    pub links: bool,
    /// Keep modes (`-p`).
    pub permissions: bool,
    /// Keep modification times (`-t`).
    pub times: bool,
    /// Keep owners, where permitted (`-o`).
    pub owner: bool,
    /// Keep groups, where permitted (`-g`).
    pub group: bool,
    /// Copy named pipes, sockets and, where permitted, devices (`-D`).
    pub specials: bool,
    /// Map owners and groups by number instead of by name (`--numeric-ids`).
    pub numeric_ids: bool,
    /// Compare contents even where size and time agree (`-c`).
    pub checksum: bool,
    /// Leave files that are newer at the destination (`-u`).
    pub update: bool,
    /// Delete what the source does not have (`--delete`).
    pub delete: bool,
    /// Change nothing (`-n`).
    pub dry_run: bool,
    /// Keep the draft of an interrupted file, and reuse such drafts (`--partial`).
    pub partial: bool,
    /// Report each [`Change`](crate::Change) (`-v`, `-i`).
    pub report_changes: bool,
    /// The most that either end sends in a second (`--bwlimit`).
    pub bytes_per_second: Option<NonZeroU64>,
    /// The first rule that matches a path decides it; a path that none matches is included.
    pub rules: Vec<Rule>,
    /// Copy just these paths below the source, with their parents (`--files-from`).
    #[serde(skip)]
    pub files_from: Option<Vec<Vec<u8>>>,
    /// Salts the hashes. Without it every run draws a fresh salt.
    #[serde(skip)]
    pub seed: Option<u64>,
    /// Once this flag is set, the run cleans up and ends with
    /// [`Error::Interrupted`](crate::Error::Interrupted).
    #[serde(skip)]
    pub stop: Option<Arc<AtomicBool>>,

    /// Keep hard links (`-H`).
    pub hard_links: bool,
    /// Keep POSIX ACLs (`-A`). The rights that they share with the mode need `permissions`.
    pub acls: bool,
    /// Keep extended attributes: `user.*`, and for root all but `system.*` (`-X`).
    pub xattrs: bool,
    /// Leave holes where a file has blocks of zeros (`-S`).
    pub sparse: bool,
    /// Without `permissions`, keep whether a file is executable (`-E`).
    pub executability: bool,
    /// Leave directories out of `times` (`-O`).
    pub omit_dir_times: bool,
    /// Leave symlinks out of `times` (`-J`).
    pub omit_link_times: bool,
    /// Leave devices out of `specials` (`--no-devices`).
    pub omit_devices: bool,
    /// Leave named pipes and sockets out of `specials` (`--no-specials`).
    pub omit_pipes: bool,
    /// Copy what each symlink leads to (`-L`).
    pub copy_links: bool,
    /// Copy the directories that symlinks lead to (`-k`).
    pub copy_dir_links: bool,
    /// Copy what a symlink leads to if that is outside the tree (`--copy-unsafe-links`).
    pub copy_unsafe_links: bool,
    /// Let a symlink at the destination stand for the directory in it that it leads to (`-K`).
    pub keep_dir_links: bool,
    /// Leave out symlinks that lead outside the tree (`--safe-links`).
    pub safe_links: bool,
    /// Change the source's modes on the way, as in `D755,Fo-w` (`--chmod`).
    pub chmod: Option<String>,
    /// With `owner`, give everything this user, by name or number (`--chown`).
    pub force_user: Option<String>,
    /// With `group`, give everything this group, by name or number (`--chown`).
    pub force_group: Option<String>,
    /// Keep each source's whole path, or what follows `/./` in it (`-R`).
    pub relative: bool,
    /// Without `recursive`, copy directories, and what is directly in a source `dir/` (`-d`).
    pub dirs: bool,
    /// Do not enter directories on other file systems (`-x`).
    pub one_file_system: bool,
    /// With `one_file_system`, leave those directories out altogether (`-xx`).
    pub omit_mount_points: bool,
    /// Leave out directories that hold nothing but directories (`-m`).
    pub prune_empty_dirs: bool,
    /// In the files that rules merge, a rule ends with a NUL byte (`--from0`).
    pub nul_ended: bool,
    /// Make nothing that the destination does not have (`--existing`).
    pub existing: bool,
    /// Replace nothing that the destination has (`--ignore-existing`).
    pub ignore_existing: bool,
    /// Take a file of the right size to be right (`--size-only`).
    pub size_only: bool,
    /// Take no file to be right for its size and time (`-I`).
    pub ignore_times: bool,
    /// Leave out larger files (`--max-size`).
    pub max_size: Option<u64>,
    /// Leave out smaller files (`--min-size`).
    pub min_size: Option<u64>,
    /// Take times for equal if their whole seconds differ by no more (`--modify-window`).
    pub modify_window: Option<u32>,
    /// Make the missing directories above the destination (`--mkpath`).
    pub make_path: bool,
    /// Earlier copies, to which unchanged files are linked (`--link-dest`). A relative path starts
    /// at the destination.
    pub link_dest: Vec<Vec<u8>>,
    /// Keep what is replaced or deleted under another name (`-b`).
    pub backup: bool,
    /// Where backups go (`--backup-dir`). A relative path starts at the destination.
    pub backup_dir: Option<Vec<u8>>,
    /// What is added to a backup's name (`--suffix`): by default `~`, or nothing in a `backup_dir`.
    pub suffix: Option<Vec<u8>>,
    /// Delete before contents are fetched, and not last (`--delete-before`).
    pub delete_early: bool,
    /// Delete last even if the disk is short without that (`--delete-after`).
    pub delete_late: bool,
    /// Delete what the rules exclude, too (`--delete-excluded`).
    pub delete_excluded: bool,
    /// Delete no more than this many entries (`--max-delete`).
    pub max_delete: Option<u64>,
    /// Without `delete`, still delete a directory that is in the way of a file (`--force`).
    pub force: bool,
    /// Delete even after a problem (`--ignore-errors`).
    pub ignore_errors: bool,
    /// Remove each source file once its copy is verified and flushed (`--remove-source-files`).
    pub remove_source_files: bool,
    /// Put all new files in place together, at the end (`--delay-updates`).
    pub delay_updates: bool,
    /// Write into existing files, which an interruption then leaves torn (`--inplace`).
    pub in_place: bool,
    /// Do not look for the unchanged parts of a file (`-W`). [`Job::local`](crate::Job::local) then
    /// lets the system copy.
    pub whole_file: bool,
    /// End a run over [`Pipes`](crate::Pipes) whose link is silent for this long (`--timeout`).
    pub timeout: Option<Duration>,
    /// Fill in [`Details`](crate::Details) and [`Totals`](crate::Totals), even if the peer receives.
    pub report_details: bool,
    /// With `report_changes`, also report what is right already (`-ii`).
    pub report_unchanged: bool,
}

impl Options {
    /// The options of `-a`: whole trees, with symlinks, special files, modes, times and owners. They
    /// delete nothing, and leave out hard links, ACLs and extended attributes.
    pub fn archive() -> Self {
        Self {
            recursive: true,
            links: true,
            permissions: true,
            times: true,
            owner: true,
            group: true,
            specials: true,
            ..Self::default()
        }
    }

    /// Whether backups go into the directories of their files.
    pub(crate) fn backs_up_beside(&self) -> bool {
        self.backup && self.backup_dir.is_none()
    }

    pub(crate) fn backup_suffix(&self) -> &[u8] {
        self.suffix.as_deref().unwrap_or(if self.backup_dir.is_some() { b"" } else { b"~" })
    }
}

/// A pattern in rsync's syntax, and what to do with the paths that match it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Rule {
    /// Copy them, whatever later rules say.
    Include(Vec<u8>),
    /// Neither copy nor delete them.
    Exclude(Vec<u8>),
    /// A whole rule as `--filter` takes it, such as `P /logs/` or `dir-merge .rules`. The file of a
    /// `merge` rule is read when the [`Job`](crate::Job) is made.
    Filter(Vec<u8>),
}
