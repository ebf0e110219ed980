//! No certificate takes the binary icosahedral group to a group that is evidently another.
#![no_main]

use std::sync::LazyLock;

use ravel_tietze::{Monitor, Options, Presentation, simplify, verify};

static INPUT: LazyLock<Presentation> = LazyLock::new(|| {
    "< r, s, t, u, z | r^2 = z, s^3 = z, t^5 = z, r*s*t = z, u = s*t*s, z^2 >".parse().unwrap()
});

fn certificate(effort: u32) -> String {
    let mut options = Options::default();
    (options.certify, options.effort) = (true, effort);
    simplify(&INPUT, &options, &Monitor::default()).certificate().unwrap().to_string()
}

libfuzzer_sys::fuzz_target!(
    init: ravel_fuzz::seed("certificate", [0, 2].map(certificate)),
    |text: &str| {
        // The group is finite and not cyclic.
        if let Ok(proved) = verify(&INPUT, text) {
            let size = proved.size();
            assert!(2 <= size.generators && size.generators <= size.relators, "{proved}");
        }
    }
);
