//! Which lookups become cases, who gets them, and when they go.

use std::collections::HashSet;

use crate::support::cases::{FAR_WORDING, HITS, NEARLY, create_reviewed, near_miss, verdict_on};
use crate::support::replicas::{await_same_digest, replica_of};
use crate::support::samples::{ANSWER, PARAPHRASE, QUESTION, UNRELATED, get, set_question};
use crate::support::{Client, Nil, Server, cmd, eventually};

fn open(client: &mut Client) -> i64 {
    client.stat("faq", "review_open")
}

fn miss_nearly(client: &mut Client, count: usize, padding: &str) {
    client.pipeline((0..count).map(|n| get(&format!("ticket {n}{padding}")).and(NEARLY)));
}

#[test]
fn near_hits_and_near_misses_become_cases_and_no_other_lookup_does() {
    let server = Server::start();
    let mut client = server.connect_resp3();
    create_reviewed(&mut client, "");
    client.run(get(QUESTION));
    client.run(get(UNRELATED).and("VALUES 2 0 1"));
    client.run(near_miss().and("EXACT"));
    client.run(near_miss().and("SCOPE other"));
    client.run(cmd!("SCACHE.SIMILAR faq ?", PARAPHRASE).and(HITS));
    assert_eq!(open(&mut client), 0);

    for _ in 0..2 {
        assert_eq!(client.run(get(PARAPHRASE).and(HITS)), ANSWER);
        client.run(cmd!("SCACHE.FETCH faq ? TIMEOUT 0", FAR_WORDING).and(NEARLY));
    }
    let cases = client.run("SCACHE.REVIEW faq COUNT 10");
    let names: Vec<_> = cases[0]
        .fields()
        .into_iter()
        .map(|(name, _)| name)
        .collect();
    assert_eq!(
        names,
        ["case", "scope", "query", "stored_query", "answer", "served"]
    );
    assert_eq!(cases.column("query"), [PARAPHRASE, FAR_WORDING]);
    assert_eq!(cases.column("stored_query"), [QUESTION; 2]);
    assert_eq!(cases.column("answer"), [ANSWER; 2]);
    assert_eq!([cases[0]["served"].int(), cases[1]["served"].int()], [1, 0]);
    assert_eq!(client.stat("faq", "review_cases"), 2);
}

#[test]
fn review_is_off_until_it_is_set_and_errors_name_their_cause() {
    let server = Server::start();
    let mut client = server.connect();
    client.fails("SCACHE.REVIEW faq", &["no such cache"]);
    assert_eq!(client.run("SCACHE.VERDICT faq 1-1 GOOD"), 0);
    client.run(set_question().and("VALUES 2 1 0"));
    client.run(near_miss());
    assert_eq!(open(&mut client), 0);
    client.fails("SCACHE.REVIEW faq", &["review is off", "SCACHE.CONFIG"]);
    client.fails("SCACHE.CONFIG faq REVIEW 10001", &["REVIEW", "10000"]);

    client.run("SCACHE.CONFIG faq REVIEW 1");
    client.run(near_miss());
    client.fails("SCACHE.REVIEW faq COUNT 0", &["COUNT"]);
    client.fails("SCACHE.REVIEW faq LEASE 0", &["LEASE"]);
    let case = &client.run("SCACHE.REVIEW faq")[0];
    client.fails(verdict_on(case, "MAYBE"), &["MAYBE"]);
    client.fails(verdict_on(case, "GOOD").and("BAD"), &["GOOD", "BAD"]);
    assert_eq!(client.run("SCACHE.VERDICT faq nonsense GOOD"), 0);
    assert_eq!(client.run(verdict_on(case, "good")), 1);
    assert_eq!(client.run(verdict_on(case, "bad")), 0);
}

#[test]
fn reviewers_never_share_a_case() {
    let server = Server::start();
    let mut client = server.connect();
    create_reviewed(&mut client, "");
    miss_nearly(&mut client, 100, "");
    let take_all = || {
        let replies = server.connect().pipeline(["SCACHE.REVIEW faq COUNT 3"; 40]);
        let ids = replies.iter().flat_map(|cases| cases.column("case"));
        ids.map(str::to_owned).collect::<Vec<_>>()
    };
    let taken = std::thread::scope(|threads| {
        [(); 4]
            .map(|()| threads.spawn(take_all))
            .map(|thread| thread.join().unwrap())
            .concat()
    });
    assert_eq!(
        (taken.len(), HashSet::<_>::from_iter(&taken).len()),
        (100, 100)
    );
    assert_eq!(client.stat("faq", "review_claimed"), 100);
}

#[test]
fn the_cases_of_a_reviewer_that_dies_are_offered_again() {
    let server = Server::start();
    let mut client = server.connect();
    create_reviewed(&mut client, "");
    client.run(near_miss());
    let first = server.connect().run("SCACHE.REVIEW faq LEASE 1");
    for _ in 0..8 {
        eventually("the case to return", || {
            server.connect().run("SCACHE.REVIEW faq LEASE 1") == first
        });
    }
    assert_eq!(client.run(verdict_on(&first[0], "GOOD")), 1);
}

#[test]
fn a_case_that_no_one_can_judge_gives_way_in_a_full_queue() {
    let server = Server::start();
    let mut client = server.connect();
    create_reviewed(&mut client, "");
    client.run("SCACHE.CONFIG faq REVIEW 1");
    client.run(near_miss());
    eventually("the case to be dropped", || {
        client.run("SCACHE.REVIEW faq LEASE 1");
        open(&mut client) == 0
    });
    assert_eq!(client.stat("faq", "review_dropped"), 1);
}

#[test]
fn the_queue_is_bounded_in_cases_and_in_bytes_and_evicts_nothing() {
    let server = Server::start();
    let mut client = server.connect();
    create_reviewed(&mut client, "MAXMEMORY 800kb");
    miss_nearly(&mut client, 150, "");
    assert_eq!(open(&mut client), 100);
    client.run("SCACHE.CONFIG faq REVIEW 30");
    assert_eq!(open(&mut client), 30);
    client.run("SCACHE.CONFIG faq REVIEW 0");
    assert_eq!(client.stat("faq", "review_bytes"), 0);

    client.run("SCACHE.CONFIG faq REVIEW 100");
    let before = client.run("MEMORY USAGE faq").int();
    miss_nearly(&mut client, 50, &" and so on".repeat(1000));
    let bytes = client.stat("faq", "review_bytes");
    assert!((80_000..=102_400).contains(&bytes), "{bytes}");
    assert!(client.run("MEMORY USAGE faq").int() >= before + bytes);
    assert_eq!(client.stat("faq", "entries"), 1);
}

#[test]
fn a_case_goes_with_its_entry_its_answer_or_its_own_query() {
    let server = Server::start();
    let mut client = server.connect();
    for (name, (change, remaining)) in [
        (cmd!("SCACHE.DEL faq QUERY ?", QUESTION), 0),
        (cmd!("SCACHE.DEL faq QUERY ?", FAR_WORDING), 0),
        (cmd!("SCACHE.SET faq ? changed", QUESTION), 0),
        (cmd!("SCACHE.INVALIDATE faq ALL"), 0),
        (cmd!("SCACHE.INVALIDATE faq TAG help"), 0),
        (cmd!("SCACHE.INVALIDATE faq MATCH *account*"), 0),
        (
            cmd!("SCACHE.INVALIDATE faq SIMILAR text 0.99").and(NEARLY),
            0,
        ),
        (cmd!("SCACHE.INVALIDATE faq MATCH *invoice*"), 1),
        (cmd!("SCACHE.INVALIDATE faq SCOPE other"), 1),
        (set_question(), 1),
    ]
    .into_iter()
    .enumerate()
    {
        create_reviewed(&mut client, "");
        assert_eq!(client.run(near_miss()), Nil);
        let case = client.run("SCACHE.REVIEW faq");
        client.run(change);
        assert_eq!(open(&mut client), remaining, "{name}");
        assert_eq!(
            client.run(verdict_on(&case[0], "GOOD")),
            remaining,
            "{name}"
        );
    }
}

#[test]
fn a_case_stays_on_its_primary() {
    let primary = Server::builder().tcp().start();
    let replica = replica_of(&primary);
    let (mut writer, mut reader) = (primary.connect(), replica.connect());
    create_reviewed(&mut writer, "");
    writer.run(near_miss());
    await_same_digest(&mut writer, &mut reader);
    assert_eq!(reader.run(get(PARAPHRASE).and(HITS)), ANSWER);
    assert_eq!((open(&mut writer), open(&mut reader)), (1, 0));
    reader.fails("SCACHE.REVIEW faq", &["READONLY"]);
    let dump = writer.run("DUMP faq");
    assert!(!dump.bytes().windows(7).any(|bytes| bytes == b"account"));
}
