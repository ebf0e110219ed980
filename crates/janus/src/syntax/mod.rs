//! Text to syntax trees and back.
//!
//! [`lexer`] makes tokens, [`mod@directives`] replaces constants among them, and a recursive
//! descent builds the [`ast`]. Its state is in [`parser`], and its rules are in [`procedures`],
//! [`statements`] and [`expressions`]. [`printer`] turns a tree into text again, after
//! [`invert`](mod@invert) if the inverse is wanted.
//!
//! The tree keeps comments, brackets and the spelling of numbers. A comment belongs to a line,
//! above it or after it, and moves with that line when statements are reversed.

pub mod ast;
mod directives;
mod expressions;
mod hints;
mod invert;
mod lexer;
mod parser;
mod printer;
mod procedures;
mod statements;
mod values;

pub use directives::{Constants, Definition, Directive, directives};
pub use expressions::parse_expression;
pub use parser::MAX_NESTING;
pub use procedures::{check_whole, parse};
pub use values::parse_store;

use crate::Diagnostic;
use crate::diagnostic::Checked;

/// `source` in the standard layout, with its comments. Formatting again changes nothing.
///
/// ```
/// let text = ravel_janus::format("procedure main() int x x+=1 // one")?;
/// assert_eq!(text, "procedure main()\n    int x\n\n    x += 1 // one\n");
/// # Ok::<(), Box<ravel_janus::Diagnostic>>(())
/// ```
pub fn format(source: &str) -> Result<String, Box<Diagnostic>> {
    Ok(printer::print(&as_written(source)?))
}

/// The program that takes the final store of `source` to its first. Inverting that gives `source`
/// again, formatted. It includes the same files, and uncalls their procedures where `source` calls.
///
/// ```
/// let inverse = ravel_janus::invert("procedure f(int x) x += 1  x ^= 6")?;
/// assert_eq!(inverse, "procedure f(int x)\n    x ^= 6\n    x -= 1\n");
/// # Ok::<(), Box<ravel_janus::Diagnostic>>(())
/// ```
pub fn invert(source: &str) -> Result<String, Box<Diagnostic>> {
    inverted_where(source, |_| true)
}

/// Like [`invert()`], but leaves `main` as it is, as `jana -i` does.
pub fn invert_procedures(source: &str) -> Result<String, Box<Diagnostic>> {
    inverted_where(source, |name| name != "main")
}

fn inverted_where(source: &str, wanted: fn(&str) -> bool) -> Result<String, Box<Diagnostic>> {
    let mut tree = as_written(source)?;
    let lines = directives(source, 0..source.len());
    let has_includes = lines.iter().any(|line| matches!(line.1, Ok(Directive::Include(_))));
    invert::procedures(&mut tree, wanted, has_includes);
    Ok(printer::print(&tree))
}

/// The tree of one file, in which constants are still names, or its first fault.
fn as_written(source: &str) -> Checked<ast::Tree> {
    let mut tree = parse(source, 0..source.len(), &Constants::default(), false);
    let lines = directives(source, 0..source.len()).into_iter();
    tree.faults.extend(lines.filter_map(|(_, directive)| Some(*directive.err()?)));
    if !tree.has_directives {
        check_whole(&mut tree, source);
    }
    match tree.faults.iter().min_by_key(|fault| fault.span.start) {
        Some(fault) => Err(fault.clone().into()),
        None => Ok(tree),
    }
}
