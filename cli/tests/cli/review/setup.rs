//! The key, the options, and what the server must allow.

use super::rig::{Rig, review};
use crate::files::file;
use crate::program::{fails, succeeds};
use crate::support::Server;
use crate::support::endpoint::KEY;

#[test]
fn the_key_comes_from_a_file_however_it_was_saved_or_else_from_the_variable() {
    let mut rig = Rig::with_cases(&["GOOD"]);
    succeeds(rig.drain().env("SCACHE_API_KEY", KEY));
    let marked = format!("\u{feff}{KEY}\r\n");
    let utf16 = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [KEY.into(), marked.into_bytes(), utf16] {
        rig.add_case("GOOD");
        let path = file(&rig.server, "key", content);
        let mut command = rig.drain();
        succeeds(
            command
                .env("SCACHE_API_KEY", "other")
                .args(["--api-key-file", &path]),
        );
    }
    let sent = rig
        .mock
        .received()
        .into_iter()
        .map(|request| request.authorization);
    assert_eq!(Vec::from_iter(sent), vec![Some(format!("Bearer {KEY}")); 4]);
}

#[test]
fn a_bad_key_is_explained_and_not_quoted() {
    let rig = Rig::with_cases(&["GOOD"]);
    for (content, cause) in [
        ("\n".into(), "is empty"),
        (format!("API_KEY={KEY}"), "NAME="),
        (format!("\"{KEY}\""), "quotes"),
        (format!("{KEY}\n{KEY}"), "several"),
        (format!("{KEY}…"), "ASCII"),
        (KEY.repeat(2000), "too large"),
    ] {
        let path = file(&rig.server, "key", content);
        let printed = fails(rig.drain().args(["--api-key-file", &path]), &[cause]);
        assert!(!printed.err.contains(KEY));
    }
    let pasted = fails(rig.drain().args(["--api-key-file", KEY]), &["cannot read"]);
    assert!(!pasted.err.contains(KEY));
    assert_eq!(rig.calls(), 0);
}

#[test]
fn bad_options_are_named_before_any_case_is_claimed() {
    let mut rig = Rig::with_cases(&["GOOD"]);
    fails(
        &mut review(&rig.server, "no url"),
        &["--upstream", "https://"],
    );
    for option in [
        ["--extra-body", "temperature=0"],
        ["--extra-body", "[]"],
        ["--extra-body", r#"{"stream": true}"#],
        ["--calls-per-hour", "0"],
        ["--timeout", "0"],
    ] {
        fails(rig.drain().args(option), &[option[0]]);
    }
    assert_eq!(rig.stat("review_claimed"), 0);
}

#[test]
fn a_replica_review_being_off_and_a_missing_cache_are_mistakes_at_the_start() {
    let mut rig = Rig::with_cases(&[]);
    let replica = Server::builder().tcp().replica_of(&rig.server).start();
    fails(
        &mut review(&replica, &rig.mock.url()),
        &["name the primary"],
    );
    rig.client.run("SCACHE.CONFIG faq REVIEW 0");
    fails(&mut rig.review(), &["SCACHE.CONFIG faq REVIEW 100"]);
    rig.client.run("DEL faq");
    fails(&mut rig.review(), &["no such cache"]);
}

#[test]
fn two_commands_are_permission_enough_and_one_is_not() {
    let mut rig = Rig::with_cases(&["GOOD"; 2]);
    let login = ["--user", "reviewer", "--password", "secret"];
    (rig.client).run("ACL SETUSER reviewer on >secret ~faq +scache.review");
    fails(rig.review().args(login), &["NOPERM", "scache.verdict"]);
    rig.client.run("ACL SETUSER reviewer +scache.verdict");
    assert!(succeeds(rig.drain().args(login)).out.contains("good 1"));
}
