//! Through a real sshd, started here on the loopback address with throwaway keys.

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::process::{Child, Stdio};

use crate::scratch::*;

/// Stops the server when dropped.
struct Sshd {
    process: Child,
    port: u16,
}

impl Drop for Sshd {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Sshd {
    /// `None` if it does not come to listen, as when another program takes the port first.
    fn start(scratch: &Scratch) -> Option<Self> {
        let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let folder = scratch.path("");
        let folder = folder.display();
        let config = format!(
            "ListenAddress 127.0.0.1:{port}\nHostKey {folder}host_key\nPidFile none\n\
             AuthorizedKeysFile {folder}user_key.pub\nAuthenticationMethods publickey\n\
             StrictModes no\nUsePAM no\nDisableForwarding yes\n"
        );
        scratch.write("sshd_config", config.as_bytes());
        let mut command = scratch.command("/usr/sbin/sshd");
        command.args(["-D", "-e", "-f"]).arg(scratch.path("sshd_config")).stderr(Stdio::piped());
        let mut sshd = Self { process: command.spawn().unwrap(), port };
        let log = BufReader::new(sshd.process.stderr.as_mut().unwrap());
        let mut lines = log.lines().map_while(Result::ok).inspect(|line| eprintln!("sshd: {line}"));
        let listens = lines.any(|line| line.contains("Server listening"));
        listens.then_some(sshd)
    }
}

#[test]
#[ignore = "needs sshd"]
fn a_tree_goes_there_and_back_through_ssh() {
    let scratch = Scratch::new(TREES);
    // As root, sshd wants the directory that its service unit would make.
    scratch.sh(r#"
        for key in host_key user_key; do ssh-keygen -q -t ed25519 -N '' -f $key; done
        echo "scratch $(cat host_key.pub)" > known_hosts
        if [ "$(id -u)" = 0 ]; then mkdir -p -m 755 /run/sshd; fi
    "#);
    let sshd = (0..3).find_map(|_| Sshd::start(&scratch)).expect("sshd starts");
    let ssh = format!(
        "ssh -F none -p {} -i user_key -o IdentitiesOnly=yes -o IdentityAgent=none -o BatchMode=yes \
         -o HostKeyAlias=scratch -o UserKnownHostsFile=known_hosts -o StrictHostKeyChecking=yes",
        sshd.port
    );
    let user = succeeds(scratch.command("id").arg("-un"));
    let far = format!("{}@127.0.0.1:{}", user.trim(), scratch.path("old/").display());
    scratch.write("src/big", &noise(1, 3 << 20));

    succeeds(scratch.ravel("-ac --delete -e").args([&ssh, "src/", &far]));
    scratch.assert_same("src", "old");
    succeeds(scratch.ravel("-a -e").args([&ssh, &far, "back"]));
    scratch.assert_same("src", "back");
    let missing = "--remote-path no-ravel-here -a -e";
    fails(scratch.ravel(missing).args([&ssh, "src/", &far]), "install ravel on that host");
}
