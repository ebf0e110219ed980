//! The look-up, summed up without its gates.
//!
//! In the tree walk of [`Builder::look_up`](crate::circuit::gates::Builder::look_up), each gate
//! shares a qubit with the one before. So the gates run strictly one after another, as a *chain*.
//! To time a chain among other gates, it is enough to know its length, and where in it each qubit
//! is first and last touched. Two such summaries join into one, so a tree is summed up from its
//! subtrees.
//!
//! A leaf has a gate for each bit set in its code. A node has four gates of its own, or none if all
//! codes below it are zero. So a subtree over the codes 1, 0, 0, 0 has 1 + 2 * 4 gates.
//!
//! The first and last touches all lie on the paths to the first and the last byte whose code has
//! each bit. Only those paths are walked, and every other subtree is just counted.

use std::ops::Range;

use crate::circuit::gates::Qubit;
use crate::circuit::oracle::{Codes, Oracle};

/// The gates of a node, without those of its children.
const NODE_GATES: u64 = 4;
const NODE_TOFFOLIS: u64 = 2;

/// A qubit, before the sizes of the registers are known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Wire {
    Address(u8),
    Letter(u8),
    /// Set where the address leads to the current subtree of this height.
    Here(u8),
}

/// The places in a chain of the first and the last gate on a wire.
#[derive(Clone, Copy, Debug)]
pub struct Touch<W> {
    pub wire: W,
    pub first: u64,
    pub last: u64,
}

#[derive(Clone, Debug)]
pub struct Chain<W> {
    pub gates: u64,
    pub toffolis: u64,
    /// In the order of their first gates.
    pub touches: Vec<Touch<W>>,
}

impl<W: Copy + PartialEq> Chain<W> {
    const EMPTY: Self = Self { gates: 0, toffolis: 0, touches: Vec::new() };

    fn gate(wires: &[W]) -> Self {
        let touches = wires.iter().map(|&wire| Touch { wire, first: 0, last: 0 }).collect();
        Self { gates: 1, toffolis: u64::from(wires.len() == 3), touches }
    }

    fn join(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut whole = Self::EMPTY;
        for part in parts {
            for Touch { wire, first, last } in part.touches {
                let (first, last) = (whole.gates + first, whole.gates + last);
                match whole.touches.iter_mut().find(|known| known.wire == wire) {
                    Some(known) => known.last = last,
                    None => whole.touches.push(Touch { wire, first, last }),
                }
            }
            (whole.gates, whole.toffolis) =
                (whole.gates + part.gates, whole.toffolis + part.toffolis);
        }
        whole
    }
}

/// The subtree of this `height` over its two children.
fn node(height: u8, low: Chain<Wire>, high: Chain<Wire>) -> Chain<Wire> {
    if low.gates + high.gates == 0 {
        return Chain::EMPTY;
    }
    let (here, child) = (Wire::Here(height), Wire::Here(height - 1));
    let choose = || Chain::gate(&[here, Wire::Address(height - 1), child]);
    let switch = || Chain::gate(&[here, child]);
    Chain::join([choose(), high, switch(), low, switch(), choose()])
}

/// The look-up of a text that comes in pieces.
#[derive(Debug)]
pub struct LookUp {
    pub codes: Codes,
    block_bits: u8,
    blocks: Vec<Chain<Wire>>,
    /// The codes after those blocks. A block is summed up only once it is known not to be the last.
    rest: Vec<u8>,
}

impl LookUp {
    pub fn new(codes: Codes, block_bits: u8) -> Self {
        Self { codes, block_bits, blocks: Vec::new(), rest: Vec::new() }
    }

    pub fn push(&mut self, mut bytes: &[u8]) {
        let block = 1 << self.block_bits;
        while !bytes.is_empty() {
            if self.rest.len() == block {
                self.blocks.push(Tree::sum_up(&self.rest, self.block_bits));
                self.rest.clear();
            }
            let (now, later) = bytes.split_at(bytes.len().min(block - self.rest.len()));
            self.rest.extend(now.iter().map(|&byte| self.codes.of(byte)));
            bytes = later;
        }
    }

    /// The whole look-up, on the qubits of `oracle`.
    pub fn chain(&self, oracle: &Oracle) -> Chain<Qubit> {
        // The top address bit itself tells which half is current.
        let top = oracle.position.len() as u8 - 1;
        let flip = || Chain::gate(&[Wire::Here(top)]);
        let Chain { gates, toffolis, touches } =
            Chain::join([flip(), self.subtree(0, top), flip(), self.subtree(1 << top, top)]);
        let qubit = |wire| match wire {
            Wire::Address(bit) => oracle.position[usize::from(bit)],
            Wire::Letter(bit) => oracle.letter[usize::from(bit)],
            Wire::Here(height) if height == top => oracle.position[usize::from(top)],
            Wire::Here(height) => oracle.first_work() + height,
        };
        let placed = |Touch { wire, first, last }| Touch { wire: qubit(wire), first, last };
        Chain { gates, toffolis, touches: touches.into_iter().map(placed).collect() }
    }

    fn subtree(&self, start: u64, height: u8) -> Chain<Wire> {
        let summed = (self.blocks.len() as u64) << self.block_bits;
        if start >= summed + self.rest.len() as u64 {
            Chain::EMPTY
        } else if height > self.block_bits {
            let [low, high] =
                [0, 1 << (height - 1)].map(|half| self.subtree(start + half, height - 1));
            node(height, low, high)
        } else if start < summed {
            self.blocks[(start >> self.block_bits) as usize].clone()
        } else {
            let codes = &self.rest[(start - summed) as usize..];
            Tree::sum_up(&codes[..codes.len().min(1 << height)], height)
        }
    }
}

/// For each height and each node of that height, the bits that any code below it has.
struct Tree(Vec<Vec<u8>>);

impl Tree {
    fn sum_up(codes: &[u8], height: u8) -> Chain<Wire> {
        let mut levels = vec![codes.to_vec()];
        for _ in 0..height {
            let (pairs, odd) = levels[levels.len() - 1].as_chunks();
            levels.push(
                pairs.iter().map(|[low, high]| low | high).chain(odd.iter().copied()).collect(),
            );
        }
        Self(levels).subtree(height, 0, u8::MAX, u8::MAX)
    }

    /// Leaves out the touches below a node whose code bits are all set by gates both earlier and later.
    fn subtree(&self, height: u8, index: usize, unset_earlier: u8, unset_later: u8) -> Chain<Wire> {
        let bits = self.bits(height, index);
        if bits & (unset_earlier | unset_later) == 0 {
            return self.counted(height, index);
        } else if height == 0 {
            let set = (0..u8::BITS as u8).filter(|bit| bits >> bit & 1 == 1);
            return Chain::join(set.map(|bit| Chain::gate(&[Wire::Here(0), Wire::Letter(bit)])));
        }
        let (below, low, high) = (height - 1, 2 * index, 2 * index + 1);
        node(
            height,
            self.subtree(below, low, unset_earlier & !self.bits(below, high), unset_later),
            self.subtree(below, high, unset_earlier, unset_later & !self.bits(below, low)),
        )
    }

    fn counted(&self, height: u8, index: usize) -> Chain<Wire> {
        let below = |level: u8| {
            self.level(level, index << (height - level)..(index + 1) << (height - level))
        };
        let nodes =
            (1..=height).map(|level| below(level).iter().filter(|&&bits| bits != 0).count() as u64);
        let nodes: u64 = nodes.sum();
        let (words, odd) = below(0).as_chunks();
        let ones = words.iter().map(|&word| u64::from_le_bytes(word).count_ones());
        let ones: u32 = ones.chain(odd.iter().map(|code| code.count_ones())).sum();
        Chain {
            gates: NODE_GATES * nodes + u64::from(ones),
            toffolis: NODE_TOFFOLIS * nodes,
            ..Chain::EMPTY
        }
    }

    fn bits(&self, height: u8, index: usize) -> u8 {
        self.0[usize::from(height)].get(index).copied().unwrap_or(0)
    }

    fn level(&self, height: u8, nodes: Range<usize>) -> &[u8] {
        let level = &self.0[usize::from(height)];
        &level[nodes.start.min(level.len())..nodes.end.min(level.len())]
    }
}
