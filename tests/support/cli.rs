//! Runs the `flipcheck` binary as a user would: from a shell, in a folder of its own.
#![allow(dead_code, reason = "each test crate includes this file, and uses a part of it")]

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// The root of the checkout.
pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// A working directory that is removed when this is dropped.
pub struct Scratch(TempDir);

#[derive(Debug)]
pub struct Output {
    pub line: String,
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `flipcheck ARGUMENTS` in an empty folder.
pub fn flipcheck(arguments: &str) -> Output {
    Scratch::new().run(arguments)
}

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    /// Adds a file, and any folders above it.
    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Scratch {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Runs `flipcheck ARGUMENTS`, which a shell splits.
    pub fn run(&self, arguments: &str) -> Output {
        self.shell(&format!("flipcheck {arguments}"))
    }

    /// Runs a shell script, with `flipcheck` on its path and the checkout in `$ROOT`.
    pub fn shell(&self, line: &str) -> Output {
        Output::of(line, self.command(line).output().unwrap())
    }

    pub fn command(&self, line: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_flipcheck")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap_or_default());
        let mut command = Command::new("bash");
        command.args(["-c", line]).current_dir(self.0.path()).env("PATH", path).env("ROOT", ROOT);
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env_remove("CLICOLOR");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }
}

impl Output {
    pub fn of(line: &str, output: std::process::Output) -> Output {
        let text = |bytes: Vec<u8>| String::from_utf8(bytes).unwrap();
        let code = output.status.code().unwrap_or_else(|| panic!("`{line}` ended by {}", output.status));
        Output { line: line.into(), code, stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Output {
        assert_eq!(self.code, code, "`{}` printed:\n{}{}", self.line, self.stdout, self.stderr);
        self
    }

    /// Asserts that standard output holds `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Output {
        assert!(
            self.stdout.contains(text),
            "`{}` did not print {text:?}:\n{}{}",
            self.line,
            self.stdout,
            self.stderr
        );
        self
    }

    /// Asserts exit code 2, nothing on standard output, and `text` in the message.
    #[track_caller]
    pub fn refuses(self, text: &str) -> Output {
        assert!(self.stderr.contains(text) && self.stdout.is_empty(), "expected {text:?} in {self:#?}");
        self.exits(2)
    }

    /// Standard output, which must be one JSON document.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error} in {self:#?}"))
    }
}
