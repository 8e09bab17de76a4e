//! Verdicts as the evidence of an error budget. The traffic is generated, so these show the mechanism only.

use crate::support::durability::assert_durable;
use crate::support::traffic::{
    TRAINING, Traffic, decisions, one_answer_per_query, one_answer_per_topic,
};
use crate::support::{Client, Server, cmd};

const REVIEWED: &str = "MAXERROR 0.05 REVIEW 100";

fn status(client: &mut Client) -> String {
    client.run("SCACHE.STATS faq")["budget_status"]
        .text()
        .to_owned()
}

#[test]
fn a_reviewer_makes_answers_that_tell_nothing_serve_within_the_budget_and_without_audits() {
    let server = Server::start();
    let mut client = server.connect();
    let mut traffic = Traffic::to_new_cache(&mut client, REVIEWED);
    assert_eq!(
        traffic.play(&mut client, 1000, one_answer_per_query).hits,
        0
    );
    assert_eq!(status(&mut client), "answers_unclear");

    traffic.reviewer_errs = Some(0.0);
    traffic.play(&mut client, 500, one_answer_per_query);
    let (compared, cases) = (
        client.stat("faq", "answers_different"),
        client.stat("faq", "review_cases"),
    );
    let tally = traffic.play(&mut client, 2000, one_answer_per_query);
    assert!(
        tally.hits > 1400 && tally.strays * 20 <= tally.hits && tally.audits == 0,
        "{tally:?}"
    );
    assert_eq!(client.stat("faq", "answers_different"), compared);
    assert!(client.stat("faq", "review_cases") < cases + 700);
    assert_eq!(client.stat("faq", "reviewer_active"), 1);

    client.run("SCACHE.CONFIG faq REVIEW 0");
    traffic.reviewer_errs = None;
    assert!(traffic.play(&mut client, 300, one_answer_per_query).audits > 0);
}

#[test]
fn a_reviewer_who_rejects_too_much_stops_a_budget_that_served() {
    let server = Server::start();
    let mut client = server.connect();
    let mut traffic = Traffic::to_trained_cache(&mut client);
    client.run("SCACHE.CONFIG faq REVIEW 100");
    traffic.reviewer_errs = Some(0.25);
    traffic.play(&mut client, 1500, one_answer_per_topic);
    assert_eq!(traffic.play(&mut client, 300, one_answer_per_topic).hits, 0);
    assert_ne!(status(&mut client), "serving");
}

#[test]
fn a_preloaded_cache_says_that_it_cannot_learn_and_then_learns_from_verdicts() {
    let server = Server::start();
    let mut client = server.connect();
    let mut traffic = Traffic::to_new_cache(&mut client, "");
    for query in traffic.queries(600) {
        client.run(cmd!(
            "SCACHE.SET faq ? ? VECTOR ?",
            query.text,
            query.topic,
            query.vector
        ));
    }
    client.run(cmd!("SCACHE.CONFIG faq").and(REVIEWED));
    traffic.stores_misses = false;
    assert_eq!(status(&mut client), "learning");
    assert_eq!(traffic.play(&mut client, 100, one_answer_per_topic).hits, 0);
    let stats = client.run("SCACHE.STATS faq");
    assert_eq!(stats["budget_status"], "no_lessons");
    assert!(stats["warning"].text().contains("scache review"));

    traffic.reviewer_errs = Some(0.0);
    let tally = traffic.play(&mut client, 1000, one_answer_per_topic);
    assert!(
        tally.hits > 250 && tally.strays * 20 <= tally.hits,
        "{tally:?}"
    );
    assert_eq!(status(&mut client), "serving");
}

#[test]
fn what_verdicts_taught_reaches_every_copy() {
    assert_durable(
        |client| {
            let mut traffic = Traffic::to_new_cache(client, REVIEWED);
            traffic.play(client, 300, one_answer_per_query);
            traffic.reviewer_errs = Some(0.01);
            traffic.play(client, TRAINING / 2, one_answer_per_query);
            let probes = traffic.queries(300);
            let decided = decisions(client, &probes);
            assert!(decided.iter().any(|[kind, ..]| *kind == "semantic"));
            (probes, decided)
        },
        |client, (probes, decided)| assert_eq!(decisions(client, &probes), decided),
    );
}
