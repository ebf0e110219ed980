//! Text as people save it: byte-order marks, UTF-16, Latin-1 and any line end.

use anyhow::{Context, Result, bail};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use memchr::{memchr, memchr_iter};

/// Text without a byte-order mark is tested for UTF-16 by this many bytes at its start.
const SNIFFED_BYTES: usize = 64;

/// Decodes text and makes every line end `\n`.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let (utf16, body) = split_encoding(bytes)?;
    let text = match utf16 {
        Some(encoding) => decode_utf16(encoding, body)?,
        None => decode_lenient_utf8(body),
    };
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

/// Decodes UTF-8, and any other byte as Windows-1252, which includes Latin-1.
pub fn decode_lenient_utf8(bytes: &[u8]) -> String {
    bytes.utf8_chunks().fold(String::new(), |text, chunk| {
        text + chunk.valid() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
    })
}

/// The lines of a list of patterns or names, without their ends. Bytes that are not UTF-8 stay as
/// they are, since they are compared with other bytes.
pub fn lines(bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
    Ok(split_lines(&terminated_lines(bytes.to_vec())?).map(<[u8]>::to_vec).collect())
}

/// The same [`lines`] in one piece, with a line feed after each.
pub fn terminated_lines(mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    match split_encoding(&bytes)? {
        (Some(encoding), body) => bytes = decode_utf16(encoding, body)?.into_bytes(),
        (None, body) => {
            let mark = bytes.len() - body.len();
            bytes.drain(..mark);
        }
    }
    // A lone carriage return ends a line only in a file that has no line feed.
    let end = if memchr(b'\n', &bytes).is_some() { b'\n' } else { b'\r' };
    if bytes.last().is_some_and(|&last| last != end) {
        bytes.push(end);
    }
    if memchr(b'\r', &bytes).is_none() {
        return Ok(bytes);
    }
    let mut list = Vec::with_capacity(bytes.len());
    for line in bytes.split_inclusive(|&byte| byte == end) {
        let line = &line[..line.len() - 1];
        list.extend_from_slice(line.strip_suffix(b"\r").unwrap_or(line));
        list.push(b'\n');
    }
    Ok(list)
}

/// Each of the [`terminated_lines`], without its line feed.
pub fn split_lines(list: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr_iter(b'\n', list).map(move |end| &list[std::mem::replace(&mut start, end + 1)..end])
}

/// Which UTF-16 `bytes` is in, if any, and the bytes after the byte-order mark.
fn split_encoding(bytes: &[u8]) -> Result<(Option<&'static Encoding>, &[u8])> {
    if bytes.starts_with(b"\xff\xfe\0\0") || bytes.starts_with(b"\0\0\xfe\xff") {
        bail!("the text is UTF-32; save it as UTF-8");
    }
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return Ok(((encoding != UTF_8).then_some(encoding), &bytes[mark..]));
    }
    // Without a mark, UTF-16 shows in the zero halves of its ASCII characters.
    let start = &bytes[..bytes.len().min(SNIFFED_BYTES) & !1];
    let zero_halves = |half: usize| {
        start.len() >= 4 && start.chunks(2).all(|unit| unit[half] == 0 && unit[1 - half] != 0)
    };
    let utf16 = [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(half, _)| zero_halves(half));
    Ok((utf16.map(|(_, encoding)| encoding), bytes))
}

fn decode_utf16(encoding: &'static Encoding, body: &[u8]) -> Result<String> {
    let text = encoding.decode_without_bom_handling_and_without_replacement(body);
    Ok(text.context("the UTF-16 text is damaged or cut off")?.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
        text.encode_utf16().flat_map(unit).collect()
    }

    #[test]
    fn every_saved_form_gives_the_clean_text() {
        let forms = [
            b"\xef\xbb\xbfcaf\xc3\xa9\nb\n".to_vec(),
            b"caf\xe9\r\nb\r\n".to_vec(),
            "café\rb\r".into(),
            utf16("\u{feff}café\r\nb\r\n", u16::to_le_bytes),
            utf16("\u{feff}café\nb\n", u16::to_be_bytes),
            utf16("café\nb\n", u16::to_le_bytes),
        ];
        for form in forms {
            assert_eq!(decode(&form).unwrap(), "café\nb\n");
        }
    }

    #[test]
    fn lists_keep_their_bytes_and_lose_their_line_ends() {
        assert_eq!(lines(b"\xef\xbb\xbfa\xff\r\n\r\nb").unwrap(), [&b"a\xff"[..], b"", b"b"]);
        assert_eq!(lines(b"a\rb\r").unwrap(), [b"a", b"b"]);
        assert!(lines(b"").unwrap().is_empty());
    }

    #[test]
    fn undecodable_text_names_the_cause() {
        assert!(decode(b"\xff\xfea\0b").unwrap_err().to_string().contains("cut off"));
        assert!(decode(b"\xff\xfe\0\0a\0\0\0").unwrap_err().to_string().contains("UTF-32"));
    }
}
