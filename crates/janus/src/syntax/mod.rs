//! Text to syntax trees and back.

pub mod ast;
mod expressions;
mod invert;
mod lexer;
mod parser;
mod printer;
mod statements;
mod values;

pub use parser::{MAX_DIMENSIONS, parse};
pub use values::parse_store;

use crate::Diagnostic;

/// `source` in the standard layout, with its comments. Formatting again changes nothing.
///
/// ```
/// let text = ravel_janus::format("procedure main() int x x+=1 // one")?;
/// assert_eq!(text, "procedure main()\n    int x\n\n    x += 1 // one\n");
/// # Ok::<(), Box<ravel_janus::Diagnostic>>(())
/// ```
pub fn format(source: &str) -> Result<String, Box<Diagnostic>> {
    Ok(printer::print(&parse(source, false)?))
}

/// The program that takes the final store of `source` to its first. Inverting that gives `source`
/// again, formatted.
///
/// ```
/// let inverse = ravel_janus::invert("procedure f(int x) x += 1  x ^= 6")?;
/// assert_eq!(inverse, "procedure f(int x)\n    x ^= 6\n    x -= 1\n");
/// # Ok::<(), Box<ravel_janus::Diagnostic>>(())
/// ```
pub fn invert(source: &str) -> Result<String, Box<Diagnostic>> {
    inverted_where(source, |_| true)
}

/// Like [`invert`], but leaves `main` as it is, as `jana -i` does.
pub fn invert_procedures(source: &str) -> Result<String, Box<Diagnostic>> {
    inverted_where(source, |name| name != "main")
}

fn inverted_where(source: &str, wanted: fn(&str) -> bool) -> Result<String, Box<Diagnostic>> {
    let mut tree = parse(source, false)?;
    for procedure in tree.procedures.iter_mut().filter(|procedure| wanted(&procedure.name.text)) {
        invert::block(&mut procedure.body);
    }
    Ok(printer::print(&tree))
}
