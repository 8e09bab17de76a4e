//! Reaching a server, and what is said when that fails.

use std::net::TcpListener;
use std::process::Command;

use crate::program::{fails, program, scache, succeeds};
use crate::support::Server;

const PASSWORD: &str = "s3cr/et";
const IN_URL: &str = "s3cr%2Fet";

fn report(url: &str) -> Command {
    let mut command = program();
    command.args(["report", "--url", url]);
    command
}

fn url(server: &Server, login: &str) -> String {
    format!("redis://{login}127.0.0.1:{}", server.port())
}

fn server_with_cache() -> Server {
    let server = Server::builder().tcp().start();
    server.connect().run("SCACHE.SET faq question answer");
    server
}

#[track_caller]
fn finds_cache(command: &mut Command) {
    let printed = succeeds(command);
    assert!(
        printed.out.contains("Cache faq\n  Holds"),
        "{}",
        printed.out
    );
    assert!(!(printed.out + &printed.err).contains("s3cr"));
}

#[track_caller]
fn fails_discreetly(command: &mut Command, words: &[&str]) {
    let printed = fails(command, words);
    assert_eq!(
        (printed.out.as_str(), printed.err.lines().count()),
        ("", 1),
        "{}",
        printed.err
    );
    assert!(!printed.err.contains("s3cr"), "{}", printed.err);
}

#[test]
fn a_password_comes_from_the_flag_the_url_or_the_variable_in_that_order() {
    let server = server_with_cache();
    server
        .connect()
        .run(format!("CONFIG SET requirepass {PASSWORD}"));
    let [bare, right, wrong] =
        ["", &format!(":{IN_URL}@"), ":s3cr-not@"].map(|login| url(&server, login));
    finds_cache(report(&bare).env("REDISCLI_AUTH", PASSWORD));
    finds_cache(report(&right).env("REDISCLI_AUTH", "another"));
    finds_cache(report(&wrong).args(["--password", PASSWORD]));

    fails_discreetly(&mut report(&bare), &["wants a password", "REDISCLI_AUTH"]);
    fails_discreetly(&mut report(&wrong), &["refused the user or the password"]);
    fails_discreetly(
        &mut report(&url(&server, &format!(":{PASSWORD}@"))),
        &["%2F"],
    );
    fails_discreetly(
        &mut report(&right.replace("redis:", "http:")),
        &["--url must look like"],
    );
}

#[test]
fn an_empty_variable_is_no_password() {
    finds_cache(scache(&server_with_cache(), &["report"]).env("REDISCLI_AUTH", ""));
}

#[test]
fn an_acl_user_needs_only_scaches_commands_for_a_named_cache() {
    let server = server_with_cache();
    server.connect().pipeline([
        format!("ACL SETUSER admin on >{PASSWORD} ~* +@all"),
        format!("ACL SETUSER narrow on >{PASSWORD} %R~faq +scache.stats +scache.settings"),
        "ACL SETUSER default off".into(),
    ]);
    finds_cache(&mut report(&url(&server, &format!("admin:{IN_URL}@"))));
    let narrow = || {
        let mut command = scache(&server, &["report", "--user", "narrow"]);
        command.env("REDISCLI_AUTH", PASSWORD);
        command
    };
    finds_cache(narrow().arg("faq"));
    fails_discreetly(narrow().arg("other"), &["other", "NOPERM"]);
    fails_discreetly(&mut narrow(), &["cannot list the caches", "SCAN"]);
    fails_discreetly(narrow().env_remove("REDISCLI_AUTH"), &["needs a password"]);
}

#[test]
fn the_url_names_the_database_or_a_unix_socket() {
    let server = Server::builder().tcp().start();
    server
        .connect()
        .pipeline(["SELECT 3", "SCACHE.SET faq question answer"]);
    let base = url(&server, "");
    assert!(succeeds(&mut report(&base)).out.contains("No caches"));
    finds_cache(&mut report(&format!("{base}/3")));
    finds_cache(&mut report(&format!(
        "unix://{}/socket?db=3",
        server.dir().display()
    )));
    fails_discreetly(
        &mut report(&format!("{base}/99")),
        &["database", "out of range"],
    );
}

#[test]
fn a_missing_server_is_named() {
    let address = TcpListener::bind("127.0.0.1:0")
        .unwrap()
        .local_addr()
        .unwrap()
        .to_string();
    fails_discreetly(
        &mut report(&format!("redis://:{IN_URL}@{address}")),
        &["cannot connect", &address, "start the server"],
    );
}

#[test]
fn a_missing_module_is_named() {
    let server = Server::builder().without_module().tcp().start();
    fails_discreetly(
        &mut scache(&server, &["report"]),
        &["has not loaded scache", "loadmodule"],
    );
}

#[test]
fn help_has_examples_and_no_password() {
    for words in [&["--help"][..], &["report", "--help"], &["tune", "--help"]] {
        let secrets = [("REDISCLI_AUTH", PASSWORD), ("SCACHE_URL", IN_URL)];
        let help = succeeds(program().args(words).envs(secrets)).out;
        assert!(
            help.contains("Examples:\n  scache ") && help.contains("--url"),
            "{help}"
        );
        assert!(!help.contains("s3cr"), "{help}");
    }
}
