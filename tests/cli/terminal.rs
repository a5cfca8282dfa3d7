//! What happens on a terminal, which `script` provides.

use std::io::{Read, Write};
use std::process::{Child, Stdio};

use crate::shell::Shell;

struct Terminal {
    child: Child,
    shown: String,
}

impl Terminal {
    fn run(shell: &Shell, line: &str) -> Self {
        let mut command = shell.command("exec script -qec \"$LINE\" /dev/null");
        command
            .env("LINE", line)
            .env("SHELL", "/bin/sh")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        Self { child: command.spawn().unwrap(), shown: String::new() }
    }

    fn type_after(&mut self, prompt: &str, keys: &str) {
        while !self.shown.contains(prompt) {
            let mut byte = [0];
            let read = self.child.stdout.as_mut().unwrap().read_exact(&mut byte);
            assert!(read.is_ok(), "no '{prompt}' in {:?}", self.shown);
            self.shown.push(byte[0].into());
        }
        // The prompt comes just before the echo is turned off.
        std::thread::sleep(std::time::Duration::from_millis(300));
        self.child.stdin.as_mut().unwrap().write_all(keys.as_bytes()).unwrap();
    }

    fn finish(mut self) -> (Option<i32>, String) {
        self.child.stdout.take().unwrap().read_to_string(&mut self.shown).unwrap();
        (self.child.wait().unwrap().code(), self.shown)
    }
}

#[test]
#[ignore = "needs script"]
fn progress_shows_and_ctrl_c_clears_it() {
    for (options, progress) in [("", "expected on average"), ("--count 3", "0 of 3 primes done")] {
        let shell = Shell::new();
        let mut terminal =
            Terminal::run(&shell, &format!("exec primelane prime --safe --bits 8192 {options}"));
        terminal.type_after(progress, "\x03");
        let (code, shown) = terminal.finish();
        assert_eq!(code, Some(130));
        assert!(shown.ends_with("          \r") && !shown.contains('\n'), "{shown:?}");
    }
}

#[test]
#[ignore = "needs script"]
fn quiet_or_short_work_shows_no_progress() {
    for (line, expected) in [
        ("timeout --foreground 1 primelane prime --safe --bits 8192 --quiet", ""),
        ("primelane prime --bits 2", "3\r\n"),
    ] {
        assert_eq!(Terminal::run(&Shell::new(), line).finish().1, expected);
    }
}

#[test]
#[ignore = "needs script"]
fn binary_output_is_refused() {
    for line in ["primelane prime --format der", "primelane rsa --format pkcs1-der --out /dev/tty"]
    {
        let (code, shown) = Terminal::run(&Shell::new(), line).finish();
        assert!(code == Some(2) && shown.contains("binary"), "{shown}");
    }
}

#[test]
#[ignore = "needs script"]
fn a_new_passphrase_is_asked_for_twice_without_echo() {
    for (second, code) in [("hunter2\n", 0), ("hunter3\n", 2)] {
        let shell = Shell::new();
        let mut terminal = Terminal::run(&shell, "primelane rsa --ask-passphrase --out k");
        terminal.type_after("Passphrase: ", "hunter2\n");
        terminal.type_after("again: ", second);
        let (exit, shown) = terminal.finish();
        assert!(exit == Some(code) && !shown.contains("hunter"), "{shown}");
        shell.exits(code, "PW=hunter2 primelane check k --passphrase-env PW");
    }
}

#[test]
#[ignore = "needs script"]
fn ctrl_c_at_the_prompt_restores_the_echo() {
    let shell = Shell::new();
    let mut terminal = Terminal::run(
        &shell,
        "trap : INT; primelane rsa --ask-passphrase --out k; echo exit $?; stty -a",
    );
    terminal.type_after("Passphrase: ", "\x03");
    let shown = terminal.finish().1;
    assert!(
        shown.contains("exit 130") && shown.contains(" echo ") && shell.files().is_empty(),
        "{shown}"
    );
}
