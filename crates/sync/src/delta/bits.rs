//! Numbers of up to 56 bits, packed low bit first.

use crate::error::{Result, forbidden};

#[derive(Default)]
pub struct BitWriter {
    bytes: Vec<u8>,
    len: usize,
}

impl BitWriter {
    pub fn put(&mut self, value: u64, width: u8) {
        let used = self.len % 8;
        let started = if used == 0 { 0 } else { self.bytes.pop().unwrap_or(0) };
        let word = value << used | u64::from(started);
        self.bytes.extend(&word.to_le_bytes()[..(used + usize::from(width)).div_ceil(8)]);
        self.len += usize::from(width);
    }

    pub fn put_flag(&mut self, flag: bool) {
        self.put(flag.into(), 1);
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

pub struct BitReader {
    bytes: Vec<u8>,
    at: usize,
}

impl BitReader {
    pub fn new(bytes: Vec<u8>) -> Self {
        Self { bytes, at: 0 }
    }

    pub fn get(&mut self, width: u8) -> Result<u64> {
        let end = self.at + usize::from(width);
        let bytes = self.bytes.get(self.at / 8..end.div_ceil(8));
        let bytes = bytes.ok_or_else(|| forbidden("too few bits"))?;
        let word = bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
        let value = word >> (self.at % 8) & ((1 << width) - 1);
        self.at = end;
        Ok(value)
    }

    pub fn get_flag(&mut self) -> Result<bool> {
        Ok(self.get(1)? == 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_width_comes_back_at_every_alignment() {
        for (lead, width) in (1..=8).flat_map(|lead| (1..=56).map(move |width| (lead, width))) {
            let value = 0x9e37_79b9_7f4a_7c15_u64 >> (64 - width);
            let mut writer = BitWriter::default();
            writer.put(1, lead);
            writer.put(value, width);
            let mut reader = BitReader::new(writer.bytes().to_vec());
            assert_eq!((reader.get(lead).unwrap(), reader.get(width).unwrap()), (1, value));
            assert!(reader.get(8).is_err());
        }
    }
}
