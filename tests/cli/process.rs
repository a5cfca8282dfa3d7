//! Signals, streams that do not block, and limits on memory.

use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use rustix::io::ioctl_fionbio;

use crate::shell::Shell;

const ENDLESS: &str = "primelane prime --safe --bits 16384 --out k";

fn pause() {
    std::thread::sleep(Duration::from_millis(400));
}

#[test]
fn a_signal_ends_the_program_unless_it_was_ignored_at_the_start() {
    for (name, number) in [("HUP", 1), ("INT", 2), ("QUIT", 3), ("ALRM", 14), ("TERM", 15)] {
        let shell = Shell::new();
        let [mut plain, mut deaf] = ["".into(), format!("trap '' {name};")]
            .map(|trap| shell.command(&format!("{trap} exec {ENDLESS}")).spawn().unwrap());
        pause();
        shell.ok(&format!("kill -{name} {} {}", deaf.id(), plain.id()));
        pause();
        // Whoever runs the tests may have ignored it already.
        let is_inherited = shell.command(&format!("kill -{name} $$")).status().unwrap().success();
        for (child, is_ignored) in [(&mut plain, is_inherited), (&mut deaf, true)] {
            if is_ignored {
                child.kill().unwrap();
            }
            assert_eq!(child.wait().unwrap().signal(), Some(if is_ignored { 9 } else { number }));
        }
        assert_eq!(shell.files(), [""; 0]);
    }
}

#[test]
#[ignore = "needs a PID namespace"]
fn process_1_stops_too() {
    for (ignored, code) in [("", 128 + 2), ("--ignore-signal=INT", 128 + 15)] {
        let line = format!(
            "unshare --pid --fork env --default-signal {ignored} {ENDLESS} & sleep 0.5
             inner=$(cat /proc/$!/task/$!/children)
             kill -INT $inner; sleep 0.3; kill -TERM $inner || true; wait $!"
        );
        Shell::new().exits(code, &line);
    }
}

#[test]
fn streams_that_do_not_block_lose_nothing() {
    const LINES: usize = 30_000;
    let ((stdin, mut questions), (mut answers, stdout)) =
        (std::io::pipe().unwrap(), std::io::pipe().unwrap());
    ioctl_fionbio(&stdin, true).and(ioctl_fionbio(&stdout, true)).unwrap();
    let shell = Shell::new();
    let mut child = shell.command("primelane test").stdin(stdin).stdout(stdout).spawn().unwrap();
    pause();
    questions.write_all("7\n".repeat(LINES).as_bytes()).unwrap();
    drop(questions);
    pause();
    let mut text = String::new();
    answers.read_to_string(&mut text).unwrap();
    assert!(child.wait().unwrap().success() && text == "prime\n".repeat(LINES));
}

#[test]
#[cfg(target_os = "linux")]
fn a_memory_limit_gives_fewer_threads() {
    for limit in ["-v 30000", "-v 150000", "-v 300000", "-v 512000", "-d 20000"] {
        let line = format!("ulimit {limit}; primelane prime --bits 512 --threads 64 --count 64");
        assert_eq!(Shell::new().ok(&line).lines().count(), 64);
    }
}
