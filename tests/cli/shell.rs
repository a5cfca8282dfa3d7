//! Runs shell lines in a scratch folder, with `primelane` on the path.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::common::{SEED, fixture_path};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_primelane");

/// A folder that starts with a file `seed`. `$KEY` is the stem of the fixtures' names.
pub struct Shell(tempfile::TempDir);

impl Shell {
    pub fn new() -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        shell.write("seed", hex::encode(SEED));
        shell
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Every name in the folder but `seed`, hidden ones too.
    pub fn files(&self) -> Vec<String> {
        self.ok("ls -A").lines().filter(|&name| name != "seed").map(Into::into).collect()
    }

    pub fn command(&self, line: &str) -> Command {
        let folder = Path::new(PROGRAM).parent().unwrap().display();
        let mut command = Command::new("sh");
        command.args(["-ec", line]).current_dir(self.0.path()).stdin(Stdio::null());
        command.env("PATH", format!("{folder}:{}", std::env::var("PATH").unwrap()));
        command
            .env("KEY", fixture_path("test-key"))
            .env("LC_ALL", "C")
            .env_remove("PRIMELANE_BACKEND");
        command
    }

    /// Requires the exit `code`, and returns stdout and stderr.
    #[track_caller]
    pub fn exits(&self, code: i32, line: &str) -> (String, String) {
        let output = self.command(line).output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        assert_eq!(output.status.code(), Some(code), "{line}\n{out}{err}");
        (out, err)
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        self.exits(0, line).0
    }

    /// The values of a command's `--format`, from its help.
    pub fn formats(&self, command: &str) -> Vec<String> {
        let help = self.ok(&format!("primelane {command} -h"));
        let after =
            help.split_once("--format <").unwrap().1.split_once("[possible values: ").unwrap().1;
        after.split(']').next().unwrap().split(',').map(|name| name.trim().into()).collect()
    }

    /// Requires exit 2, no output, and a message that has `cause` in it.
    #[track_caller]
    pub fn refuses(&self, line: &str, cause: &str) {
        let (out, err) = self.exits(2, line);
        assert!(out.is_empty() && err.contains(cause), "{line}: no '{cause}' in\n{out}{err}");
    }
}
