//! Counters and savings.

use crate::samples::{PARAPHRASE, QUESTION, UNRELATED, get, set_question};
use crate::support::{Client, Nil, Server};

/// One set, two exact hits, one semantic hit and one miss.
fn traffic(client: &mut Client) {
    client.run(set_question().and("VALUES 4 1 0 0 0 COST 0.25 TOKENS 100"));
    client.run(get(QUESTION));
    client.run(get(QUESTION));
    client.run(get(PARAPHRASE).and("VALUES 4 1 0.1 0 0"));
    client.run(get(UNRELATED).and("VALUES 4 0 1 0 0"));
}

#[test]
fn stats_count_lookups_and_what_hits_saved() {
    let server = Server::start();
    let mut client = server.connect();
    traffic(&mut client);

    let stats = client.run("SCACHE.STATS faq");
    for (field, expected) in [
        ("entries", 1),
        ("scopes", 1),
        ("dim", 4),
        ("sets", 1),
        ("lookups", 4),
        ("hits_exact", 2),
        ("hits_semantic", 1),
        ("misses", 1),
        ("tokens_saved", 300),
        ("evictions", 0),
        ("expirations", 0),
        ("errors", 0),
        ("pending_vectors", 0),
    ] {
        assert_eq!(stats[field], expected, "{field}");
    }
    assert_eq!(stats["hit_rate"].float(), 0.75);
    assert_eq!(stats["cost_saved"].float(), 0.75);
    assert_eq!(stats["embedder"], "client");
    assert_eq!(stats["index"], "flat");
    assert_eq!(stats["warning"], Nil);
    assert!(stats.get("latency_exact_p50_us").is_some(), "{stats:?}");
}

#[test]
fn similar_counts_nothing() {
    let server = Server::start();
    let mut client = server.connect();
    traffic(&mut client);
    let before = client.run("SCACHE.STATS faq");
    assert_eq!(
        client
            .run("SCACHE.SIMILAR faq '' VALUES 4 1 0 0 0")
            .items()
            .len(),
        1
    );
    assert_eq!(client.run("SCACHE.STATS faq"), before);
    assert_eq!(client.run(get(QUESTION).and("WITHINFO"))["hits"], 4);
}

#[test]
fn resetstats_clears_the_counters_and_keeps_the_entries() {
    let server = Server::start();
    let mut client = server.connect();
    traffic(&mut client);
    assert_eq!(client.run("SCACHE.RESETSTATS faq"), "OK");

    let stats = client.run("SCACHE.STATS faq");
    for field in [
        "sets",
        "lookups",
        "hits_exact",
        "hits_semantic",
        "misses",
        "tokens_saved",
    ] {
        assert_eq!(stats[field], 0, "{field}");
    }
    assert_eq!(stats["hit_rate"].float(), 0.0);
    assert_eq!(stats["cost_saved"].float(), 0.0);
    assert_eq!(stats["entries"], 1);
}
