//! The matcher against a plain scan, on awkward inputs.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ravel_quantum::{Error, Matcher, Options, Report, Step, Task, Variant};

const VARIANTS: [Variant; 3] = [Variant::Paper, Variant::Lean, Variant::Nested];

fn run(pattern: &[u8], text: &[u8], variant: Variant, task: Task, seed: u64) -> Report {
    let mut options = Options::default();
    (options.variant, options.task, options.seed, options.explain) = (variant, task, seed, true);
    Matcher::new(pattern, text).unwrap().run(&options).unwrap()
}

/// Periodic, nearly periodic and random patterns, in texts made of their pieces.
fn awkward(seed: u64) -> (Vec<u8>, Vec<u8>) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let m = rng.random_range(1..=[1, 8, 40, 900][seed as usize % 4]);
    let period = if rng.random() { rng.random_range(1..=4) } else { rng.random_range(1..=m) };
    let unit: Vec<u8> = (0..period).map(|_| rng.random_range(0..2)).collect();
    let repeated = |len| unit.iter().copied().cycle().take(len).collect::<Vec<_>>();
    let mut pattern = repeated(m);
    pattern[m - 1] ^= u8::from(rng.random_bool(0.3));
    let pieces = (0..rng.random_range(1..6)).flat_map(|_| match rng.random_range(0..4) {
        0 => pattern.clone(),
        1 => repeated(rng.random_range(0..3 * m)),
        2 => vec![rng.random_range(0..2); rng.random_range(0..2 * m)],
        _ => (0..m).map(|_| rng.random_range(0..2)).collect(),
    });
    let text = pieces.collect();
    (pattern, text)
}

#[test]
fn every_task_and_variant_succeeds_99_times_in_100_with_no_false_match() {
    for variant in VARIANTS {
        for task in [Task::Any, Task::Leftmost, Task::All, Task::Count] {
            let fails = |&seed: &u64| {
                let (pattern, text) = awkward(seed);
                let occurs = |&shift: &usize| text[shift..].starts_with(&pattern);
                let truth: Vec<_> = (0..text.len()).filter(occurs).collect();
                let Report { shifts, count, .. } = run(&pattern, &text, variant, task, seed);
                assert!(shifts.iter().all(occurs), "{variant:?} {task:?} {seed}");
                let (count, occurrences) = (count.unwrap_or(0) as f64, truth.len() as f64);
                match task {
                    Task::Any => shifts.is_empty() != truth.is_empty(),
                    Task::Leftmost => shifts.first() != truth.first(),
                    Task::All => shifts != truth,
                    _ => count.max(occurrences) > 1.3 * count.min(occurrences),
                }
            };
            let failures = (0..2000).filter(fails).count();
            assert!(failures <= 20, "{variant:?} {task:?}: {failures}");
        }
    }
}

#[test]
fn a_match_among_many_sample_matches_is_found() {
    for (m, variant) in [16, 64, 256].into_iter().flat_map(|m| VARIANTS.map(|v| (m, v))) {
        let pattern = [b"a".repeat(m - 1), b"b".into()].concat();
        let finds = |&at: &usize| {
            let text = [b"b".repeat(at), pattern.clone(), b"b".repeat(199 - at)].concat();
            run(&pattern, &text, variant, Task::Any, at as u64).shifts == [at]
        };
        assert!((0..200).filter(finds).count() >= 198, "{m} {variant:?}");
    }
}

#[test]
fn outer_copies_that_agree_do_not_give_a_period_of_one() {
    for seed in 0..50 {
        for step in run(b"ababab", b"ababab", Variant::Paper, Task::Any, seed).steps {
            assert!(!matches!(step, Step::Sample { period: Some(1), .. }));
        }
    }
}

#[test]
fn measurements_are_random_and_rounds_pay_their_whole_budget() {
    let text = b"xab...".repeat(2);
    let mut first = 0;
    for seed in 0..1000 {
        let report = run(b"ab", &text, Variant::Nested, Task::Any, seed);
        first += usize::from(report.shifts == [1]);
        let Step::Blocks { budget, .. } = report.steps[0] else { panic!("no blocks") };
        let calls = report.steps.iter().map(|step| match step {
            Step::Round { steps, .. } => 2 * steps + 1,
            _ => 0,
        });
        assert_eq!(report.queries.search, calls.sum::<u64>() * budget);
    }
    assert!((440..560).contains(&first), "{first}");
}

#[test]
fn limits_hold_at_their_edges() {
    let text = vec![0; Matcher::MAX_TEXT + 1];
    assert!(matches!(Matcher::new(b"a", &text), Err(Error::TextTooLong { .. })));
    assert!(Matcher::new(b"a", &text[1..]).is_ok());
    for (error, task) in [(5e-324, Task::Count), (5e-324, Task::All), (0.999, Task::All)] {
        let mut options = Options::default();
        (options.error, options.task, options.variant) = (error, task, Variant::Paper);
        let report = Matcher::new(b"abab", b"xababx").unwrap().run(&options).unwrap();
        assert!(report.shifts == [1] || report.count == Some(1));
    }
}
