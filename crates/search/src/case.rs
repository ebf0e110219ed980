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

    /// Bits that, once set in a text byte, make it equal `folded` exactly when the two match.
    pub fn blur_for(self, folded: u8) -> u8 {
        if folded.is_ascii_lowercase() { self.blur() } else { 0 }
    }

    /// Bits that, once set in both, make any two matching bytes equal, and some others too.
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
            let text = if self == Self::Exact { *text } else { text.map(|byte| self.fold(byte)) };
            let difference = u64::from_le_bytes(text) ^ u64::from_le_bytes(*pattern);
            if difference != 0 {
                return len + difference.trailing_zeros() as usize / 8;
            }
            len += 8;
        }
        let rest = text[len..].iter().zip(&pattern[len..]);
        len + rest.take_while(|&(&text, &pattern)| self.fold(text) == pattern).count()
    }
}
