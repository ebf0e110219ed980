//! What git ignores in one folder.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fs, io};

use ignore::gitignore::{self, Gitignore, GitignoreBuilder};

pub struct Ignores {
    /// An absolute path.
    folder: PathBuf,
    /// The later ones overrule the earlier.
    files: Vec<Arc<Gitignore>>,
}

impl Ignores {
    /// The rules that `folder` gets from the folders above it.
    pub fn above(folder: &Path) -> io::Result<Self> {
        let folder = folder.canonicalize()?;
        let mut ignores = Self { folder: "/".into(), files: Vec::new() };
        ignores.add(gitignore::gitconfig_excludes_path());
        Ok(folder
            .iter()
            .skip(1)
            .fold(ignores, |outer, name| outer.with_own_rules().for_child(name)))
    }

    /// Reads the folder's own ignore files. A repository takes no rules from above.
    pub fn with_own_rules(mut self) -> Self {
        if self.folder.join(".git").exists() {
            self.files.clear();
            self.add(gitignore::gitconfig_excludes_path());
            self.add(Some(self.folder.join(".git/info/exclude")));
        }
        self.add(Some(self.folder.join(".gitignore")));
        self
    }

    pub fn for_child(&self, name: &OsStr) -> Self {
        Self { folder: self.folder.join(name), files: self.files.clone() }
    }

    pub fn ignores(&self, name: &OsStr, is_folder: bool) -> bool {
        let path = self.folder.join(name);
        let mut verdicts = self.files.iter().rev().map(|file| file.matched(&path, is_folder));
        name == ".git" || verdicts.find(|it| !it.is_none()).is_some_and(|it| it.is_ignore())
    }

    /// As in git, a file that cannot be read ignores nothing, and nor does a faulty line.
    fn add(&mut self, file: Option<PathBuf>) {
        let Some(Ok(bytes)) = file.filter(|file| file.is_file()).map(fs::read) else { return };
        let mut builder = GitignoreBuilder::new(&self.folder);
        builder.allow_unclosed_class(false);
        for line in String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').lines() {
            let _ = builder.add_line(None, &with_plain_braces(line));
        }
        self.files.extend(builder.build().map(Arc::new));
    }
}

/// The `ignore` crate would take `{a,b}` for a choice, and git does not.
fn with_plain_braces(line: &str) -> String {
    let (mut plain, mut is_quoted) = (String::new(), false);
    for character in line.chars() {
        if matches!(character, '{' | '}') && !is_quoted {
            plain.push('\\');
        }
        plain.push(character);
        is_quoted = character == '\\' && !is_quoted;
    }
    plain
}
