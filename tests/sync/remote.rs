//! Starting the far side.

use crate::scratch::*;

#[test]
fn a_far_side_that_is_not_our_ravel_gets_a_message_with_the_cure() {
    let scratch = Scratch::new("touch f");
    fails(&mut scratch.ravel("--remote-path no-ravel-here f host:g"), "install ravel on that host");
    fails(&mut scratch.ravel("-e ./no-such-shell f host:g"), "another remote shell with -e");
    let rows = [
        ("exit 255", "cannot connect"),
        ("echo 'unrecognized subcommand' >&2; exit 2", "install a ravel that has sync"),
        ("echo 'ravel sync 2'; cat > /dev/null", "protocol 2 and this side 1; upgrade ravel here"),
        ("echo Welcome!; shift; exec \"$@\"", "printed \"Welcome!\" instead"),
        ("printf 'Name: '; cat > /dev/null", "printed \"Name:\" instead"),
    ];
    for (shell, cause) in rows {
        scratch.write("rsh", shell.as_bytes());
        fails(&mut scratch.ravel("f host:g"), cause);
        fails(&mut scratch.ravel("host:f g"), cause);
    }
}

#[test]
fn paths_reach_the_far_side_as_text() {
    let odd = "a b'\";$(touch ran)`touch ran`*";
    let scratch = Scratch::new("echo 1 > f");
    std::os::unix::fs::symlink(RAVEL, scratch.path(&format!("{odd}.bin"))).unwrap();
    let program = format!("./{odd}.bin");
    succeeds(scratch.ravel("--remote-path").args([&program, "f", &format!("me@host:{odd}")]));
    succeeds(scratch.ravel("-q").args([&format!("host:{odd}"), "back"]));
    assert_eq!(scratch.read("back"), b"1\n");
    assert!(!scratch.path("ran").exists());
}

#[test]
fn a_leading_tilde_is_the_far_home() {
    let scratch = Scratch::new("mkdir home; echo 1 > f");
    succeeds(scratch.ravel("f host:~/g").env("HOME", scratch.path("home")));
    assert_eq!(scratch.names("home"), "g");
}

#[test]
fn a_host_that_looks_like_an_option_never_reaches_the_shell() {
    let scratch = Scratch::new("touch f; echo 'touch ran' > rsh");
    for place in ["-oProxyCommand=x:g", "me@-host:g"] {
        fails(&mut scratch.ravel(&format!("-- f {place}")), "may not begin with -");
    }
    assert!(!scratch.path("ran").exists());
}
