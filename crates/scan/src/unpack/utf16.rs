//! Telling UTF-16 from binary data that happens to start with its byte-order mark.
//!
//! Almost any bytes decode, mostly as Chinese. So the start of the file is judged by what real
//! text seldom has: control characters and the like, and "characters" that are two ASCII
//! letters or digits.

const PROBE_BYTES: usize = 4096;
/// Random bytes give one odd character in eight. Text may have one in this many.
const CHARACTERS_PER_ODD_ONE: usize = 32;
/// Fewer pairs of ASCII letters than this may be a Chinese word.
const MIN_ASCII_PAIRS: usize = 4;
/// This many are no accident even if a proper line comes first: plain text was appended to it.
const APPENDED_ASCII_PAIRS: usize = 32;

/// Whether `head`, which starts with a byte-order mark of UTF-16, goes on like text.
pub fn is_text(head: &[u8]) -> bool {
    let unit = if head[0] == 0xff { u16::from_le_bytes } else { u16::from_be_bytes };
    let units = head[2..head.len().min(PROBE_BYTES)].as_chunks().0.iter().map(|&pair| unit(pair));
    let characters: Vec<_> =
        char::decode_utf16(units).map(|read| read.unwrap_or('\u{1}')).collect();
    let count = |test: fn(char) -> bool| characters.iter().filter(|&&c| test(c)).count();

    // Much ASCII settles it, whatever else there is, such as the zeros that pad a log.
    if 2 * count(|c| c.is_ascii_graphic() || c.is_ascii_whitespace()) >= count(|c| c != '\0') {
        return true;
    }
    let ascii_pairs = count(is_ascii_pair);
    let is_ascii = ascii_pairs >= MIN_ASCII_PAIRS && 2 * ascii_pairs > characters.len();
    count(is_odd) * CHARACTERS_PER_ODD_ONE <= characters.len()
        && (!is_ascii || ascii_pairs < APPENDED_ASCII_PAIRS && characters.contains(&'\n'))
}

fn is_odd(character: char) -> bool {
    let is_control = character.is_control() && !character.is_whitespace() && character != '\x1b';
    is_control || matches!(character, '\u{e000}'..='\u{f8ff}' | '\u{fffe}' | '\u{ffff}')
}

fn is_ascii_pair(character: char) -> bool {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b" \n".contains(byte);
    // Japanese kana all have the digit 0 as one of their bytes.
    let is_kana = ('\u{3000}'..='\u{30ff}').contains(&character);
    !is_kana && u16::try_from(character).is_ok_and(|unit| unit.to_le_bytes().iter().all(is_plain))
}

#[cfg(test)]
mod tests {
    use rand::{RngCore, SeedableRng};

    use super::*;

    #[test]
    fn text_in_any_script_is_text() {
        let padded = format!("a log\r\n{}", "\0".repeat(500));
        let texts =
            ["", "a", "привет", "你好世界", "東京都渋谷区", "こんにちは", "สวัสดี", "🦊🦊", &padded];
        for text in texts {
            for unit in [u16::to_le_bytes, u16::to_be_bytes] {
                let bytes: Vec<_> =
                    format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect();
                assert!(is_text(&bytes), "{text}");
            }
        }
    }

    #[test]
    fn plain_text_after_one_line_is_not() {
        assert!(!is_text(&[b"\xff\xfeo\0k\0\n\0", "error 12\n".repeat(20).as_bytes()].concat()));
    }

    #[test]
    fn binary_data_is_not() {
        let mut random = vec![0; 500];
        rand_chacha::ChaCha8Rng::seed_from_u64(0).fill_bytes(&mut random);
        let bodies: [&[u8]; 4] =
            [b"\x01hello board\0\x02", b"\x01\0\0\0\0\0\0v1.2.3\0\0", &[0xff; 40], &random];
        for body in bodies {
            for mark in [b"\xff\xfe", b"\xfe\xff"] {
                assert!(!is_text(&[mark, body].concat()), "{}", body.escape_ascii());
            }
        }
    }
}
