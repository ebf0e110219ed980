//! What has been worked out or checked on the only way to the code being written.
//!
//! Facts are about Cranelift's values, which never change, and not about variables: `i += 1` makes
//! a new value. So a fact that is learnt at one place also holds in all code that can be reached
//! only through that place.
//!
//! | Kind of fact | Example | It saves |
//! |---|---|---|
//! | the order of two values | `i < n` | the same check again |
//! | the [`Range`] of a value | `x % 7` is 0 to 6 | checks for overflow |
//! | the result of an operation | this value is `i + 1` | the operation and its checks |
//! | the contents of a cell | `a[i]` holds this value | a load |
//!
//! Facts breed. Once `i < n` is checked, `i` is below the largest word, so `i + 1` cannot overflow.
//! A step of one does not jump over `n` either, so `i + 1 <= n` is known too.
//!
//! Only the contents of a cell can go stale. They are dropped when a cell that may be the same one
//! is written. Where ways meet, [`meetings`](super::meetings) keeps only what held before they
//! parted. Forgetting a fact is always safe, and only costs a check.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use cranelift_codegen::ir::Value;
use cranelift_codegen::ir::condcodes::IntCC;

use super::Function;
use super::places::{CellName, Storage};
use super::range::Range;
use crate::native::formula::Formula;
use crate::number::{Operator, Type};

/// Facts are copied at each branch, so a long stretch of code forgets them now and then.
const MAX_FACTS: usize = 800;

/// A way to work out a word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Recipe {
    /// A value plus a constant, modulo 2^64.
    Sum(Value, i64),
    Result(Operator, Type, Value, Value),
    /// An address, and a number of cells after it.
    Address(Value, Value),
}

/// The orders in which two signed words may stand, one bit for each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Orders(u8);

impl Orders {
    pub const LESS: Self = Self(0b001);
    pub const EQUAL: Self = Self(0b010);
    pub const GREATER: Self = Self(0b100);
    pub const AT_MOST: Self = Self(0b011);
    pub const UNEQUAL: Self = Self(0b101);
    pub const AT_LEAST: Self = Self(0b110);
    pub const ANY: Self = Self(0b111);

    /// The orders in which `relation` holds. For an unsigned one, neither word may be negative.
    fn of(relation: IntCC) -> Self {
        match relation {
            IntCC::Equal => Self::EQUAL,
            IntCC::NotEqual => Self::UNEQUAL,
            IntCC::SignedLessThan | IntCC::UnsignedLessThan => Self::LESS,
            IntCC::SignedLessThanOrEqual | IntCC::UnsignedLessThanOrEqual => Self::AT_MOST,
            IntCC::SignedGreaterThan | IntCC::UnsignedGreaterThan => Self::GREATER,
            IntCC::SignedGreaterThanOrEqual | IntCC::UnsignedGreaterThanOrEqual => Self::AT_LEAST,
        }
    }

    fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    fn implies(self, other: Self) -> bool {
        self.and(other) == self
    }

    fn swapped(self) -> Self {
        Self(self.0.reverse_bits() >> (u8::BITS - Self::ANY.0.count_ones()))
    }

    /// How `a` stands to `c`, if this is how it stands to `b`, and `next` how `b` stands to `c`.
    fn then(self, next: Self) -> Self {
        let both = self.or(next);
        if both == Self::UNEQUAL || both == Self::ANY {
            Self::ANY
        } else {
            both.and(Self::UNEQUAL).or(self.and(next).and(Self::EQUAL))
        }
    }
}

#[derive(Clone, Default)]
pub struct Facts {
    pub results: HashMap<Recipe, Value>,
    pub cells: Vec<(Storage, CellName, Value)>,
    /// The results of the formulas that have a slow way, with the words that they read.
    pub formulas: Vec<Rc<(Formula, Vec<Value>, Value)>>,
    /// The words that are a [`Recipe::Sum`].
    pub sums: HashMap<Value, (Value, i64)>,
    orders: BTreeMap<(Value, Value), Orders>,
    ranges: HashMap<Value, Range>,
}

impl Facts {
    pub fn forget_if_many(&mut self) {
        let values = self.results.len() + self.cells.len() + self.formulas.len();
        if values + self.orders.len() + self.ranges.len() > MAX_FACTS {
            *self = Self::default();
        }
    }

    /// Forgets the contents of all that may lie in `storage`.
    pub fn forget_cells(&mut self, storage: Storage) {
        self.cells.retain(|cell| !cell.0.may_overlap(storage));
    }

    /// `word` as the sum of a base and a constant, which is 0 if it is no known sum.
    pub fn terms(&self, word: Value) -> (Value, i64) {
        self.sums.get(&word).copied().unwrap_or((word, 0))
    }
}

impl Function<'_, '_, '_> {
    pub fn range(&self, word: Value) -> Range {
        let constant = self.constant_words.get(&word).map(|&word| Range::only(word));
        constant.or_else(|| self.facts.ranges.get(&word).copied()).unwrap_or(Range::WORD)
    }

    /// Notes that `word` is in `range`, and returns it.
    pub fn learn_range(&mut self, word: Value, range: Range) -> Value {
        let known = self.range(word);
        if !range.contains(known) {
            self.facts.ranges.insert(word, known.intersection(range));
        }
        word
    }

    fn orders(&self, a: Value, b: Value) -> Orders {
        let (left, right, terms) =
            (self.range(a), self.range(b), [a, b].map(|one| self.facts.terms(one)));
        let known = [
            (a == b, Orders::EQUAL),
            (terms[0].0 == terms[1].0 && terms[0].1 != terms[1].1, Orders::UNEQUAL),
            (left.high <= right.low, Orders::AT_MOST),
            (left.low >= right.high, Orders::AT_LEAST),
            (left.high < right.low || left.low > right.high, Orders::UNEQUAL),
        ];
        let learnt = self.facts.orders.get(&(a, b)).copied().unwrap_or(Orders::ANY);
        known.into_iter().filter(|one| one.0).fold(learnt, |orders, one| orders.and(one.1))
    }

    pub fn implies(&self, a: Value, relation: IntCC, b: Value) -> bool {
        let reads_alike = !is_unsigned(relation) || self.range(a).low.min(self.range(b).low) >= 0;
        reads_alike && self.orders(a, b).implies(Orders::of(relation))
    }

    pub fn learn(&mut self, a: Value, relation: IntCC, b: Value) {
        let orders = Orders::of(relation);
        if is_unsigned(relation) {
            // Read without a sign, a negative word is huge. So if the upper word is not negative,
            // neither is the lower, and the signed order is the same.
            let (lower, upper) = if orders.implies(Orders::AT_MOST) { (a, b) } else { (b, a) };
            if self.range(upper).low < 0 {
                return;
            }
            self.learn_range(lower, Range { low: 0, ..Range::WORD });
        }
        self.learn_orders(a, orders, b);
    }

    fn learn_orders(&mut self, a: Value, orders: Orders, b: Value) {
        let orders = orders.and(self.orders(a, b));
        let gap = i128::from(orders.implies(Orders::UNEQUAL));
        for (a, orders, b) in [(a, orders, b), (b, orders.swapped(), a)] {
            self.facts.orders.insert((a, b), orders);
            let Range { low, high } = self.range(b);
            if orders.implies(Orders::AT_MOST) {
                self.learn_range(a, Range { high: high - gap, ..Range::WORD });
            }
            if orders.implies(Orders::AT_LEAST) {
                self.learn_range(a, Range { low: low + gap, ..Range::WORD });
            }
        }
    }

    /// Learns that `new` stands to `old` in `orders`, and what follows from what is known of `old`.
    pub fn follow(&mut self, new: Value, orders: Orders, old: Value) {
        self.follow_by(new, orders, old, |known| orders.then(known));
    }

    /// The same, where `new` is `old + step` without an overflow.
    pub fn follow_step(&mut self, new: Value, step: i64, old: Value) {
        let orders = if step < 0 { Orders::LESS } else { Orders::GREATER };
        self.follow_by(new, orders, old, |known| match step {
            // A step of one towards a word does not pass it.
            -1 | 1 if known == orders.swapped() => known.or(Orders::EQUAL),
            _ => orders.then(known),
        });
    }

    fn follow_by(
        &mut self,
        new: Value,
        orders: Orders,
        old: Value,
        derive: impl Fn(Orders) -> Orders,
    ) {
        let from_old = self.facts.orders.range((old, Value::from_u32(0))..);
        let related = from_old.take_while(|(pair, _)| pair.0 == old).map(|(pair, _)| pair.1);
        // Orders are not kept for constants, which ranges cover, nor for sums with the same base.
        let base = self.facts.terms(new).0;
        let is_telling = |other: &Value| {
            !self.constant_words.contains_key(other) && self.facts.terms(*other).0 != base
        };
        for other in related.filter(is_telling).collect::<Vec<_>>() {
            let derived = derive(self.orders(old, other));
            if derived != Orders::ANY {
                self.learn_orders(new, derived, other);
            }
        }
        self.learn_orders(new, orders, old);
    }
}

fn is_unsigned(relation: IntCC) -> bool {
    relation.unsigned() == relation && !matches!(relation, IntCC::Equal | IntCC::NotEqual)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn orders_are_swapped_and_chained_as_those_of_numbers_are() {
        let of = |a: i32, b: i32| {
            [Orders::LESS, Orders::EQUAL, Orders::GREATER][((a - b).signum() + 1) as usize]
        };
        let all = || (1..=Orders::ANY.0).map(Orders);
        for (first, next) in all().flat_map(|first| all().map(move |next| (first, next))) {
            for [a, b, c] in (0..27).map(|digits| [digits % 3, digits / 3 % 3, digits / 9]) {
                assert_eq!(of(a, b).implies(first), of(b, a).implies(first.swapped()));
                if of(a, b).implies(first) && of(b, c).implies(next) {
                    assert!(of(a, c).implies(first.then(next)));
                }
            }
        }
    }
}
