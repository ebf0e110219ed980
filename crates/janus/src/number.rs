//! Integers of every type, and what each operator makes of them.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};

use crate::diagnostic::Kind;

/// The most bits in an `int`: over a million digits.
pub const MAX_BITS: u64 = 1 << 22;

pub type Computed = Result<Int, (Kind, &'static str)>;

const TOO_LARGE: (Kind, &str) = (Kind::Limit, "the result passes the limit of 4194304 bits");
const BY_ZERO: (Kind, &str) = (Kind::DivisionByZero, "the divisor is zero");

/// An exact integer, which is `Small` whenever it can be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Int {
    Small(i64),
    Big(Arc<BigInt>),
}

pub const ZERO: Int = Int::Small(0);

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Self {
        value.to_i64().map_or_else(|| Self::Big(value.into()), Self::Small)
    }
}

impl From<i128> for Int {
    #[inline]
    fn from(value: i128) -> Self {
        i64::try_from(value).map_or_else(|_| Self::Big(BigInt::from(value).into()), Self::Small)
    }
}

impl Int {
    pub fn big(&self) -> BigInt {
        match self {
            Self::Small(value) => (*value).into(),
            Self::Big(value) => (**value).clone(),
        }
    }

    #[inline]
    pub fn index(&self) -> Option<usize> {
        if let Self::Small(value) = self { usize::try_from(*value).ok() } else { None }
    }

    #[inline]
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            _ => self.big().cmp(&other.big()),
        }
    }

    /// For messages.
    pub fn briefly(&self) -> String {
        match self {
            Self::Big(value) if value.bits() > 256 => {
                format!("(a number of {} bits)", value.bits())
            }
            _ => self.big().to_string(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Unbounded,
    Sized {
        signed: bool,
        bits: u8,
    },
    /// The residues modulo a prime below 2^63.
    Prime(u64),
}

pub const U64: Type = Type::Sized { signed: false, bits: 64 };

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Sized { signed, bits } => {
                write!(out, "{}{bits}", if *signed { 'i' } else { 'u' })
            }
            Self::Unbounded | Self::Prime(_) => out.write_str("int"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    /// The high half of a product of two 32-bit words, from the 2007 form.
    Fraction,
    Divide,
    Remainder,
    Power,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
}

impl Type {
    /// The value of this type that `value` wraps to.
    #[inline]
    pub fn wrap(self, value: Int) -> Int {
        match (self, &value) {
            (Self::Unbounded, _) => value,
            (Self::Prime(prime), Int::Small(value)) => Int::Small(value.rem_euclid(prime as i64)),
            (Self::Prime(prime), Int::Big(value)) => value.mod_floor(&prime.into()).into(),
            (Self::Sized { signed, bits }, _) => {
                let (high, unused) = (low_word(&value) << (64 - bits), 64 - bits);
                if signed {
                    Int::Small(high >> unused)
                } else {
                    i128::from(high as u64 >> unused).into()
                }
            }
        }
    }

    pub fn holds(self, value: &Int) -> bool {
        self.wrap(value.clone()) == *value
    }

    /// The word in which compiled code keeps a value of this type, if it fits one.
    pub fn to_word(self, value: &Int) -> Option<i64> {
        (self == U64 || matches!(value, Int::Small(_))).then(|| low_word(value))
    }

    pub fn value_of(self, word: i64) -> Int {
        if self == U64 { i128::from(word as u64).into() } else { Int::Small(word) }
    }

    /// `a` is of this type, and so is `b` unless it is an exponent or a shift.
    #[inline]
    pub fn apply(self, operator: Operator, a: &Int, b: &Int) -> Computed {
        if let (&Int::Small(a), &Int::Small(b)) = (a, b) {
            let is_division = b > 0 && !matches!(self, Self::Prime(_));
            let small = match operator {
                Operator::Add => a.checked_add(b),
                Operator::Subtract => a.checked_sub(b),
                Operator::Multiply => a.checked_mul(b),
                Operator::Divide if is_division => Some(a.div_euclid(b)),
                Operator::Remainder if b > 0 => Some(a.rem_euclid(b)),
                Operator::ShiftLeft if (0..63).contains(&b) => a.checked_mul(1 << b),
                Operator::ShiftRight if b >= 0 => Some(a >> b.min(63)),
                Operator::And => Some(a & b),
                Operator::Or => Some(a | b),
                Operator::Xor => Some(a ^ b),
                _ => None,
            };
            if let Some(small) = small {
                return Ok(self.wrap(Int::Small(small)));
            }
        }
        self.apply_big(operator, a.big(), b.big())
    }

    #[cold]
    fn apply_big(self, operator: Operator, a: BigInt, b: BigInt) -> Computed {
        let result = match (operator, self) {
            (Operator::Add, _) => a + b,
            (Operator::Subtract, _) => a - b,
            (Operator::Multiply, _) => a * b,
            (Operator::Fraction, _) => (a * b) >> 32,
            (Operator::Divide | Operator::Remainder, _) if b == BigInt::ZERO => {
                return Err(BY_ZERO);
            }
            (Operator::Divide, Self::Prime(prime)) => a * b.modinv(&prime.into()).ok_or(BY_ZERO)?,
            (Operator::Divide, _) => a.div_floor(&b),
            (Operator::Remainder, _) => a.mod_floor(&b),
            (Operator::Power | Operator::ShiftLeft | Operator::ShiftRight, _)
                if b.is_negative() =>
            {
                return Err((Kind::Arithmetic, "a power or a shift cannot be negative"));
            }
            (Operator::Power, _) => self.power(a, &b)?,
            (Operator::ShiftLeft, _) if a == BigInt::ZERO => a,
            (Operator::ShiftLeft, Self::Unbounded) => {
                a << b.to_u64().filter(|&by| by <= MAX_BITS).ok_or(TOO_LARGE)?
            }
            (Operator::ShiftLeft, _) => a * self.power(2.into(), &b)?,
            (Operator::ShiftRight, _) => a >> b.to_u64().unwrap_or(u64::MAX).min(2 * MAX_BITS),
            (Operator::And, _) => a & b,
            (Operator::Or, _) => a | b,
            (Operator::Xor, _) => a ^ b,
        };
        if result.bits() > MAX_BITS { Err(TOO_LARGE) } else { Ok(self.wrap(result.into())) }
    }

    fn power(self, base: BigInt, exponent: &BigInt) -> Result<BigInt, (Kind, &'static str)> {
        match self {
            Self::Prime(prime) => Ok(base.modpow(exponent, &prime.into())),
            Self::Sized { bits, .. } => Ok(base.modpow(exponent, &(BigInt::from(1) << bits))),
            // Of 0, 1 and -1, only the exponent's parity matters, and whether it is 0.
            Self::Unbounded if base.bits() <= 1 => Ok(base.pow(if exponent.bits() == 0 {
                0
            } else {
                1 + u32::from(exponent.is_even())
            })),
            Self::Unbounded => {
                let fits = |&exponent: &u32| u64::from(exponent) * (base.bits() - 1) < MAX_BITS;
                Ok(base.pow(exponent.to_u32().filter(fits).ok_or(TOO_LARGE)?))
            }
        }
    }
}

fn low_word(value: &Int) -> i64 {
    match value {
        Int::Small(value) => *value,
        Int::Big(value) => {
            let low = value.iter_u64_digits().next().unwrap_or(0) as i64;
            if value.is_negative() { low.wrapping_neg() } else { low }
        }
    }
}

/// `x` after `x += operand ** exponent mod modulus`, or its like with `-=`, `*=` or `/=`.
pub fn modular_update(
    operator: Operator,
    x: &Int,
    operand: &Int,
    exponent: &Int,
    modulus: &Int,
) -> Computed {
    const NOT_COPRIME: (Kind, &str) = (
        Kind::Arithmetic,
        "the factor and the modulus are not coprime, so information would be lost",
    );
    if x.compare(&ZERO).is_lt() || x.compare(modulus).is_ge() {
        return Err((Kind::Arithmetic, "a modular update needs 0 <= target < modulus"));
    } else if exponent.compare(&ZERO).is_lt() {
        return Err((Kind::Arithmetic, "a power or a shift cannot be negative"));
    }
    if let (&Int::Small(x), &Int::Small(operand), Int::Small(1), &Int::Small(modulus)) =
        (x, operand, exponent, modulus)
    {
        let reduce = |value: i128| Ok(value.rem_euclid(modulus.into()).into());
        let (x, operand) = (i128::from(x), operand.rem_euclid(modulus));
        return match operator {
            Operator::Add => reduce(x + i128::from(operand)),
            Operator::Subtract => reduce(x - i128::from(operand)),
            _ if operand.gcd(&modulus) != 1 => Err(NOT_COPRIME),
            Operator::Multiply => reduce(x * i128::from(operand)),
            _ => reduce(x * i128::from(operand).extended_gcd(&modulus.into()).x),
        };
    }
    let (x, modulus) = (x.big(), modulus.big());
    let operand = operand.big().modpow(&exponent.big(), &modulus);
    let result = match operator {
        Operator::Add => x + operand,
        Operator::Subtract => x - operand,
        _ => {
            let inverse = operand.modinv(&modulus).ok_or(NOT_COPRIME)?;
            x * if operator == Operator::Multiply { operand } else { inverse }
        }
    };
    Ok(result.mod_floor(&modulus).into())
}

impl Operator {
    /// Whether its second operand is a number of times, of whatever type.
    pub fn takes_a_count(self) -> bool {
        matches!(self, Self::Power | Self::ShiftLeft | Self::ShiftRight)
    }

    /// The update that undoes this one.
    pub fn inverse(self) -> Self {
        match self {
            Self::Add => Self::Subtract,
            Self::Subtract => Self::Add,
            Self::Multiply => Self::Divide,
            Self::Divide => Self::Multiply,
            other => other,
        }
    }
}

/// Miller and Rabin's test, which these bases make exact below 2^64.
pub fn is_prime(number: u64) -> bool {
    let (big, twos) = (BigInt::from(number), number.wrapping_sub(1).trailing_zeros());
    let passes = |base: u64| {
        let power = |shift: u32| BigInt::from(base).modpow(&((number - 1) >> shift).into(), &big);
        base == number
            || power(twos) == 1.into()
            || (1..=twos).any(|shift| power(shift) == &big - 1)
    };
    number >= 2 && [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(passes)
}
