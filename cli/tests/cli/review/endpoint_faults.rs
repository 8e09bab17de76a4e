//! Each way in which the endpoint can fail.

use std::fs;
use std::net::{TcpListener, TcpStream};

use serde_json::json;

use super::rig::{Rig, Running, echo, parrot, review, shown};
use crate::program::{fails, succeeds};
use crate::support::endpoint::{Answer, KEY, MockEndpoint};

fn coded(status: u16, code: &str) -> Answer {
    let message = format!("You sent {KEY}.");
    Answer::Json(status, json!({"error": {"code": code, "message": message}}))
}

#[test]
fn what_no_retry_can_mend_ends_the_run_after_one_call_and_never_shows_the_key() {
    let mut rig = Rig::with_cases(&[]);
    for (status, code, words) in [
        (
            401,
            "invalid_api_key",
            "refused the API key (status 401, invalid_api_key)",
        ),
        (401, KEY, "refused the API key (status 401)"),
        (402, "", "no credit"),
        (429, "insufficient_quota", "no credit"),
        (403, "", "forbids"),
        (404, "", "ends in /v1"),
        (404, "model_not_found", "does not know the model"),
        (
            400,
            "Invalid model name passed in",
            "does not know the model",
        ),
    ] {
        rig.add_case("GOOD");
        rig.mock.script(move |_| coded(status, code));
        let before = rig.calls();
        let printed = fails(rig.review().env("SCACHE_API_KEY", KEY), &[words]);
        assert!(printed.out.contains("calls 1 (1 failed)"));
        assert!(!(printed.out + &printed.err).contains(&KEY[..10]));
        assert_eq!(rig.calls(), before + 1);
    }
    assert_eq!(rig.stat("review_open"), 8);
}

#[test]
fn a_key_that_looks_like_an_errors_code_is_not_shown_either() {
    let rig = Rig::with_cases(&["GOOD"; 2]);
    rig.mock.script(|_| coded(401, "bad_swordfish"));
    let printed = fails(rig.review().env("SCACHE_API_KEY", "swordfish"), &["401"]);
    assert!(!printed.err.contains("swordfish"));
    fails(&mut rig.review(), &["wants an API key", "--api-key-file"]);
}

#[test]
fn a_redirect_is_not_followed() {
    let (rig, elsewhere) = (Rig::with_cases(&["GOOD"; 2]), MockEndpoint::http());
    for status in [302, 307] {
        let location = format!("Location: {}/chat/completions", elsewhere.url());
        (rig.mock).script(move |_| Answer::Header(status, location.clone()));
        fails(&mut rig.review(), &["redirects", "--upstream"]);
    }
    assert!(elsewhere.received().is_empty());
}

#[test]
fn a_passing_failure_is_retried_with_the_same_case() {
    type Failure = fn() -> Answer;
    let failures: [(Failure, &str); 7] = [
        (
            || coded(429, "rate_limit_exceeded"),
            "status 429, rate_limit_exceeded",
        ),
        (|| coded(500, ""), "status 500"),
        (
            || Answer::Header(503, "Retry-After: soon".into()),
            "status 503",
        ),
        (|| Answer::Close, "connection to the endpoint failed"),
        (|| Answer::Trickle, "within --timeout"),
        (
            || Answer::Header(200, "Content-Type: text/html".into()),
            "not a chat completion",
        ),
        (|| coded(200, "overloaded"), "not a chat completion"),
    ];
    let mut rig = Rig::with_cases(&[]);
    for (failure, words) in failures {
        rig.add_case("GOOD");
        let first = rig.calls();
        rig.mock
            .script(move |request| match request.number == first {
                true => failure(),
                false => echo(request),
            });
        let printed = succeeds(rig.drain().args(["--timeout", "3"]));
        assert!(printed.err.contains(words), "{}", printed.err);
        assert!(printed.out.contains("good 1, bad 0; calls 2 (1 failed)"));
    }
}

#[test]
fn a_long_retry_after_is_obeyed_and_no_other_case_is_claimed_meanwhile() {
    let mut rig = Rig::with_cases(&["GOOD"; 3]);
    (rig.mock).script(|_| Answer::Header(429, "Retry-After: 900".into()));
    let mut running = Running::start(&mut rig.review());
    running.await_log("trying again in 900 s");
    assert_eq!((rig.calls(), rig.stat("review_claimed")), (1, 1));
    assert!(running.stop(libc::SIGINT).0);
}

#[test]
fn retries_count_against_the_cap() {
    let mut rig = Rig::with_cases(&["GOOD"; 3]);
    rig.mock.script(|_| coded(500, ""));
    let mut running = Running::start(rig.review().args(["--calls-per-hour", "1"]));
    running.await_log("to stay within --calls-per-hour");
    assert_eq!((rig.calls(), rig.stat("review_claimed")), (1, 1));
}

#[test]
fn a_case_that_the_endpoint_refuses_or_fails_on_holds_up_no_other() {
    let rig = Rig::with_cases(&["too long", "poison", "GOOD"]);
    rig.mock
        .script(|request| match shown(request)["answer"].as_str() {
            Some("too long") => coded(400, "context_length_exceeded"),
            Some("poison") => coded(500, ""),
            _ => echo(request),
        });
    let printed = succeeds(&mut rig.drain());
    assert!(printed.err.contains("context_length_exceeded"));
    let counts = "good 1, bad 0, cases skipped 1; calls 5 (4 failed)";
    assert!(printed.out.contains(counts), "{}", printed.out);
}

#[test]
fn a_refused_connection_is_retried_and_is_no_empty_queue() {
    let mut rig = Rig::with_cases(&["GOOD"]);
    // A port that is ours, and on which nothing listens: that of a client's end.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let client = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let url = format!("http://{}/v1", client.local_addr().unwrap());
    let words = ["refused", "trying again in 2 s", "stays open"];
    fails(review(&rig.server, &url).arg("--until-empty"), &words);
    assert_eq!(rig.stat("review_open"), 1);
}

#[test]
fn https_needs_a_certificate_that_is_trusted() {
    let mut rig = Rig::with_cases(&["GOOD"; 2]);
    rig.mock = parrot(MockEndpoint::https());
    let stranger = MockEndpoint::https();
    let trusting = |mock: &MockEndpoint| {
        let mut command = rig.drain();
        command
            .env("SSL_CERT_FILE", mock.ca_file())
            .env_remove("SSL_CERT_DIR");
        command
    };
    fails(&mut trusting(&stranger), &["not trusted", "SSL_CERT_FILE"]);
    assert_eq!(rig.calls(), 0);
    assert!(succeeds(&mut trusting(&rig.mock)).out.contains("good 1"));
    fs::write(stranger.ca_file(), "").unwrap();
    fails(&mut trusting(&stranger), &["no root certificate"]);
}
