//! What a verdict changes for its own query.

use crate::support::cases::{FAR_WORDING, HITS, NEARLY, create_reviewed, judge, near_miss};
use crate::support::durability::assert_durable;
use crate::support::listing::entry;
use crate::support::samples::{ANSWER, PARAPHRASE, QUESTION, get, set_question};
use crate::support::{Client, ENGLISH, Nil, Reply, Server, cmd};

fn approve(client: &mut Client, settings: &str) -> Reply {
    let id = create_reviewed(client, settings);
    assert_eq!(client.run(near_miss()), Nil);
    judge(client, "GOOD");
    id
}

#[test]
fn good_lets_that_query_hit_and_no_other() {
    let server = Server::start();
    let mut client = server.connect();
    for settings in ["", "MAXERROR 0.01", "GUARDS STRICT"] {
        approve(&mut client, settings);
        let hit = client.run(get(&FAR_WORDING.to_lowercase()).and(NEARLY).and("WITHINFO"));
        assert_eq!(
            [hit["match"].text(), hit["answer"].text()],
            ["semantic", ANSWER]
        );
        hit["similarity"].assert_near(0.857, 0.01);
        let fetched = client.run(cmd!("SCACHE.FETCH faq ?", FAR_WORDING).and(NEARLY));
        assert_eq!(fetched["answer"], ANSWER);
        let similar = client.run(cmd!("SCACHE.SIMILAR faq ?", FAR_WORDING).and(NEARLY));
        assert_eq!(similar.column("verdict"), ["hit"]);
        assert_eq!(client.stat("faq", "review_open"), 0);

        for narrower in ["SCOPE other", "EXACT", "TAG other", "THRESHOLD 0.9"] {
            assert_eq!(client.run(near_miss().and(narrower)), Nil, "{narrower}");
        }
        assert_eq!(
            client.run(get("Lock me out of the account").and(NEARLY)),
            Nil
        );
    }
}

#[test]
fn a_preloaded_faq_gains_the_wordings_that_are_approved() {
    let server = Server::with_model(ENGLISH);
    let mut client = server.connect();
    client.run("SCACHE.CREATE faq REVIEW 10");
    client.run(set_question());
    let sloppy = "cant remember my password and need a new one";
    assert_eq!(client.run(get(sloppy)), Nil);
    judge(&mut client, "GOOD");
    assert_eq!(client.run(get(sloppy)), ANSWER);
    assert_eq!(client.run(get(&format!("Hi, {sloppy}, thanks!"))), ANSWER);

    client.run(cmd!("SCACHE.SET faq ? own", sloppy));
    assert_eq!(client.run(get(sloppy)), "own");
    assert_eq!(client.run(get(&format!("Hi, {sloppy}, thanks!"))), "own");
}

#[test]
fn an_approval_lasts_while_the_entry_keeps_its_answer_and_no_user_objects() {
    let server = Server::start();
    let mut client = server.connect();
    let id = approve(&mut client, "");
    client.run(set_question());
    client.run("SCACHE.CONFIG faq REVIEW 0");
    assert_eq!(client.run(near_miss()), ANSWER);
    for changes in [
        vec![cmd!("SCACHE.SET faq ? changed", QUESTION), set_question()],
        vec![
            cmd!("SCACHE.INVALIDATE faq ALL"),
            set_question().and("VALUES 2 1 0"),
        ],
        vec![cmd!("SCACHE.FEEDBACK faq ? ? BAD", FAR_WORDING, id.text()).and(NEARLY)],
    ] {
        approve(&mut client, "");
        client.pipeline(changes);
        assert_eq!(client.run(near_miss()), Nil);
        assert_eq!(client.stat("faq", "approvals"), 0);
    }
}

#[test]
fn verdicts_persist_and_replicate() {
    assert_durable(
        |client| {
            approve(client, "");
            assert_eq!(client.run(get(PARAPHRASE).and(HITS)), ANSWER);
            judge(client, "BAD");
        },
        |client, ()| {
            assert_eq!(client.run(near_miss()), ANSWER);
            let barred = client.run(get(PARAPHRASE).and(HITS).and("WITHINFO"));
            assert_eq!(barred["reason"], "feedback");
            assert_eq!(client.stat("faq", "review_open"), 0);
        },
    );
}

#[test]
fn set_restores_the_approvals_that_scan_shows() {
    let server = Server::start();
    let mut client = server.connect();
    approve(&mut client, "");
    let approved = entry(&mut client, "faq", QUESTION)["approved"].clone();
    client.run("DEL faq");
    client.run(set_question().and(cmd!("VALUES 2 1 0 APPROVED ?", approved[0].text())));
    assert_eq!(client.run(near_miss()), ANSWER);

    client.run("DEL faq");
    client.run(cmd!(
        "SCACHE.SET faq other secret SCOPE ana VALUES 2 1 0 APPROVED ?",
        approved[0].text()
    ));
    client.run("SCACHE.SET faq far answer VALUES 2 0 1");
    assert_eq!(client.run(near_miss()), Nil);
}

#[test]
fn rejected_near_misses_never_cost_an_entry_its_life() {
    let server = Server::start();
    let mut client = server.connect();
    create_reviewed(&mut client, "");
    for n in 0..100 {
        client.run(get(&format!("ticket {n}")).and(NEARLY));
        judge(&mut client, "BAD");
    }
    assert_eq!(client.run(get(QUESTION)), ANSWER);
    assert_eq!(client.stat("faq", "verdicts_bad"), 100);
}

#[test]
fn many_wrong_hits_remove_an_entry_unless_as_many_were_approved() {
    let server = Server::start();
    let mut client = server.connect();
    for (approvals, entries) in [(0, 0), (64, 1)] {
        create_reviewed(&mut client, "GUARDS OFF");
        for n in 0..approvals + 65 {
            assert_eq!(client.run(get(&format!("ticket {n}")).and(HITS)), ANSWER);
            judge(&mut client, if n < approvals { "GOOD" } else { "BAD" });
        }
        assert_eq!(client.stat("faq", "entries"), entries);
        assert_eq!(
            client.run(get(&format!("ticket {}", approvals + 64)).and(HITS)),
            Nil
        );
    }
}
