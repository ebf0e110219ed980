//! `--shifts`: the offset of every occurrence in a file's raw bytes.

use std::borrow::Cow;

use anyhow::Result;
use ravel_search::{Finder, Match};
use serde::Serialize;

use super::{Batch, print_rows};
use crate::find::blocks::{Block, Blocks, Cut};
use crate::find::fold::Folder;
use crate::find::input::Bytes;
use crate::find::report::{Failure, FileReport, Ink, json_row};
use crate::find::{Args, patterns};

pub struct ShiftSearch {
    finder: Finder,
    folder: Folder,
    names: Vec<Vec<u8>>,
    circular: bool,
}

#[derive(Serialize)]
struct JsonShift<'a> {
    path: &'a str,
    shift: u64,
    pattern: Cow<'a, str>,
}

impl ShiftSearch {
    pub fn new(args: &Args) -> Result<Self> {
        let patterns = patterns::for_shifts(args)?;
        let all_bytes = patterns.iter().map(|pattern| &pattern.bytes[..]);
        let folder =
            Folder::keeping_offsets(all_bytes.clone().filter(|_| args.ignore_case && !args.hex));
        let finder = args.finder().build(all_bytes.map(|bytes| folder.fold(bytes).bytes))?;
        let on_one_line = |name: Vec<u8>| {
            if args.json || !name.contains(&b'\n') { name } else { name.escape_ascii().collect() }
        };
        let names = patterns.into_iter().map(|pattern| on_one_line(pattern.name)).collect();
        Ok(Self { finder, folder, names, circular: args.circular })
    }

    pub fn run(&self, bytes: Bytes, report: &mut FileReport) -> Result<(), Failure> {
        let (style, name) = (report.style, report.name);
        let path = &String::from_utf8_lossy(name);
        let format = |block: &Block, found: Match, rows: &mut Vec<u8>| {
            let (shift, pattern) = (block.offset + found.shift as u64, &self.names[found.pattern]);
            if style.json {
                return json_row(
                    rows,
                    &JsonShift { path, shift, pattern: String::from_utf8_lossy(pattern) },
                );
            }
            style.name(rows, name, b':');
            style.number(rows, shift);
            if self.names.len() > 1 {
                style.paint(rows, Ink::Separator, b":");
                style.paint(rows, Ink::Match, pattern);
            }
            rows.push(b'\n');
        };
        let cut = Cut::Overlapping { overlap: self.finder.overlap(), circular: self.circular };
        let blocks = Blocks::new(bytes, cut, report.live).map(|block| block.map_err(Failure::Read));
        let prepare = |block: &mut Block| {
            block.begin();
            if let Cow::Owned(folded) = self.folder.fold(&block.bytes).bytes {
                block.bytes = folded.into();
            }
        };
        print_rows(blocks, &self.finder, prepare, format, report)
    }
}

impl Batch for Block<'_> {
    fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    fn owns(&self, shift: usize) -> bool {
        shift < self.owned
    }

    fn end(&self) -> u64 {
        self.offset + self.owned as u64
    }
}
