//! Comparing bytes with or without regard to ASCII case.

/// The bit in which the two cases of an ASCII letter differ.
const CASE_BIT: u8 = 0x20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    Exact,
    /// Patterns are stored in lower case, and text is lowered as it is read.
    IgnoreAscii,
}

impl Case {
    #[inline]
    pub fn fold(self, byte: u8) -> u8 {
        match self {
            Self::Exact => byte,
            Self::IgnoreAscii => byte.to_ascii_lowercase(),
        }
    }

    /// Folds eight bytes at once.
    #[inline(always)]
    pub fn fold_word(self, word: u64) -> u64 {
        const fn each(byte: u8) -> u64 {
            u64::from_ne_bytes([byte; 8])
        }
        if self == Self::Exact {
            return word;
        }
        // A byte's low seven bits plus `0x80 - least` reach the top bit if they are `least` or
        // more, and never carry into the next byte.
        let at_least = |least: u8| (word & each(0x7f)) + each(0x80 - least);
        let capitals = at_least(b'A') & !at_least(b'Z' + 1) & !word & each(0x80);
        word | (capitals / u64::from(0x80 / CASE_BIT))
    }

    /// The bits to set in a text byte, so that it equals `folded` exactly when the two match.
    pub fn blur_for(self, folded: u8) -> u8 {
        if folded.is_ascii_lowercase() { self.blur() } else { 0 }
    }

    /// The bits to set in any two bytes, so that they are equal if they match. A few other pairs
    /// become equal too, such as `[` and `{`, so this serves filters only.
    pub fn blur(self) -> u8 {
        match self {
            Self::Exact => 0,
            Self::IgnoreAscii => CASE_BIT,
        }
    }

    /// How many bytes at the start of `text` match the start of the folded `pattern`.
    #[inline]
    pub fn common_prefix(self, text: &[u8], pattern: &[u8]) -> usize {
        let mut len = 0;
        for (text, pattern) in text.as_chunks::<8>().0.iter().zip(pattern.as_chunks::<8>().0) {
            let difference =
                self.fold_word(u64::from_le_bytes(*text)) ^ u64::from_le_bytes(*pattern);
            if difference != 0 {
                return len + difference.trailing_zeros() as usize / 8;
            }
            len += 8;
        }
        let rest = text[len..].iter().zip(&pattern[len..]);
        len + rest.take_while(|&(&text, &pattern)| self.fold(text) == pattern).count()
    }
}

#[test]
fn a_word_folds_as_its_bytes_do() {
    for pair in 0..=u16::MAX {
        let bytes = (u64::from(pair) * 0x0001_0001_0001_0001).to_le_bytes();
        let folded = Case::IgnoreAscii.fold_word(u64::from_le_bytes(bytes));
        assert_eq!(folded.to_le_bytes(), bytes.map(|byte| byte.to_ascii_lowercase()));
    }
}
