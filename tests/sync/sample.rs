//! Protocol version 1 stays readable: `version-1.bin` is all that a client wrote in one push.
//!
//! It was recorded from `ravel sync -rlpt --delete --seed 1 src/ host:out` on the trees below, with
//! `tee` in the remote shell.

use std::fs::File;

use crate::scratch::*;

/// The push reconciles shapes, compares digests, reuses a renamed file, and matches by shingles and
/// by blocks.
const TREES: &str = "
    umask 022; mkdir -p src/many out; seq 100000 > out/long; seq 300 > out/before; echo x > out/extra
    for i in $(seq 40); do echo $i > src/many/$i; done; chmod -R g-s src out; cp -r src/many out
    sed 's/^5000.$/edited/' out/long > src/long; cp out/before src/after; ln -s long src/link
    echo no > src/many/17
    find out -exec touch -h -d @1600000000 {} +; find src -exec touch -h -d @1700000000 {} +
";

#[test]
fn a_recorded_push_still_brings_the_tree_up_to_date() {
    let scratch = Scratch::new(TREES);
    scratch.write("recording", include_bytes!("version-1.bin"));
    let recording = File::open(scratch.path("recording")).unwrap();
    succeeds(scratch.command(RAVEL).args(["sync", "--server"]).stdin(recording));
    scratch.assert_same("src", "out");
}
