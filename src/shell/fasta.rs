//! FASTA faults in the form of all other errors.

use anyhow::anyhow;
use ravel_search::fasta::Error;

/// `FILE:LINE:COLUMN: CAUSE` for a fault in the text of the file `name`, else `FILE: CAUSE`.
pub fn describe(name: &str, error: Error) -> anyhow::Error {
    match error {
        Error::Syntax { .. } => anyhow!("{name}:{error}"),
        _ => anyhow!("{name}: {error}"),
    }
}
