//! A cache that keeps cases, a mock of the endpoint, and the program between them.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::NamedTempFile;

use crate::cases::{CREATE, Near, open_case};
use crate::files::server;
use crate::program::scache;
use crate::support::endpoint::{Answer, MockEndpoint, Received};
use crate::support::{Client, Process, Server, eventually};

pub struct Rig {
    pub server: Server,
    pub client: Client,
    pub mock: MockEndpoint,
    scopes: usize,
}

impl Rig {
    /// With a case for each answer, and a model whose reply is the case's answer.
    pub fn with_cases(answers: &[&str]) -> Self {
        let server = server();
        let mut client = server.connect();
        client.run(CREATE);
        let mut rig = Self {
            server,
            client,
            mock: parrot(MockEndpoint::http()),
            scopes: 0,
        };
        answers.iter().for_each(|answer| rig.add_case(answer));
        rig
    }

    pub fn add_case(&mut self, answer: impl AsRef<[u8]>) {
        self.scopes += 1;
        let scope = format!("tenant-{}", self.scopes);
        open_case(&mut self.client, &scope, answer, Near::Hit);
    }

    pub fn review(&self) -> Command {
        review(&self.server, &self.mock.url())
    }

    pub fn drain(&self) -> Command {
        let mut command = self.review();
        command.arg("--until-empty");
        command
    }

    pub fn stat(&mut self, field: &str) -> i64 {
        self.client.stat("faq", field)
    }

    pub fn calls(&self) -> usize {
        self.mock.received().len()
    }
}

pub fn review(server: &Server, url: &str) -> Command {
    let mut command = scache(server, &["review", "faq"]);
    command.args(["--upstream", url, "--model", "mock-chat"]);
    command
}

/// Makes the model reply with each case's answer.
pub fn parrot(mock: MockEndpoint) -> MockEndpoint {
    mock.script(echo);
    mock
}

pub fn echo(request: &Received) -> Answer {
    says(shown(request)["answer"].clone(), "stop")
}

pub fn says(content: impl Into<Value>, finish_reason: &str) -> Answer {
    let message = json!({"role": "assistant", "content": content.into()});
    let choice = json!({"index": 0, "message": message, "finish_reason": finish_reason});
    let usage = json!({"prompt_tokens": 600, "completion_tokens": 2});
    Answer::Json(200, json!({"choices": [choice], "usage": usage}))
}

/// The case as the model sees it.
pub fn shown(request: &Received) -> Value {
    serde_json::from_str(request.body["messages"][1]["content"].as_str().unwrap()).unwrap()
}

/// The program in the background, with both its outputs in one log.
pub struct Running {
    process: Process,
    log: NamedTempFile,
}

impl Running {
    pub fn start(command: &mut Command) -> Self {
        let log = NamedTempFile::new().unwrap();
        let output = log.reopen().unwrap();
        command.stdout(output.try_clone().unwrap()).stderr(output);
        let process = Process::spawn(command).unwrap();
        Self { process, log }
    }

    pub fn log(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    #[track_caller]
    pub fn await_log(&mut self, words: &str) {
        eventually(words, || {
            assert!(self.process.exit_status().is_none(), "{}", self.log());
            self.log().contains(words)
        });
    }

    /// Whether it succeeded, and its log.
    pub fn end(mut self) -> (bool, String) {
        eventually("the program ends", || self.process.exit_status().is_some());
        (self.process.exit_status().unwrap().success(), self.log())
    }

    pub fn stop(mut self, signal: libc::c_int) -> (bool, String) {
        self.process.signal(signal);
        self.end()
    }
}
