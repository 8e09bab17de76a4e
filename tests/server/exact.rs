//! The exact rung: which spellings are one query.

use crate::samples::pairs;
use crate::support::{Client, Nil, Server, cmd};

fn matches_exactly(client: &mut Client, stored: &str, asked: &str) -> bool {
    client.run("DEL faq");
    client.run(cmd!("SCACHE.SET faq ? answer", stored));
    client.run(cmd!("SCACHE.GET faq ? WITHINFO", asked))["match"] == "exact"
}

#[test]
fn spellings_of_one_query_match() {
    let server = Server::start();
    let mut client = server.connect();
    let more = [
        ("caf\u{e9} hours", "cafe\u{301} hours"),
        ("opening\thours", "opening hours"),
    ];
    for (stored, asked) in pairs("exact").into_iter().chain(more) {
        assert!(
            matches_exactly(&mut client, stored, asked),
            "{stored} / {asked}"
        );
    }
}

#[test]
fn whatever_carries_meaning_is_kept() {
    let server = Server::start();
    let mut client = server.connect();
    let more = [
        ("Simplify x²", "Simplify x2"),
        ("What is 5!", "What is 5"),
        ("Find \"Alice\"", "Find \"alice\""),
        ("Explain `Foo`", "Explain `foo`"),
        ("if a:\n  b\n  c", "if a:\n  b\nc"),
        ("???", "!!!"),
    ];
    for (stored, asked) in pairs("miss").into_iter().chain(more) {
        assert!(
            !matches_exactly(&mut client, stored, asked),
            "{stored} / {asked}"
        );
        assert_eq!(client.run(cmd!("SCACHE.GET faq ?", stored)), "answer");
    }
}

#[test]
fn the_id_follows_the_normalised_query() {
    let server = Server::start();
    let mut client = server.connect();
    let id = client.run("SCACHE.SET faq 'Opening hours?' answer");
    assert_eq!(client.run("SCACHE.SET other ' opening  HOURS' answer"), id);
    assert_ne!(client.run("SCACHE.SET faq 'Closing hours?' answer"), id);
}

#[test]
fn normalize_none_compares_bytes() {
    let server = Server::start();
    let mut client = server.connect();
    client.run("SCACHE.CREATE faq MATCH EXACT NORMALIZE NONE");
    client.run(cmd!("SCACHE.SET faq ? answer", b"Key\xff"));
    assert_eq!(client.run(cmd!("SCACHE.GET faq ?", b"Key\xff")), "answer");
    assert_eq!(client.run(cmd!("SCACHE.GET faq ?", b"key\xff")), Nil);
}
