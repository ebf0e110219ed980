//! A word as it is written. The tree knows its length, so a word that is too long can be refused
//! before any of it is multiplied out.

use crate::word::{Letter, Word};

pub(super) enum Node {
    Letter(Letter),
    Word(Word),
    Product(Vec<Tree>),
    Power(Box<Tree>, i64),
    Conjugate(Box<[Tree; 2]>),
    Commutator(Box<[Tree; 2]>),
}

pub(super) struct Tree {
    node: Node,
    pub len: usize,
}

impl Tree {
    pub fn new(node: Node) -> Self {
        let len = match &node {
            Node::Letter(_) => 1,
            Node::Word(word) => word.len(),
            Node::Product(factors) => factors.iter().fold(0, |len, x| x.len.saturating_add(len)),
            Node::Power(base, exponent) => {
                base.len.saturating_mul(exponent.unsigned_abs() as usize)
            }
            Node::Conjugate(pair) => pair[1].len.saturating_mul(2).saturating_add(pair[0].len),
            Node::Commutator(pair) => pair[0].len.saturating_add(pair[1].len).saturating_mul(2),
        };
        // Dropping what is empty bounds the depth of `[1, 1, 1, ...]`.
        Self { node: if len == 0 { Node::Word(Word::new()) } else { node }, len }
    }

    pub fn power(self, exponent: i64) -> Self {
        if exponent == 1 { self } else { Self::new(Node::Power(Box::new(self), exponent)) }
    }

    pub fn expand(&self, out: &mut Word) {
        let start = out.len();
        match &self.node {
            Node::Letter(letter) => out.push(*letter),
            Node::Word(word) => out.extend(word),
            Node::Product(factors) => factors.iter().for_each(|factor| factor.expand(out)),
            Node::Power(base, exponent) => {
                if *exponent < 0 {
                    base.expand_inverse(out)
                } else {
                    base.expand(out)
                }
                (1..exponent.unsigned_abs())
                    .for_each(|_| out.extend_from_within(start..start + base.len));
            }
            Node::Conjugate(pair) => {
                pair[1].expand_inverse(out);
                pair.iter().for_each(|factor| factor.expand(out));
            }
            Node::Commutator(pair) => {
                pair.iter().for_each(|factor| factor.expand_inverse(out));
                pair.iter().for_each(|factor| factor.expand(out));
            }
        }
    }

    fn expand_inverse(&self, out: &mut Word) {
        let start = out.len();
        self.expand(out);
        out[start..].reverse();
        out[start..].iter_mut().for_each(|letter| *letter = letter.inverse());
    }
}
