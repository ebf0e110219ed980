//! The file tree: paths, entries, what is in scope, and access below a directory handle.

pub mod entry;
pub mod filter;
pub mod path;
pub mod scan;
pub mod scope;
pub mod steady;
pub mod tree;
