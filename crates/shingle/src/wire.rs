//! Numbers as bytes: LEB128 integers, and fields of any number of bits.

use std::io::{self, Read};

pub fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub fn get_varint(input: &mut impl Read) -> io::Result<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let [byte] = get_array(input)?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(io::Error::new(io::ErrorKind::InvalidData, "a number is too long"))
}

pub fn get_array<const N: usize>(input: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    input.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// Appends fields of any width, lowest bit first. The last byte is padded with zeros.
pub struct BitWriter<'a> {
    out: &'a mut Vec<u8>,
    /// How many bits of the last byte are free.
    free: u32,
}

impl<'a> BitWriter<'a> {
    pub fn new(out: &'a mut Vec<u8>) -> Self {
        Self { out, free: 0 }
    }

    pub fn put(&mut self, mut value: u64, mut bits: u32) {
        while bits > 0 {
            if self.free == 0 {
                self.out.push(0);
                self.free = 8;
            }
            let (taken, last) = (bits.min(self.free), self.out.len() - 1);
            self.out[last] |= (value << (8 - self.free)) as u8;
            (value, bits, self.free) = (value >> taken, bits - taken, self.free - taken);
        }
    }
}

/// Reads what a [`BitWriter`] wrote, and no byte more.
pub struct BitReader<R> {
    input: R,
    pending: u128,
    filled: u32,
}

impl<R: Read> BitReader<R> {
    pub fn new(input: R) -> Self {
        Self { input, pending: 0, filled: 0 }
    }

    pub fn get(&mut self, bits: u32) -> io::Result<u64> {
        while self.filled < bits {
            self.pending |= u128::from(get_array::<1>(&mut self.input)?[0]) << self.filled;
            self.filled += 8;
        }
        let value = (self.pending & ((1 << bits) - 1)) as u64;
        (self.pending, self.filled) = (self.pending >> bits, self.filled - bits);
        Ok(value)
    }
}

pub fn put_packed(out: &mut Vec<u8>, values: impl IntoIterator<Item = u64>, bits: u32) {
    let mut writer = BitWriter::new(out);
    values.into_iter().for_each(|value| writer.put(value, bits));
}

/// Reads what [`put_packed`] wrote. Memory grows with the bytes read, not with `count`.
pub fn get_packed(input: &mut impl Read, count: usize, bits: u32) -> io::Result<Vec<u64>> {
    let mut reader = BitReader::new(input);
    (0..count).map(|_| reader.get(bits)).collect()
}

/// Reads `len` bytes. Memory grows with the bytes read, not with `len`.
pub fn get_bytes(input: &mut impl Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if input.take(len).read_to_end(&mut bytes)? as u64 != len {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(bytes)
}

pub fn zigzag(value: i64) -> u64 {
    (value << 1 ^ value >> 63) as u64
}

pub fn unzigzag(value: u64) -> i64 {
    (value >> 1) as i64 ^ -((value & 1) as i64)
}
