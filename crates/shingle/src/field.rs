//! Arithmetic modulo a prime below 2^63, in Montgomery form.

/// Every prime here is 1 modulo 2^this, so that it has roots of unity of that order.
pub const TWO_ADICITY: u32 = 16;

/// Sums and differences work in either form. A product is plain if one factor is.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub prime: u64,
    /// The prime's inverse modulo 2^64.
    inverse: u64,
    pub one: u64,
    /// 2^128 modulo the prime.
    square_of_radix: u64,
}

impl Field {
    /// The field of the largest prime below `2^bits` that is 1 modulo 2^[`TWO_ADICITY`].
    pub fn below_power_of_two(bits: u32) -> Self {
        Self::all_below_power_of_two(bits).next().expect("such primes are dense")
    }

    /// The same, and those of ever smaller such primes.
    pub fn all_below_power_of_two(bits: u32) -> impl Iterator<Item = Self> {
        let factors = (1..1 << (bits - TWO_ADICITY)).rev();
        factors.map(|factor| Self::modulo(factor << TWO_ADICITY | 1)).filter(Self::is_prime)
    }

    fn modulo(prime: u64) -> Self {
        let newton =
            |inverse: u64, _| inverse.wrapping_mul(2u64.wrapping_sub(prime.wrapping_mul(inverse)));
        let one = (1u128 << 64) % u128::from(prime);
        let square_of_radix = (one * one % u128::from(prime)) as u64;
        Self { prime, inverse: (0..6).fold(1, newton), one: one as u64, square_of_radix }
    }

    /// Miller and Rabin's test, which these bases make exact below 2^64.
    fn is_prime(&self) -> bool {
        let twos = (self.prime - 1).trailing_zeros();
        [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37].into_iter().all(|base| {
            let first = self.power(self.enter(base), self.prime >> twos);
            let squares = std::iter::successors(Some(first), |&x| Some(self.multiply(x, x)));
            first == self.one || squares.take(twos as usize).any(|x| x == self.negate(self.one))
        })
    }

    /// A root of unity of order exactly 2^[`TWO_ADICITY`].
    pub fn root_of_unity(&self) -> u64 {
        let is_not_square = |&x: &u64| self.power(x, self.prime / 2) != self.one;
        let base = (2..).map(|x| self.enter(x)).find(is_not_square).expect("half are not squares");
        self.power(base, self.prime >> TWO_ADICITY)
    }

    #[inline]
    pub fn enter(&self, plain: u64) -> u64 {
        self.multiply(plain, self.square_of_radix)
    }

    pub fn enter_signed(&self, plain: i64) -> u64 {
        self.enter(plain.rem_euclid(self.prime as i64) as u64)
    }

    pub fn leave(&self, value: u64) -> u64 {
        self.multiply(value, 1)
    }

    #[inline]
    pub fn add(&self, a: u64, b: u64) -> u64 {
        let sum = a + b;
        sum.min(sum.wrapping_sub(self.prime))
    }

    #[inline]
    pub fn subtract(&self, a: u64, b: u64) -> u64 {
        let (difference, borrowed) = a.overflowing_sub(b);
        std::hint::select_unpredictable(borrowed, difference.wrapping_add(self.prime), difference)
    }

    pub fn negate(&self, a: u64) -> u64 {
        self.subtract(0, a)
    }

    #[inline]
    pub fn multiply(&self, a: u64, b: u64) -> u64 {
        let product = u128::from(a) * u128::from(b);
        let multiple =
            u128::from((product as u64).wrapping_mul(self.inverse)) * u128::from(self.prime);
        self.subtract((product >> 64) as u64, (multiple >> 64) as u64)
    }

    /// Subtracts `factor` times `b` from the start of `a`.
    #[inline]
    pub fn subtract_scaled(&self, a: &mut [u64], b: &[u64], factor: u64) {
        a.iter_mut().zip(b).for_each(|(a, &b)| *a = self.subtract(*a, self.multiply(b, factor)));
    }

    pub fn power(&self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(self.one, |power, bit| {
            let square = self.multiply(power, power);
            if exponent >> bit & 1 == 1 { self.multiply(square, base) } else { square }
        })
    }

    pub fn invert(&self, a: u64) -> u64 {
        self.power(a, self.prime - 2)
    }
}
