//! The bundled matchers, and the figures as the paper prints them.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ravel_janus::*;

fn run(source: &str, start: Store, backward: bool) -> Result<Store, Error> {
    let mut options = RunOptions::default();
    (options.start, options.backward) = (start, backward);
    Ok(Program::new(source, Dialect::default()).unwrap().run(&options, &mut std::io::sink())?.store)
}

fn start(pattern: &[u8], text: &[u8]) -> Store {
    let list = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte}, ")).collect::<String>();
    format!("T = {{{}0}} P = {{{}256}} R = nil", list(text), list(pattern)).parse().unwrap()
}

#[test]
fn each_finds_every_shift_and_runs_back_to_its_start() {
    for matcher in Matcher::ALL {
        assert_eq!(format(matcher.source).unwrap(), matcher.source);
        for seed in 0..40 {
            let mut rng = ChaCha8Rng::seed_from_u64(seed);
            let [pattern, text] =
                [1..5, 0..if seed % 10 == 0 { 1500 } else { 14 }].map(|lengths| {
                    (0..rng.random_range(lengths))
                        .map(|_| [0, 255][rng.random_range(0..2)])
                        .collect::<Vec<u8>>()
                });
            let expected: Vec<_> =
                (0..text.len()).filter(|&shift| text[shift..].starts_with(&pattern)).collect();
            assert_eq!(matcher.find(&pattern, &text).unwrap(), expected, "{}", matcher.name);

            // A small modulus makes false hits common.
            let mut start = start(&pattern, &text);
            start.0.extend(
                matcher.name.starts_with("rabin").then(|| ("q".into(), Value::Int(7.into()))),
            );
            let end = run(matcher.source, start.clone(), false).unwrap();
            assert_eq!(
                end.0["R"],
                Value::Stack(expected.iter().rev().map(|&shift| shift.into()).collect())
            );
            assert!(["T", "P"].iter().all(|&name| end.0[name] == start.0[name]));
            let back = run(matcher.source, end, true).unwrap();
            assert!(start.0.iter().all(|(name, value)| back.0[name] == *value));
            assert!(back.0.get("G").is_none_or(|garbage| *garbage == Value::Stack(Vec::new())));
        }
    }
}

/// Each fault of Figure 2 as printed, put back into the corrected program, and then all of them.
#[test]
fn figure_2_as_printed_fails() {
    let corrected = Matcher::named("rabin-karp").unwrap().source;
    let without_d = |source: &str| source.replace("h, m, d, q)", "h, m, q)");
    let reads_empty_top = |source: &str| source.replace("fi !empty(R) && s", "fi s");
    let rolls_too_far = |source: &str| source.replace("s < n - m", "true");
    let failure = |source: &str, pattern: &[u8], text: &[u8]| {
        let mut start = start(pattern, text);
        start.0.insert("q".into(), Value::Int(7.into()));
        let Err(Error::Program(fault)) = run(source, start, false) else { return None };
        Some((fault.kind, source[fault.span].to_owned()))
    };

    let as_printed = without_d(&reads_empty_top(&rolls_too_far(corrected)));
    let faults = Program::new(&as_printed, Dialect::default()).unwrap_err();
    assert_eq!((faults[0].kind, &as_printed[faults[0].span.clone()]), (Kind::Undefined, "d"));
    assert_eq!(
        failure(&reads_empty_top(corrected), &[0], &[7]),
        Some((Kind::Type, "s = top(R)".into()))
    );
    assert_eq!(
        failure(&rolls_too_far(corrected), &[1], &[1]),
        Some((Kind::Delocal, "t = 0".into()))
    );
    assert_eq!((failure(corrected, &[0], &[7]), failure(corrected, &[1], &[1])), (None, None));
}
