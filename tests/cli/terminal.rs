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
        let mut command =
            shell.command("exec timeout 60 env --default-signal script -qec \"$LINE\" /dev/null");
        command
            .env("LINE", line)
            .env("SHELL", "/bin/sh")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        Self { child: command.spawn().unwrap(), shown: String::new() }
    }

    fn type_after(&mut self, prompt: &str, keys: impl AsRef<[u8]>) {
        while !self.shown.contains(prompt) {
            let mut byte = [0];
            let read = self.child.stdout.as_mut().unwrap().read_exact(&mut byte);
            assert!(read.is_ok(), "no '{prompt}' in {:?}", self.shown);
            self.shown.push(byte[0].into());
        }
        self.child.stdin.as_mut().unwrap().write_all(keys.as_ref()).unwrap();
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
fn a_passphrase_is_the_bytes_that_were_typed_or_is_refused() {
    for (keys, expected) in [
        (&b"open\tsesame"[..], Ok("open\tsesame")),
        (" s\u{e9}same ".as_bytes(), Ok(" s\u{e9}same ")),
        (b"wrong\x15rightt\x7f", Ok("right")),
        (b"ha\x04lves", Ok("halves")),
        (b"s\xe9same ouvre", Err("UTF-8")),
        (b"", Err("empty")),
        (b"\x04", Err("ended")),
        (&[b'a'; 1024], Err("limit")),
        (&[b'a'; 5000], Err("limit")),
    ] {
        let (shell, line) = (Shell::new(), [keys, b"\n"].concat());
        let mut terminal = Terminal::run(&shell, "primelane rsa --ask-passphrase --out k");
        terminal.type_after("Passphrase: ", &line);
        if expected.is_ok() {
            terminal.type_after("again: ", &line);
        }
        let (code, shown) = terminal.finish();
        match expected {
            Ok(bytes) => _ = shell.ok(&format!("openssl pkey -noout -in k -passin 'pass:{bytes}'")),
            Err(cause) => assert!(code == Some(2) && shown.contains(cause), "{shown}"),
        }
    }
}

#[test]
#[ignore = "needs script"]
fn every_way_out_of_the_prompt_restores_the_echo() {
    for (keys, signal, code) in [
        ("\x03", "0", 130),
        ("\x1c", "0", 131),
        ("\x04", "0", 2),
        ("\n", "0", 2),
        ("half", "HUP", 129),
        ("half", "TERM", 143),
        ("half", "USR1", 138),
    ] {
        let shell = Shell::new();
        let mut terminal = Terminal::run(
            &shell,
            "trap : INT QUIT; sh -c 'echo $$ >pid; exec primelane rsa --ask-passphrase --out k'
             echo exit $?; stty -a",
        );
        terminal.type_after("Passphrase: ", keys);
        shell.ok(&format!("kill -{signal} $(cat pid) || true"));
        let shown = terminal.finish().1;
        assert!(shown.contains(&format!("exit {code}")) && shown.contains(" echo "), "{shown}");
        assert_eq!(shell.files(), ["pid"]);
    }
}

#[test]
#[ignore = "needs script"]
fn ctrl_z_gives_the_echo_back_until_the_job_goes_on() {
    let line = "set -m; primelane check $KEY.encrypted.pem --ask-passphrase; stty -a; fg";
    let shell = Shell::new();
    let mut terminal = Terminal::run(&shell, line);
    terminal.type_after("Passphrase: ", "\x1a");
    terminal.type_after(" echo ", "");
    terminal.shown.clear();
    terminal.type_after("Passphrase: ", "test key\n");
    let (code, shown) = terminal.finish();
    assert!(code == Some(0) && !shown.contains("test key"), "{shown}");
}

#[test]
fn a_typed_number_is_answered_before_the_next() {
    let shell = Shell::new();
    let mut terminal = Terminal::run(&shell, "echo ready; exec primelane test");
    terminal.type_after("ready", "91\n");
    terminal.type_after("composite factor=7", "\x04");
    assert_eq!(terminal.finish().0, Some(1));
}
