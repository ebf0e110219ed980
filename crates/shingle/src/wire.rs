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

/// Appends the low `bits` of each value, lowest first, and pads the last byte with zeros.
pub fn put_packed(out: &mut Vec<u8>, values: impl IntoIterator<Item = u64>, bits: u32) {
    let (mut pending, mut filled) = (0u128, 0);
    for value in values {
        pending |= u128::from(value) << filled;
        filled += bits;
        while filled >= 8 {
            out.push(pending as u8);
            (pending, filled) = (pending >> 8, filled - 8);
        }
    }
    out.extend((filled > 0).then_some(pending as u8));
}

/// Reads what [`put_packed`] wrote. Memory grows with the bytes read, not with `count`.
pub fn get_packed(input: &mut impl Read, count: usize, bits: u32) -> io::Result<Vec<u64>> {
    let (mut values, mut pending, mut filled) = (Vec::new(), 0u128, 0);
    while values.len() < count {
        while filled < bits {
            pending |= u128::from(get_array::<1>(input)?[0]) << filled;
            filled += 8;
        }
        values.push((pending & ((1 << bits) - 1)) as u64);
        (pending, filled) = (pending >> bits, filled - bits);
    }
    Ok(values)
}
