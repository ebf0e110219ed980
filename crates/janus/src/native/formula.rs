//! Exact arithmetic on words that compiled code has read, for when a step outgrows a word.
//!
//! For `a * b % m`, compiled code reads the three variables and hands the runtime their words. The
//! formula is then that expression, with an index into those words in place of each variable. The
//! runtime works it out in 128 bits if it can, and else at any length. A formula reads no memory,
//! so all checks of indices and aliasing have been made before it is used.

use crate::number::{Int, Operator, Type};

/// An expression of type `int`, without its variables.
#[derive(Clone, PartialEq)]
pub enum Formula {
    /// The word at this index. The type is `int` or `u64`, and says whether the word has a sign.
    Word(usize, Type),
    Constant(Int),
    Apply(Operator, Box<[Formula; 2]>),
}

impl Formula {
    /// Whether some step before the last is likely to outgrow a word, though all variables fit.
    pub fn may_be_wide(&self) -> bool {
        match self {
            Self::Word(_, ty) => *ty != Type::Unbounded,
            Self::Constant(value) => matches!(value, Int::Big(_)),
            Self::Apply(operator, operands) => {
                matches!(operator, Operator::Multiply | Operator::ShiftLeft | Operator::Power)
                    || operands.iter().any(Self::may_be_wide)
            }
        }
    }

    /// Its value, if it reads no word and all steps fit 128 bits.
    pub fn constant(&self) -> Option<i128> {
        match self {
            Self::Word(..) => None,
            Self::Constant(value) => value.to_i128(),
            Self::Apply(operator, operands) => {
                operator.in_two_words(operands[0].constant()?, operands[1].constant()?)
            }
        }
    }

    /// Its exact value, or `None` after a fault such as a division by zero.
    pub fn value(&self, words: &impl Fn(usize) -> i64) -> Option<Int> {
        self.in_two_words(words).map(Int::from).or_else(|| self.at_any_length(words))
    }

    /// Its value, in the common cases in which all steps fit 128 bits.
    #[inline]
    pub fn in_two_words(&self, words: &impl Fn(usize) -> i64) -> Option<i128> {
        match self {
            Self::Word(number, Type::Unbounded) => Some(words(*number).into()),
            Self::Word(number, _) => Some((words(*number) as u64).into()),
            Self::Constant(value) => value.to_i128(),
            Self::Apply(operator, operands) => operator
                .in_two_words(operands[0].in_two_words(words)?, operands[1].in_two_words(words)?),
        }
    }

    fn at_any_length(&self, words: &impl Fn(usize) -> i64) -> Option<Int> {
        match self {
            Self::Word(number, ty) => Some(ty.value_of(words(*number))),
            Self::Constant(value) => Some(value.clone()),
            Self::Apply(operator, operands) => {
                let (a, b) = (operands[0].at_any_length(words)?, operands[1].at_any_length(words)?);
                Type::Unbounded.apply(*operator, &a, &b).ok()
            }
        }
    }
}
