//! Compressed input: whole, joined, padded and damaged.

use std::io::{self, Read, Write};
use std::os::fd::AsRawFd;

use ravel_scan::{Damage, Error, Input, Line, LineOptions, LineSearch, Note, Stream};

use crate::{Trickle, scanner};

type Pack = fn(&[u8]) -> Vec<u8>;

const PACKERS: [(&str, Pack); 5] =
    [("gzip", gzip), ("gzip", bgzf), ("zstd", zstd), ("xz", xz), ("bzip2", bzip2)];

fn drain(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

pub fn gzip(text: &[u8]) -> Vec<u8> {
    drain(flate2::read::GzEncoder::new(text, flate2::Compression::fast()))
}

fn bgzf(text: &[u8]) -> Vec<u8> {
    let block = |text: &[u8]| {
        let builder = flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0");
        let mut block = drain(builder.read(text, flate2::Compression::fast()));
        let len = block.len() as u16 - 1;
        block[16..18].copy_from_slice(&len.to_le_bytes());
        block
    };
    text.chunks(60_000).chain([&[][..]]).flat_map(block).collect()
}

fn zstd(text: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(text).unwrap();
    encoder.finish().unwrap()
}

/// In blocks that state their sizes, as threads need them.
fn xz(text: &[u8]) -> Vec<u8> {
    let mut builder = liblzma::stream::MtStreamBuilder::new();
    builder.preset(0).block_size(100_000).check(liblzma::stream::Check::Crc64);
    drain(liblzma::read::XzEncoder::new_stream(text, builder.encoder().unwrap()))
}

fn bzip2(text: &[u8]) -> Vec<u8> {
    drain(bzip2::read::BzEncoder::new(text, bzip2::Compression::fast()))
}

fn numbers(count: usize) -> Vec<u8> {
    (0..count).flat_map(|number| format!("line {number}\n").into_bytes()).collect()
}

/// All the lines that a search sees, and how it ends.
pub fn lines_of(input: Input, threads: usize) -> (Vec<u8>, Result<Vec<Note>, Error>) {
    let (search, mut text) = (LineSearch::new([""], &LineOptions::default()).unwrap(), Vec::new());
    let mut keep = |line: Line| text.write_all(&[line.text, b"\n"].concat());
    let result = scanner(threads).scan(&search, input, &mut keep);
    (text, result.map(|summary| summary.notes))
}

#[test]
fn members_may_be_joined_and_padded() {
    let text = numbers(40_000);
    let (start, end) = text.split_at(1001);
    for (name, pack) in PACKERS {
        let (first, second) = (pack(start), pack(end));
        let forms = [
            [&first[..], &pack(b""), &second].concat(),
            [&first[..], &[0; 3], &second, &[0; 70_000]].concat(),
            [&first[..], &gzip(end)].concat(),
            gzip(&[&first[..], &second].concat()),
        ];
        for (form, threads) in forms.iter().flat_map(|form| [(form, 1), (form, 3)]) {
            for input in [Input::from_bytes(form), Input::from_reader(Trickle(form, 7))] {
                let (seen, notes) = lines_of(input, threads);
                assert!(seen == text && notes.unwrap().is_empty(), "{name} on {threads}");
            }
        }
    }
}

#[test]
fn zstd_needs_no_checksum_and_may_have_frames_to_skip() {
    let (text, skipped) = (numbers(30_000), b"\x5e\x2a\x4d\x18\x02\0\0\0hi");
    let frame = zstd::encode_all(&text[..], 1).unwrap();
    let packed = [&skipped[..], &frame, &frame, skipped].concat();
    for size in [1, 1 << 20] {
        assert!(drain(Stream::new(Trickle(&packed, size)).unpacked().unwrap()) == text.repeat(2));
    }
}

#[test]
fn no_cut_goes_unnoticed() {
    let text = numbers(20);
    for (name, pack) in PACKERS {
        let packed = pack(&text);
        // BGZF is whole without its last, empty block, as any gzip is between members.
        let whole = packed.strip_suffix(&bgzf(b"")[..]).unwrap_or(&packed).len();
        // Less of bzip2's magic number than `BZh1` may be text.
        let shortest = if name == "bzip2" { 4 } else { 2 };
        for (len, threads) in (shortest..whole).flat_map(|len| [(len, 1), (len, 2)]) {
            let (seen, result) = lines_of(Input::from_bytes(&packed[..len]), threads);
            let is_told =
                matches!(result, Err(Error::Damaged(Damage::CutOff { format })) if format == name);
            assert!(is_told && text.starts_with(&seen), "{name} cut at {len}: {result:?}");
        }
    }
}

#[test]
fn all_that_comes_before_damage_is_searched() {
    let text = numbers(120_000);
    for (name, pack) in PACKERS {
        let (packed, more) = (pack(&text), pack(b"more"));
        let mut wrong_end = packed.clone();
        wrong_end[packed.len() - 2] ^= 0x10;
        let forms =
            [wrong_end, [&packed[..], b"\0junk"].concat(), [&packed[..], &more[..12]].concat()];
        for (form, threads) in forms.iter().flat_map(|form| [(form, 1), (form, 3)]) {
            let (seen, result) = lines_of(Input::from_bytes(form), threads);
            assert!(matches!(result, Err(Error::Damaged(_))), "{name}: {result:?}");
            assert!(seen == text, "{name} on {threads}: {} of {}", seen.len(), text.len());
        }
        let (seen, result) = lines_of(Input::from_bytes(&packed[..packed.len() * 9 / 10]), 3);
        assert!(
            result.is_err() && text.starts_with(&seen) && seen.len() > text.len() / 2,
            "{name}"
        );
    }
}

#[test]
fn bgzf_without_its_last_block_is_noted() {
    let (text, end) = (numbers(20_000), bgzf(b""));
    let packed = bgzf(&text);
    for threads in [1, 3] {
        let (seen, notes) =
            lines_of(Input::from_bytes(packed.strip_suffix(&end[..]).unwrap()), threads);
        assert!(seen == text && notes.unwrap() == [Note::NoEndMarker]);
    }
}

#[test]
fn a_pipe_that_stays_open_holds_nothing_back() {
    let text = numbers(50_000);
    let search = LineSearch::new(["line 49999"], &LineOptions::default()).unwrap();
    let mut scanner = scanner(3);
    scanner.limit = Some(1);
    for (name, pack) in PACKERS {
        let ((reader, mut writer), packed) = (io::pipe().unwrap(), pack(&text));
        let input = Input::open(format!("/dev/fd/{}", reader.as_raw_fd())).unwrap();
        std::thread::scope(|scope| {
            // The last bytes are kept back, so the decoder cannot know that it has all.
            scope.spawn(|| writer.write_all(&packed[..packed.len() - 4]).unwrap());
            assert_eq!(scanner.count(&search, input).unwrap().count, 1, "{name}");
        });
    }
}

#[test]
fn a_failing_reader_is_no_damage() {
    struct Failing;
    impl Read for Failing {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            Err(io::Error::other("the disk has gone"))
        }
    }
    let text = numbers(100);
    for (name, pack) in PACKERS {
        let (seen, result) =
            lines_of(Input::from_reader(io::Cursor::new(pack(&text)).chain(Failing)), 2);
        assert!(seen == text && matches!(result, Err(Error::Read(_))), "{name}: {result:?}");
    }
}

#[test]
fn what_stays_packed_is_noted() {
    let zip = b"PK\x03\x04 and so on\n";
    let deep = (0..5).fold(b"text\n".to_vec(), |inner, _| gzip(&inner));
    let cases = [
        (zip.to_vec(), Note::NotUnpacked { format: "zip" }),
        (gzip(zip), Note::NotUnpacked { format: "zip" }),
        (deep, Note::TooManyLayers { limit: 4 }),
        (b"\x5d\0\0\x10\0\xff\xff\xff\xff\xff".to_vec(), Note::NotUnpacked { format: "lzma" }),
        (b"\xff\xfe\0\0a\0\0\0".to_vec(), Note::NotUnpacked { format: "UTF-32" }),
        (b"\xff\xfe\x01hello board\0\x02".to_vec(), Note::NotUtf16),
    ];
    for (bytes, note) in cases {
        assert_eq!(lines_of(Input::from_bytes(&bytes), 1).1.unwrap()[0], note);
    }
    for text in ["BZh9 is how this text starts", "BZh", "(", "P*M"] {
        let (seen, notes) = lines_of(Input::from_bytes(text.as_bytes()), 1);
        assert_eq!((seen, notes.unwrap()), (format!("{text}\n").into(), vec![]));
    }
}
