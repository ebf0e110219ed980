//! Bounds on a word, read as a signed number.
//!
//! The bounds of a result are worked out in 128 bits, from those of its operands. If they fit a word,
//! the operation cannot overflow and needs no check: after `x % 7`, adding 1 gives at most 7.

use crate::machine::MAX_CELLS;
use crate::number::{Operator, Type};

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Range {
    pub low: i128,
    pub high: i128,
}

impl Range {
    pub const WORD: Self = Self { low: i64::MIN as i128, high: i64::MAX as i128 };
    /// The size of an array or a stack.
    pub const SIZE: Self = Self { low: 0, high: MAX_CELLS as i128 };

    pub fn only(word: i64) -> Self {
        Self { low: word.into(), high: word.into() }
    }

    /// The words that stand for values of `ty`.
    pub fn of(ty: Type) -> Self {
        match ty {
            Type::Sized { signed, bits: bits @ ..64 } => {
                let low = -(i128::from(signed) << (bits - 1));
                Self { low, high: low + (1 << bits) - 1 }
            }
            Type::Prime(prime) => Self { low: 0, high: i128::from(prime) - 1 },
            _ => Self::WORD,
        }
    }

    pub fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low as i64)
    }

    pub fn contains(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    /// The words in both. If there are none the code cannot be reached, and any range will do.
    pub fn intersection(self, other: Self) -> Self {
        let both = Self { low: self.low.max(other.low), high: self.high.min(other.high) };
        if both.low <= both.high { both } else { self }
    }

    /// Bounds on the exact result of `operator`, which may pass those of a word.
    pub fn apply(self, operator: Operator, other: Self) -> Option<Self> {
        let at_corners = |apply: fn(i128, i128) -> i128| {
            let corners =
                [self.low, self.high].map(|a| [apply(a, other.low), apply(a, other.high)]);
            let corners = corners.as_flattened().iter().copied();
            Some(Self { low: corners.clone().min()?, high: corners.max()? })
        };
        let up_to = |high| Some(Self { low: 0, high });
        let is_shift = Self { low: 0, high: (i64::BITS - 1).into() }.contains(other);
        match operator {
            Operator::Add => at_corners(|a, b| a + b),
            Operator::Subtract => at_corners(|a, b| a - b),
            Operator::Multiply => at_corners(|a, b| a * b),
            Operator::Divide if other.low > 0 => at_corners(i128::div_euclid),
            Operator::Remainder if other.low > 0 => up_to(other.high - 1),
            Operator::ShiftLeft if is_shift => at_corners(|a, by| a << by),
            Operator::ShiftRight if is_shift => at_corners(|a, by| a >> by),
            Operator::And => {
                up_to([self, other].iter().filter(|one| one.low >= 0).map(|one| one.high).min()?)
            }
            Operator::Or | Operator::Xor if self.low.min(other.low) >= 0 => {
                up_to((1 << (i128::BITS - (self.high | other.high).leading_zeros())) - 1)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Int;
    use Operator::*;

    #[test]
    fn bounds_hold_every_result() {
        let ranges = || (-4..6).flat_map(|low| (low..6).map(move |high| Range { low, high }));
        let words = |range: Range| (range.low..=range.high).map(|word| Int::Small(word as i64));
        for operator in
            [Add, Subtract, Multiply, Divide, Remainder, ShiftLeft, ShiftRight, And, Or, Xor]
        {
            for (left, right) in ranges().flat_map(|left| ranges().map(move |right| (left, right)))
            {
                let Some(bounds) = left.apply(operator, right) else { continue };
                for (a, b) in words(left).flat_map(|a| words(right).map(move |b| (a.clone(), b))) {
                    let Ok(Int::Small(result)) = Type::Unbounded.apply(operator, &a, &b) else {
                        panic!("{a:?} {operator:?} {b:?} has bounds but no value");
                    };
                    assert!(bounds.contains(Range::only(result)), "{a:?} {operator:?} {b:?}");
                }
            }
        }
    }
}
