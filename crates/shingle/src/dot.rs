//! Drawing the de Bruijn graph for Graphviz.

use std::collections::{BTreeMap, HashMap};

use crate::Error;
use crate::error::{check_shingle_len, within};
use crate::format::Shown;
use crate::shingling::{Symbol, padded};

const MAX_DRAWN_LEN: usize = 4096;
const MAX_DRAWN_SHINGLE_LEN: usize = 256;

/// The de Bruijn graph of `text` in the DOT language, with the edges on cycles red and bold. The
/// circuit through the delimiter does not count as a cycle. The text may have 4,096 bytes, and a
/// shingle 256.
///
/// ```
/// let dot = ravel_shingle::to_dot(b"aab", 2)?;
/// assert!(dot.contains(r#""a" -> "a" [label="aa", color=red, penwidth=2];"#));
/// # Ok::<(), ravel_shingle::Error>(())
/// ```
pub fn to_dot(text: &[u8], shingle_len: usize) -> Result<String, Error> {
    check_shingle_len(shingle_len)?;
    within(text.len(), MAX_DRAWN_LEN, "bytes in a drawing")?;
    within(shingle_len, MAX_DRAWN_SHINGLE_LEN, "symbols in a drawn shingle")?;
    let (symbols, overlap) = (padded(text, shingle_len), shingle_len - 1);
    let vertex = |at: usize| &symbols[at..at + overlap];
    let last_visits: HashMap<_, _> = (overlap..=text.len()).map(|at| (vertex(at), at)).collect();
    // An edge is on a cycle if it comes between two visits to some vertex.
    let (mut edges, mut cycle_end) = (BTreeMap::new(), 0);
    for (at, shingle) in symbols.windows(shingle_len).enumerate() {
        cycle_end = cycle_end.max(last_visits.get(vertex(at)).copied().unwrap_or(0));
        edges.entry(shingle).or_insert((0, at < cycle_end)).0 += 1;
    }
    let mut dot = String::from("digraph shingles {\n  rankdir=LR;\n");
    dot += &format!("  \"{}\" [shape=doublecircle];\n", escaped(vertex(0)));
    for (shingle, (copies, on_cycle)) in edges {
        let [from, to, label] = [&shingle[..overlap], &shingle[1..], shingle].map(escaped);
        let times = if copies > 1 { format!(" x{copies}") } else { String::new() };
        let style = if on_cycle { ", color=red, penwidth=2" } else { "" };
        dot += &format!("  \"{from}\" -> \"{to}\" [label=\"{label}{times}\"{style}];\n");
    }
    Ok(dot + "}\n")
}

fn escaped(symbols: &[Symbol]) -> String {
    Shown(symbols).to_string().replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
