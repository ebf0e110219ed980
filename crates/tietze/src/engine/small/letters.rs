//! Letters as bytes, and sets of them as bits.

/// Twice the generator's slot, plus 1 for an inverse.
pub(super) type Code = u8;

/// One bit for each code.
pub(super) type LetterSet = u128;

pub(super) const MAX_CODES: usize = LetterSet::BITS as usize;
pub(super) const MAX_SLOTS: usize = MAX_CODES / 2;

pub(super) fn slot_of(letter: Code) -> usize {
    usize::from(letter / 2)
}

pub(super) fn code_of(slot: usize) -> Code {
    2 * slot as Code
}

/// A generator and its inverse.
pub(super) fn both_letters(slot: usize) -> LetterSet {
    0b11 << code_of(slot)
}

pub(super) fn has(set: LetterSet, letter: Code) -> bool {
    set >> letter & 1 == 1
}

/// The places of the bits that are set, from the lowest.
pub(super) fn members(mut set: LetterSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

/// The generators that are their own inverses, one bit for each slot. Their odd codes are unused.
#[derive(Clone, Copy, Default)]
pub(super) struct Involutions(pub u64);

impl Involutions {
    pub fn has(self, slot: usize) -> bool {
        self.0 >> slot & 1 == 1
    }

    pub fn inverse(self, letter: Code) -> Code {
        letter ^ Code::from(!self.has(slot_of(letter)))
    }
}
