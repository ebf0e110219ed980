//! A multiset of shingles, and the string that it spells.

use std::collections::HashMap;
use std::ops::Range;

use crate::Error;
use crate::check::Walk;
use crate::error::within;
use crate::format::Shown;
use crate::graph::{Edge, Graph};
use crate::patch::patch;
use crate::vertices;

/// A byte plus one, or the delimiter.
pub type Symbol = u16;
pub const DELIMITER: Symbol = 0;
/// Enough for 256 bytes and the delimiter.
pub const SYMBOL_BITS: u32 = 9;

const MAX_SYMBOLS: usize = 1 << 31;

/// Up to this many shingles, and orders of them, are tried when two orders spell one string.
const ORDERS_TRIED: usize = 1000;
/// An error shows two decodings from this many bytes before they part.
const LEAD_IN: usize = 20;

pub fn padded(text: &[u8], shingle_len: usize) -> Vec<Symbol> {
    let padding = std::iter::repeat_n(DELIMITER, shingle_len - 1);
    padding.clone().chain(text.iter().map(|&byte| Symbol::from(byte) + 1)).chain(padding).collect()
}

/// The string, from the symbols that a circuit adds to its first vertex.
pub fn unpadded(added: &[Symbol], shingle_len: usize) -> Option<Vec<u8>> {
    let (text, padding) = added.split_at_checked(added.len().checked_sub(shingle_len - 1)?)?;
    let bytes = text.iter().map(|&symbol| u8::try_from(symbol.checked_sub(1)?).ok());
    padding.iter().all(|&symbol| symbol == DELIMITER).then(|| bytes.collect())?
}

/// The shingles of a string, with no trace of their order. It prints as the text of a shingle
/// file, and parses from it.
///
/// ```
/// use ravel_shingle::Shingling;
///
/// let file = Shingling::patched(b"katana", 2)?.to_string();
/// assert_eq!(file, "ravel-shingles 1\nlength 2\ntotal 5\n1 $k\n1 a$\n1 at\n1 ka\n1 tana\n");
/// assert_eq!(file.parse::<Shingling>()?.decode()?, b"katana");
/// assert!(Shingling::plain(b"katana", 2)?.decode().is_err());
/// # Ok::<(), ravel_shingle::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Shingling {
    pub(crate) shingle_len: usize,
    pub(crate) symbols: Vec<Symbol>,
    /// Distinct and sorted, each with its number of copies.
    pub(crate) shingles: Vec<(Range<usize>, u32)>,
}

impl Shingling {
    /// All substrings of `shingle_len` symbols of the padded `text`.
    pub fn plain(text: &[u8], shingle_len: usize) -> Result<Self, Error> {
        let walk = vertices::walk(text, shingle_len)?;
        Self::of_steps(text, shingle_len, &walk, (1..walk.len() as u32).map(|to| to - 1..to))
    }

    /// The same, with neighbours merged until `text` is the only decoding. It takes linear time,
    /// apart from sorting the distinct shingles.
    pub fn patched(text: &[u8], shingle_len: usize) -> Result<Self, Error> {
        let walk = vertices::walk(text, shingle_len)?;
        Self::of_steps(text, shingle_len, &walk, patch(text, &walk))
    }

    fn of_steps(
        text: &[u8],
        shingle_len: usize,
        walk: &[u32],
        steps: impl IntoIterator<Item = Range<u32>>,
    ) -> Result<Self, Error> {
        let check_symbols = |count| within(count, MAX_SYMBOLS, "symbols in all distinct shingles");
        // Those that start with a delimiter all differ, and long ones are very slow to sort.
        check_symbols((shingle_len - 1).saturating_mul(shingle_len))?;
        let (symbols, overlap) = (padded(text, shingle_len), shingle_len - 1);
        let with_delimiter = (0..overlap).chain(text.len().max(overlap)..text.len() + overlap);
        let mut shingles: Vec<_> =
            with_delimiter.map(|start| (start..start + shingle_len, 1)).collect();
        // Most repeats leave a vertex as it was last left. Counting those here spares the sort.
        let mut last_exit = vec![usize::MAX; vertices::visits(walk).len()];
        for step in steps {
            let range = step.start as usize + overlap..step.end as usize + 2 * overlap;
            let last_exit = &mut last_exit[walk[step.start as usize] as usize];
            let added = |range: &Range<usize>| &symbols[range.start + overlap..range.end];
            match shingles.get_mut(*last_exit) {
                Some((earlier, copies)) if added(earlier) == added(&range) => *copies += 1,
                _ => {
                    *last_exit = shingles.len();
                    shingles.push((range, 1));
                }
            }
        }
        let sorted = Self::sorted(shingle_len, symbols, shingles);
        check_symbols(sorted.shingles.iter().map(|(range, _)| range.len()).sum())?;
        Ok(sorted)
    }

    pub(crate) fn sorted(
        shingle_len: usize,
        symbols: Vec<Symbol>,
        shingles: Vec<(Range<usize>, u32)>,
    ) -> Self {
        // The first few symbols ride along, so that most comparisons touch no other memory.
        const HEAD: usize = (u64::BITS / SYMBOL_BITS) as usize;
        let head = |range: &Range<usize>| {
            let symbols = symbols[range.clone()].iter().chain(&[0; HEAD]).take(HEAD);
            symbols.fold(0, |head, &symbol| head << SYMBOL_BITS | u64::from(symbol))
        };
        let mut keyed: Vec<_> =
            shingles.into_iter().map(|shingle| (head(&shingle.0), shingle)).collect();
        keyed.sort_unstable_by(|(a_head, (a, _)), (b_head, (b, _))| {
            a_head.cmp(b_head).then_with(|| symbols[a.clone()].cmp(&symbols[b.clone()]))
        });
        let mut shingles: Vec<_> = keyed.into_iter().map(|(_, shingle)| shingle).collect();
        shingles.dedup_by(|later, kept| {
            let same = symbols[later.0.clone()] == symbols[kept.0.clone()];
            kept.1 += if same { later.1 } else { 0 };
            same
        });
        Self { shingle_len, symbols, shingles }
    }

    /// The one string with these shingles, or why there is none or more than one.
    pub fn decode(&self) -> Result<Vec<u8>, Error> {
        let graph = self.balanced_graph()?;
        let circuit = graph.circuit(0).map_err(|edge| {
            let shingle = Shown(self.shingle(edge.label)).briefly();
            Error::Inconsistent(format!("`{shingle}` cannot be reached from the start"))
        })?;
        let mut labels: Vec<u32> =
            circuit.iter().map(|&edge| graph.edges[edge as usize].label).collect();
        let text = self.spell(&labels)?;

        let mut walk = Walk::default();
        let arrivals = circuit.iter().map(|&edge| (graph.edges[edge as usize].to, u64::from(edge)));
        let mut arrivals = [(0, u64::MAX)].into_iter().chain(arrivals).zip(0..);
        let Some(swap) = arrivals.find_map(|((vertex, edge), at)| walk.arrive(vertex, edge, at))
        else {
            return Ok(text);
        };
        swap.apply(&mut labels);
        self.ensure_spells(&labels, &text)?;
        // With mixed lengths two orders can spell one string, as `aa`, `aaa` and `aaa`, `aa` do.
        if labels.len() <= ORDERS_TRIED {
            let mut orders = graph.trails(0);
            orders
                .by_ref()
                .take(ORDERS_TRIED)
                .try_for_each(|order| self.ensure_spells(&order, &text))?;
            if orders.next().is_none() {
                return Ok(text);
            }
        }
        Err(Error::Ambiguous(format!(
            "they join in several orders, too many to compare (the limit is {ORDERS_TRIED})"
        )))
    }

    fn shingle(&self, label: u32) -> &[Symbol] {
        &self.symbols[self.shingles[label as usize].0.clone()]
    }

    /// The de Bruijn graph, in which vertex 0 is all delimiters.
    fn balanced_graph(&self) -> Result<Graph, Error> {
        let overlap = self.shingle_len - 1;
        let start = vec![DELIMITER; overlap];
        let mut numbers = HashMap::from([(&start[..], 0)]);
        let mut number = |vertex| {
            let next = numbers.len() as u32;
            *numbers.entry(vertex).or_insert(next)
        };
        let edges = self.shingles.iter().zip(0..).map(|(&(_, copies), label)| {
            let shingle = self.shingle(label);
            Edge {
                from: number(&shingle[..overlap]),
                to: number(&shingle[shingle.len() - overlap..]),
                copies,
                label,
            }
        });
        let edges = edges.collect();
        let graph = Graph::new(numbers.len(), edges);
        let Some((vertex, [entered, left])) = graph.unbalanced() else { return Ok(graph) };
        let spelling =
            numbers.iter().find(|entry| *entry.1 == vertex).map_or(&[][..], |entry| entry.0);
        let shown = Shown(spelling).briefly();
        Err(Error::Inconsistent(format!(
            "{entered} of them end with `{shown}`, but {left} start with it"
        )))
    }

    fn spell(&self, labels: &[u32]) -> Result<Vec<u8>, Error> {
        let added = labels.iter().flat_map(|&label| &self.shingle(label)[self.shingle_len - 1..]);
        unpadded(&added.copied().collect::<Vec<_>>(), self.shingle_len).ok_or_else(|| {
            Error::Inconsistent("the delimiters do not mark one start and one end".into())
        })
    }

    fn ensure_spells(&self, labels: &[u32], text: &[u8]) -> Result<(), Error> {
        let other = self.spell(labels)?;
        let Some(at) = text.iter().zip(&other).position(|(a, b)| a != b) else { return Ok(()) };
        let from = at.saturating_sub(LEAD_IN);
        let [one, another] = [text, &other].map(|text| Shown(&padded(&text[from..], 1)).briefly());
        let place = if from > 0 { format!(" from byte {from} on") } else { String::new() };
        Err(Error::Ambiguous(format!("they spell both `{one}` and `{another}`{place}")))
    }
}
