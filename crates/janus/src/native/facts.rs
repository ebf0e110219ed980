//! What has been worked out or checked on the only way to the code being written. It spares most
//! checks for overflow, and all that would be made twice.

use std::collections::{HashMap, HashSet};

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};

use super::range::Range;
use crate::flow::Slot;
use crate::number::{Operator, Type};

/// Facts are copied at each branch, so a long stretch of code forgets them now and then.
const MOST_FACTS: usize = 400;

/// A way to work out a word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Recipe {
    Constant(i64),
    /// Modulo 2^64.
    Sum(Value, i64),
    Result(Operator, Type, Value, Value),
}

#[derive(Clone, Default)]
pub struct Facts {
    pub results: HashMap<Recipe, Value>,
    /// The contents of arrays of one dimension, by index.
    pub cells: HashMap<(Slot, Value), Value>,
    /// The words that are a [`Recipe::Sum`].
    pub sums: HashMap<Value, (Value, i64)>,
    relations: HashSet<(Value, IntCC, Value)>,
    ranges: HashMap<Value, Range>,
}

impl Facts {
    pub fn forget_if_many(&mut self) {
        let count = self.results.len() + self.cells.len() + self.relations.len();
        if count + self.ranges.len() > MOST_FACTS {
            *self = Self::default();
        }
    }

    pub fn range(&self, word: Value) -> Range {
        self.ranges.get(&word).copied().unwrap_or(Range::WORD)
    }

    /// Notes that `word` is in `range`, and returns it.
    pub fn within(&mut self, word: Value, range: Range) -> Value {
        self.ranges.insert(word, self.range(word).meet(range));
        word
    }

    /// `word` as another word and a constant.
    pub fn terms(&self, word: Value) -> (Value, i64) {
        self.sums.get(&word).copied().unwrap_or((word, 0))
    }

    pub fn must_differ(&self, a: Value, b: Value) -> bool {
        let (a, b) = (self.terms(a), self.terms(b));
        a.0 == b.0 && a.1 != b.1
    }

    pub fn imply(&self, a: Value, relation: IntCC, b: Value) -> bool {
        let (left, right) = (self.range(a), self.range(b));
        self.relations.contains(&(a, relation, b))
            || match relation {
                IntCC::Equal => a == b,
                IntCC::NotEqual => {
                    self.must_differ(a, b) || left.high < right.low || right.high < left.low
                }
                IntCC::SignedLessThan => left.high < right.low,
                IntCC::SignedLessThanOrEqual => left.high <= right.low,
                IntCC::SignedGreaterThan => left.low > right.high,
                IntCC::SignedGreaterThanOrEqual => left.low >= right.high,
                IntCC::UnsignedLessThan => left.low >= 0 && left.high < right.low,
                _ => false,
            }
    }

    pub fn learn(&mut self, a: Value, relation: IntCC, b: Value) {
        for (a, relation, b) in [(a, relation, b), (b, relation.swap_args(), a)] {
            self.relations.insert((a, relation, b));
            let Range { low, high } = self.range(b);
            let range = match relation {
                IntCC::Equal => Range { low, high },
                IntCC::SignedLessThan => Range { high: high - 1, ..Range::WORD },
                IntCC::SignedLessThanOrEqual => Range { high, ..Range::WORD },
                IntCC::SignedGreaterThan => Range { low: low + 1, ..Range::WORD },
                IntCC::SignedGreaterThanOrEqual => Range { low, ..Range::WORD },
                IntCC::UnsignedLessThan if low >= 0 => Range { low: 0, high: high - 1 },
                _ => continue,
            };
            self.within(a, range);
        }
    }
}
