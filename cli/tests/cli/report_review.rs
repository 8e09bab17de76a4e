//! What `report` says of a budget that serves nothing, and of review.

use crate::cases::{CREATE, Near, open_case, review_some};
use crate::files::server;
use crate::program::{scache, succeeds};
use crate::support::Server;

#[track_caller]
fn assert_reports(server: &Server, words: &[&str]) -> String {
    let out = succeeds(&mut scache(server, &["report", "faq"])).out;
    for word in words {
        assert!(out.contains(word), "{word} not in {out}");
    }
    out
}

#[test]
fn a_budget_that_serves_nothing_is_explained_once_in_the_servers_words() {
    let server = server();
    let mut client = server.connect();
    client.run("SCACHE.CREATE faq");
    let plain = assert_reports(&server, &[]);
    assert!(!plain.contains("Budget") && !plain.contains("Review"));
    for (budget, status) in [("0.05", "learning"), ("0.0001", "too_small")] {
        client.run(format!("SCACHE.CONFIG faq MAXERROR {budget}"));
        let line = format!("Budget      {status}, lessons 0");
        let out = assert_reports(&server, &[&line, "The error budget serves nothing"]);
        let stats = client.run("SCACHE.STATS faq");
        assert_eq!(out.matches(stats["budget_advice"].text()).count(), 1);
    }
}

#[test]
fn the_queue_and_the_verdicts_are_shown_and_a_missing_reviewer_is_named() {
    let server = server();
    let mut client = server.connect();
    client.run(CREATE);
    open_case(&mut client, "a", "answer", Near::Hit);
    assert_reports(&server, &["open 1 of 100", "scache review faq --upstream"]);

    client.pipeline(["DEL faq", CREATE]);
    review_some(&mut client);
    let figures = [
        "claimed 1; cases in all 4, dropped 0; a reviewer is at work",
        "Verdicts    good 2, bad 1; approved queries 2",
    ];
    assert!(!assert_reports(&server, &figures).contains("--upstream"));
}
