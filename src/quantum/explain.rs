//! The steps of a run in words.

use ravel_quantum::Step;

pub fn describe(step: &Step, pattern: &[u8]) -> String {
    match step {
        Step::Stage { copies: [first, second], column, byte, survivors, .. } => format!(
            "stage: copies {first} and {second} differ in column {column}; \
             keeping those with '{}' there leaves {survivors}",
            byte.escape_ascii()
        ),
        Step::Sample { survivor, offsets, period, .. } => format!(
            "sample, from copy {survivor}: {}\nperiod: {}",
            sample(offsets, pattern),
            period
                .map_or("not needed, as one copy survives".to_owned(), |period| period.to_string())
        ),
        Step::Blocks { count, len, at_least, votes, budget, .. } => {
            let mut line = format!("blocks: {count} of length {len}, at {budget} queries a test");
            if *votes > 1 {
                line += &format!(", a majority of {votes} runs");
            }
            if *at_least > 1 {
                line += &format!(", for {at_least} occurrences or more");
            }
            line
        }
        Step::Round { limit, steps, probability, shift, verified, .. } => {
            let result = match shift {
                None => "failed".to_owned(),
                Some(shift) if *verified => format!("passed; shift {shift} is verified"),
                Some(shift) => format!("passed, but shift {shift} has a mismatch"),
            };
            format!(
                "round: steps {steps} (drawn below {limit}), chance {probability:.4}; \
                 the measured block {result}"
            )
        }
        Step::Estimate { resolution, runs, blocks, .. } => format!(
            "phase estimation: resolution {resolution}, median of {runs}; {blocks:.1} blocks pass"
        ),
        other => format!("{other:?}"),
    }
}

/// The bytes of `pattern` at `offsets`.
pub fn sample(offsets: &[usize], pattern: &[u8]) -> String {
    let point = |&offset: &usize| format!("'{}' at {offset}", pattern[offset].escape_ascii());
    let points: Vec<_> = offsets.iter().map(point).collect();
    if points.is_empty() { "empty".to_owned() } else { points.join(", ") }
}
