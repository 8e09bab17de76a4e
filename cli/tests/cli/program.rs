//! Runs the program.

use std::process::{Command, Output, Stdio};

use crate::support::Server;

/// The program with no arguments, and none of the variables that it reads.
pub fn program() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_scache"));
    command
        .env_remove("SCACHE_URL")
        .env_remove("REDISCLI_AUTH")
        .env_remove("SCACHE_API_KEY")
        .stdin(Stdio::null());
    command
}

/// The program, aimed at a server that was built with `tcp()`.
pub fn scache(server: &Server, arguments: &[&str]) -> Command {
    let mut command = program();
    command
        .args(["--url", &format!("redis://127.0.0.1:{}", server.port())])
        .args(arguments);
    command
}

/// A finished run's standard output and standard error.
pub struct Printed {
    pub out: String,
    pub err: String,
}

#[track_caller]
fn finish(command: &mut Command, success: bool) -> Printed {
    let Output {
        status,
        stdout,
        stderr,
    } = command.output().unwrap();
    let [out, err] = [stdout, stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(status.success(), success, "{command:?}\n{out}\n{err}");
    assert!(!err.contains("panicked"), "{err}");
    Printed { out, err }
}

#[track_caller]
pub fn succeeds(command: &mut Command) -> Printed {
    finish(command, true)
}

/// Requires a failure whose message has each of `words`.
#[track_caller]
pub fn fails(command: &mut Command, words: &[&str]) -> Printed {
    let printed = finish(command, false);
    assert!(
        words.iter().all(|word| printed.err.contains(word)),
        "{words:?} not in: {}",
        printed.err
    );
    printed
}
