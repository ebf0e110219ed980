//! A sketch of fixed capacity, which is kept up to date as its multiset changes.
//!
//! It holds the values of a fraction at a few points. Adding an element gives the fraction a root
//! and removing one gives it a pole, so the two cancel, in any order. Numerators and denominators
//! are kept apart, since dividing costs as much as a hundred products.

use ravel_fingerprint::interrupt::checkpoint;

use crate::characteristic::{Interpolation, MAX_SIZE, SPARE_POINTS, add_root, points};
use crate::field::Word;
use crate::scheme::Coding;
use crate::{Difference, Error, Method, Scheme, wire};

const VERSION: u8 = 1;

/// A summary of a multiset, from which up to `capacity` differences can be recovered. It does the
/// job of minisketch's type of that name, though not in its bytes. Unlike that, it counts repeats,
/// tells which side has an element, and takes 0 for an element.
///
/// The [crate's example](crate) reconciles two sets. A sketch also follows changes:
///
/// ```
/// use ravel_sketch::{Difference, Sketch};
///
/// let mut sketch = Sketch::new(32, 1, 0)?;
/// [5, 6, 7].into_iter().try_for_each(|element| sketch.add(element))?;
/// assert_eq!(sketch.decode(), None); // beyond its capacity, for now
/// sketch.remove(5)?;
/// sketch.remove(7)?;
/// assert_eq!(sketch.decode(), Some(vec![Difference { element: 6, surplus: 1 }]));
/// # Ok::<(), ravel_sketch::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sketch {
    scheme: Scheme,
    /// The elements added less those removed.
    size: i64,
    values: Values,
}

#[derive(Clone, Debug)]
enum Values {
    Narrow(Quotients<u64>),
    Wide(Quotients<u128>),
}

/// Evaluates `$body` with the [`Quotients`] of either width.
macro_rules! with_quotients {
    ($values:expr, |$quotients:ident| $body:expr) => {
        match $values {
            Values::Narrow($quotients) => $body,
            Values::Wide($quotients) => $body,
        }
    };
}

impl Sketch {
    /// The largest capacity. Decoding takes time quadratic in the capacity.
    pub const MAX_CAPACITY: usize = Method::Polynomial.max_symbols() - SPARE_POINTS;

    /// The sketch of an empty multiset of elements below `2^bits`, where `bits` is 32 to 64.
    /// Sketches that are to meet need the same `bits` and `seed`.
    pub fn new(bits: u32, capacity: usize, seed: u64) -> Result<Self, Error> {
        if capacity > Self::MAX_CAPACITY {
            return Err(Error::Capacity(capacity));
        }
        let (scheme, len) = (Scheme::new(Method::Polynomial, bits, seed)?, capacity + SPARE_POINTS);
        let values = if scheme.is_wide() {
            Values::Wide(Quotients::new(scheme.coding(), len))
        } else {
            Values::Narrow(Quotients::new(scheme.coding(), len))
        };
        Ok(Self { scheme, size: 0, values })
    }

    /// The width of an element.
    pub fn bits(&self) -> u32 {
        self.scheme.bits
    }

    /// The most differences, repeats counted, that [`decode`](Self::decode) recovers.
    pub fn capacity(&self) -> usize {
        with_quotients!(&self.values, |quotients| quotients.points.len() - SPARE_POINTS)
    }

    /// Adds one copy of `element`, in time linear in the capacity.
    pub fn add(&mut self, element: u64) -> Result<(), Error> {
        self.scheme.check_elements(&[element])?;
        self.size = self.size.saturating_add(1);
        with_quotients!(&mut self.values, |it| {
            add_root(it.coding.field, &it.points, &mut it.above, element)
        });
        Ok(())
    }

    /// Takes out one copy of `element`. If there is none, it decodes with a negative surplus.
    pub fn remove(&mut self, element: u64) -> Result<(), Error> {
        self.scheme.check_elements(&[element])?;
        self.size = self.size.saturating_sub(1);
        with_quotients!(&mut self.values, |it| {
            add_root(it.coding.field, &it.points, &mut it.below, element)
        });
        Ok(())
    }

    /// Makes this the sketch of how the two multisets differ, as minisketch's merge does: what both
    /// hold cancels, and what only `other` holds gets a negative surplus. The capacity becomes the
    /// smaller of the two.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        let mut opposite = other.clone();
        opposite.size = opposite.size.saturating_neg();
        with_quotients!(&mut opposite.values, |it| std::mem::swap(&mut it.above, &mut it.below));
        self.add_all(&opposite)
    }

    /// Adds all that `other` holds, which joins the sketches of a multiset's parts. The capacity
    /// becomes the smaller of the two.
    pub fn add_all(&mut self, other: &Self) -> Result<(), Error> {
        let agree = (self.scheme.bits, self.scheme.seed) == (other.scheme.bits, other.scheme.seed);
        match (&mut self.values, &other.values) {
            (Values::Narrow(ours), Values::Narrow(theirs)) if agree => ours.multiply(theirs),
            (Values::Wide(ours), Values::Wide(theirs)) if agree => ours.multiply(theirs),
            _ => return Err(Error::Mismatch),
        }
        self.size = self.size.saturating_add(other.size);
        Ok(())
    }

    /// What the sketch holds, sorted, or `None` if that is more than its capacity. The chance of a
    /// wrong answer is that of [`Method::Polynomial`].
    pub fn decode(&self) -> Option<Vec<Difference>> {
        if self.size.unsigned_abs() > self.capacity() as u64 {
            return None;
        }
        let mut differences = with_quotients!(&self.values, |it| it.differences(self.size))?;
        differences.sort_unstable();
        differences.iter().all(|one| self.scheme.fits(one.element)).then_some(differences)
    }

    /// The sketch in about `(capacity + 3) (bits + 1) / 8` bytes, which depend only on what it
    /// holds. They are the version 1 and `bits` as a byte each; the seed, the capacity and the
    /// zigzagged size as LEB128; and the values, packed from the low bit.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![VERSION, self.scheme.bits as u8];
        for number in [self.scheme.seed, self.capacity() as u64, wire::zigzag(self.size)] {
            wire::put_varint(&mut bytes, number);
        }
        with_quotients!(&self.values, |quotients| quotients.write(&mut bytes));
        bytes
    }

    /// Reads what [`to_bytes`](Self::to_bytes) gave, which need not be trusted.
    pub fn from_bytes(mut bytes: &[u8]) -> Result<Self, Error> {
        let [version, bits] = wire::get_array(&mut bytes).or(Err(Error::Inconsistent))?;
        if version != VERSION {
            return Err(Error::Version(version));
        }
        let mut number = || wire::get_varint(&mut bytes).or(Err(Error::Inconsistent));
        let (seed, capacity, size) = (number()?, number()?, wire::unzigzag(number()?));
        let mut sketch = Self::new(bits.into(), capacity.try_into().unwrap_or(usize::MAX), seed)?;
        sketch.size = size;
        let is_whole = with_quotients!(&mut sketch.values, |it| it.read(&mut bytes).is_some());
        let is_sound = is_whole && bytes.is_empty() && size.unsigned_abs() <= MAX_SIZE;
        is_sound.then_some(sketch).ok_or(Error::Inconsistent)
    }
}

/// The value at each point is `above / below`. Neither is ever zero.
#[derive(Clone, Debug)]
struct Quotients<W> {
    coding: Coding<W>,
    points: Vec<W>,
    above: Vec<W>,
    below: Vec<W>,
}

impl<W: Word> Quotients<W> {
    fn new(coding: Coding<W>, len: usize) -> Self {
        let ones = vec![coding.field.one; len];
        Self { coding, points: points(coding, 0..len), above: ones.clone(), below: ones }
    }

    fn multiply(&mut self, other: &Self) {
        let field = self.coding.field;
        self.points.truncate(other.points.len());
        for (ours, theirs) in [(&mut self.above, &other.above), (&mut self.below, &other.below)] {
            *ours = ours.iter().zip(theirs).map(|(&a, &b)| field.multiply(a, b)).collect();
        }
    }

    fn differences(&self, size: i64) -> Option<Vec<Difference>> {
        let mut interpolation = Interpolation::new(self.coding.field, size);
        for ((&point, &above), &below) in self.points.iter().zip(&self.above).zip(&self.below) {
            checkpoint();
            interpolation.add_point(point, above, below);
        }
        interpolation.is_verified().then(|| interpolation.differences())?
    }

    fn write(&self, out: &mut Vec<u8>) {
        let field = self.coding.field;
        let quotient = |(&above, &below)| field.leave(field.multiply(above, field.invert(below)));
        self.coding.put_values(out, self.above.iter().zip(&self.below).map(quotient));
    }

    fn read(&mut self, bytes: &mut &[u8]) -> Option<()> {
        let values = self.coding.get_values(bytes, self.points.len()).ok()?;
        self.above = values.into_iter().map(|value| self.coding.field.enter(value)).collect();
        (!self.above.contains(&W::ZERO)).then_some(())
    }
}
