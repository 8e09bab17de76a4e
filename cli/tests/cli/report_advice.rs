//! The advice that `report` gives, and withholds.

use crate::program::{scache, succeeds};
use crate::support::endpoint::{Answer, MockEndpoint};
use crate::support::{Client, E5, ENGLISH, Server, Vectors, cmd, eventually};

fn advice(server: &Server) -> String {
    let out = succeeds(&mut scache(server, &["report", "faq"])).out;
    out.split_once("  Advice").expect(&out).1.into()
}

#[track_caller]
fn assert_advises(server: &Server, words: &[&str]) -> String {
    let advice = advice(server);
    assert!(
        words.iter().all(|word| advice.contains(word)),
        "{words:?} not in {advice}"
    );
    advice
}

#[track_caller]
fn follow(client: &mut Client, advice: &str, command: &str) {
    let line = advice
        .lines()
        .map(str::trim)
        .find(|line| line.starts_with(command));
    client.run(line.expect(advice));
}

fn start() -> (Server, Client) {
    let server = Server::builder().tcp().start();
    let client = server.connect();
    (server, client)
}

#[test]
fn a_hit_rate_under_sixty_percent_is_told_only_from_enough_lookups() {
    let (server, mut client) = start();
    client.run("SCACHE.SET faq question answer");
    client.pipeline(["SCACHE.GET faq question"; 59]);
    client.pipeline(["SCACHE.GET faq other EXACT"; 40]);
    assert_advises(&server, &["none", "from 100 lookups"]);
    client.run("SCACHE.GET faq other EXACT");
    assert_advises(
        &server,
        &[
            "is 59.0%",
            "100.0% of all misses found nothing stored",
            "scache load faq",
        ],
    );
    client.pipeline(["SCACHE.GET faq question"; 3]);
    assert_eq!(advice(&server).trim(), "none");
}

#[test]
fn near_misses_far_misses_and_refusals_are_told_apart() {
    let (server, mut client) = start();
    let mut vectors = Vectors::seeded(1, 64);
    let stored = vectors.random();
    client.run(cmd!(
        "SCACHE.SET faq 'Sales in 2023' answer VECTOR ?",
        stored
    ));
    for (query, cosine, finding) in [
        (
            "The sales of 2023",
            0.875,
            "about 100% of them by 0.05 or less. THRESHOLD 0.85",
        ),
        ("The sales of 2023", 0.83, "few came close"),
        (
            "Sales in 2024",
            0.99,
            "100.0% of all misses were refused by a guard (number 300)",
        ),
    ] {
        client.run("SCACHE.RESETSTATS faq");
        client.pipeline((0..300).map(|_| {
            cmd!(
                "SCACHE.GET faq ? VECTOR ?",
                query,
                vectors.near(&stored, cosine)
            )
        }));
        assert_advises(&server, &[finding]);
    }
}

#[test]
fn no_lower_threshold_is_advised_while_the_judge_is_in_force() {
    let server = Server::builder().model(ENGLISH).tcp().start();
    let mut client = server.connect();
    client.run("SCACHE.SET faq 'How do I reset my password?' answer");
    client.pipeline(["SCACHE.GET faq 'How do I water a cactus?'"; 100]);
    let told = assert_advises(
        &server,
        &[
            "THRESHOLD is not in force",
            "scache.verifier",
            "scache load faq",
        ],
    );
    assert!(!told.contains("THRESHOLD 0."), "{told}");

    client.run("SCACHE.CONFIG faq JUDGE THRESHOLD");
    assert!(!advice(&server).contains("judge"));
}

#[test]
fn a_broken_verifier_is_told_for_the_server_and_the_cache() {
    let server = Server::builder()
        .model(ENGLISH)
        .config("scache.verifier missing-folder")
        .tcp()
        .start();
    let out = succeeds(&mut scache(&server, &["report"])).out;
    assert!(
        out.contains("  Verifier    scache.verifier could not be loaded")
            && out.contains("missing-folder"),
        "{out}"
    );
    server.connect().run("SCACHE.SET faq question answer");
    assert_advises(&server, &["Warning: scache.verifier could not be loaded"]);
}

#[test]
fn eviction_is_needless_only_while_the_server_has_room() {
    let (server, mut client) = start();
    client.run("SCACHE.CREATE faq MAXENTRIES 20 COMPRESS 0");
    let fill = |client: &mut Client, count| {
        client.pipeline((0..count).map(|n| cmd!("SCACHE.SET faq ? ?", n, "a".repeat(200_000))))
    };
    fill(&mut client, 25);
    let told = assert_advises(&server, &["MAXENTRIES has evicted 5", "free"]);

    let used = client.info("memory").int("used_memory");
    client.run(cmd!("CONFIG SET maxmemory ?", used + (3 << 20)));
    assert_advises(&server, &["none"]);
    client.run("CONFIG SET maxmemory 0");
    follow(&mut client, &told, "SCACHE.CONFIG faq MAXENTRIES 40");
    assert_advises(&server, &["none"]);

    client.run("SCACHE.CONFIG faq MAXMEMORY 5mb");
    fill(&mut client, 35);
    follow(
        &mut client,
        &advice(&server),
        "SCACHE.CONFIG faq MAXMEMORY 10mb",
    );
}

#[test]
fn shedding_asks_for_a_larger_server() {
    let (server, mut client) = start();
    client.pipeline(["CONFIG SET maxmemory 8mb", "SCACHE.CREATE faq COMPRESS 0"]);
    for n in 0..1000 {
        client.run(cmd!("SCACHE.SET faq ? ?", n, "a".repeat(10_000)));
    }
    let told = assert_advises(&server, &["shed because the server was full"]);
    assert!(!told.contains("SCACHE.CONFIG"), "{told}");
    follow(&mut client, &told, "CONFIG SET maxmemory 12mb");
}

#[test]
fn a_model_mismatch_is_passed_on() {
    let mut server = Server::builder().model(ENGLISH).tcp().start();
    server.connect().run("SCACHE.SET faq question answer");
    server.shut_down();
    server.set_model(Some(E5));
    server.start_again();
    let mut client = server.connect();
    let told = assert_advises(&server, &["Warning", "all-MiniLM-L6-v2", "e5-small-v2"]);
    follow(&mut client, &told, "SCACHE.REEMBED faq");
    assert_advises(&server, &["none"]);
}

#[test]
fn errors_come_with_the_endpoints_words() {
    let mock = MockEndpoint::http();
    mock.script(|_| Answer::error(401, "bad key"));
    let server = Server::builder().config(&mock.settings()).tcp().start();
    let mut client = server.connect();
    client.run("SCACHE.SET faq question answer");
    eventually("an error is counted", || {
        client.run("SCACHE.GET faq other");
        client.stat("faq", "errors") > 0
    });
    assert_advises(&server, &["Embeddings that failed", "401", "INFO scache"]);
}
