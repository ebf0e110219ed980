//! UTF-16 that is whole, damaged, or mixed with plain text.

use std::io::Read;

use rand::{Rng, SeedableRng};
use ravel_scan::{Damage, Error, Input, Note, Stream};

use crate::Trickle;
use crate::packed::{gzip, lines_of};

type Order = fn(u16) -> [u8; 2];

const ORDERS: [Order; 2] = [u16::to_le_bytes, u16::to_be_bytes];

fn encoded(text: &str, order: Order) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

/// Long enough that what follows has no say in whether it is taken for UTF-16.
fn log(order: Order) -> Vec<u8> {
    encoded(&format!("\u{feff}{}", "all is well\r\n".repeat(400)), order)
}

/// They must be the same from a slice, from a slow reader and from a compressed file.
fn notes(bytes: &[u8]) -> Vec<Note> {
    let notes = |input| lines_of(input, 2).1.unwrap();
    let (whole, packed) = (notes(Input::from_bytes(bytes)), gzip(bytes));
    assert_eq!(notes(Input::from_reader(Trickle(bytes, 7))), whole);
    assert_eq!(notes(Input::from_bytes(&packed)), whole);
    whole
}

#[test]
fn plain_text_that_was_appended_is_noted() {
    let at_the_end = ["x\n", "ok\n", "ok\r\n", "failed", "ошибка!\n"];
    let anywhere = ["error: disk full\n", "error: disk is full\n", "10.0.0.1 refused it\r\n"];
    for order in ORDERS {
        for plain in at_the_end.iter().chain(&anywhere) {
            let bytes = [&log(order), plain.as_bytes()].concat();
            assert_eq!(notes(&bytes), [Note::PartlyUtf16], "{plain}");
        }
        for plain in anywhere {
            let bytes = [&log(order), plain.as_bytes(), &encoded("more\r\n", order)].concat();
            assert_eq!(notes(&bytes), [Note::PartlyUtf16], "{plain}");
        }
    }
}

#[test]
fn a_stream_refuses_a_plain_last_line_but_no_real_text() {
    let read = |bytes: &[u8]| std::io::read_to_string(Stream::new(bytes).unpacked().unwrap());
    let error = read(&[&log(u16::to_le_bytes)[..], b"ok\r\n"].concat()).unwrap_err();
    assert!(error.to_string().contains("plain text follows it"), "{error}");
    for (text, order) in ["晚上", "ਪੰਜਾਬੀ"].iter().flat_map(|text| ORDERS.map(|order| (text, order)))
    {
        assert!(read(&[log(order), encoded(text, order)].concat()).unwrap().ends_with(text));
    }
}

#[test]
fn real_text_gets_no_note() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let chinese: String = (0..200_000).map(|_| rng.random_range('\u{4e00}'..'\u{9fa6}')).collect();
    let texts = [
        "上海欢迎你",
        "これはひらがなだけのながいぶんしょうです",
        "नमस्तेदुनिया",
        "ਪੰਜਾਬੀ",
        "ㅋㅋㅋㅋㅋㅋㅋㅋ",
        "╔═══╦═══╗",
        "🦊🦊",
        &chinese,
    ];
    for (text, order) in texts.iter().flat_map(|text| ORDERS.map(|order| (text, order))) {
        let start: String = text.chars().take(9).collect();
        assert_eq!(notes(&[log(order), encoded(text, order)].concat()), [], "{start}");
    }
}

#[test]
fn damage_is_a_note_for_a_search_and_an_error_for_a_stream() {
    for order in ORDERS {
        let units = |units: &[u16]| units.iter().copied().flat_map(order).collect::<Vec<u8>>();
        for fault in [units(&[0xd800, 10]), units(&[0xdc00, 10]), units(&[0xd800]), vec![b'x']] {
            let bytes = [log(order), fault].concat();
            assert_eq!(notes(&bytes), [Note::PartlyUtf16]);
            for (form, step) in [(gzip(&bytes), usize::MAX), (bytes, 1)] {
                let (mut stream, mut text) =
                    (Stream::new(Trickle(&form, step)).unpacked().unwrap(), Vec::new());
                let error = Error::from(stream.read_to_end(&mut text).unwrap_err());
                let Error::Damaged(Damage::CutOff { format } | Damage::Corrupt { format, .. }) =
                    error
                else {
                    panic!("{error}");
                };
                assert_eq!(format, "UTF-16");
                assert!(text.ends_with("all is well\r\n".repeat(400).as_bytes()));
            }
        }
    }
}
