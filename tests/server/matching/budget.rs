//! `MAXERROR`: the cache learns which near matches to serve.

use crate::support::durability::assert_durable;
use crate::support::samples::{ANSWER, PARAPHRASE, QUESTION, get, set_question};
use crate::support::traffic::{
    Answering, TRAINING, Traffic, decisions, one_answer_per_query, one_answer_per_topic,
};
use crate::support::{Client, Nil, Server, Vectors, cmd};

const ESTIMATE: [&str; 3] = ["wrong_share_low", "wrong_share", "wrong_share_high"];

#[test]
fn without_evidence_only_exact_matches_are_served() {
    let server = Server::start();
    let mut client = server.connect();
    client.run("SCACHE.CREATE faq MAXERROR 0.05");
    client.run(set_question().and("VALUES 2 1 0"));
    assert_eq!(client.run(get(QUESTION)), ANSWER);

    let miss = client.run(get(PARAPHRASE).and("VALUES 2 1 0.1 WITHINFO"));
    assert_eq!(miss["answer"], Nil);
    assert_eq!(miss["reason"], "uncertain");
    let similar = client.run(cmd!("SCACHE.SIMILAR faq ? VALUES 2 1 0.1", PARAPHRASE));
    assert_eq!(similar.column("verdict"), ["uncertain"]);
    let stats = client.run("SCACHE.STATS faq");
    assert_eq!(stats["refusals_uncertain"], 1);
    for field in ESTIMATE {
        assert_eq!(stats[field], Nil, "{field}");
    }

    client.run("SCACHE.CONFIG faq MAXERROR 0");
    assert_eq!(client.run(get(PARAPHRASE).and("VALUES 2 1 0.1")), ANSWER);
}

#[test]
fn the_learned_cut_off_replaces_the_threshold() {
    let server = Server::start();
    let mut client = server.connect();
    let mut fixed = Traffic::to_new_cache(&mut client, "THRESHOLD 0.97");
    assert_eq!(
        fixed.play(&mut client, TRAINING, one_answer_per_topic).hits,
        0
    );

    let mut traffic = Traffic::to_new_cache(&mut client, "THRESHOLD 0.97 MAXERROR 0.05");
    assert_eq!(traffic.play(&mut client, 50, one_answer_per_topic).hits, 0);
    traffic.play(&mut client, TRAINING, one_answer_per_topic);
    let trained = traffic.play(&mut client, 500, one_answer_per_topic);
    assert!(trained.hits > 300, "{trained:?}");
}

#[test]
fn the_budget_holds_where_a_low_threshold_is_often_wrong() {
    let server = Server::start();
    let mut client = server.connect();
    let mut play = |settings: &str| {
        let mut traffic = Traffic::to_new_cache(&mut client, settings);
        let tally = traffic.play(&mut client, 4000, one_answer_per_topic);
        assert!(tally.hits > 1000, "{settings}: {tally:?}");
        tally.strays as f64 / tally.hits as f64
    };
    assert!(play("THRESHOLD 0.7") > 0.2);
    for budget in [0.02, 0.05] {
        let wrong_share = play(&format!("THRESHOLD 0.7 MAXERROR {budget}"));
        assert!(wrong_share <= 1.25 * budget, "{wrong_share} at {budget}");
    }
}

#[test]
fn a_small_share_of_would_be_hits_is_audited_and_stats_has_the_estimate() {
    let server = Server::start();
    let mut client = server.connect();
    let mut traffic = Traffic::to_trained_cache(&mut client);
    let before = client.run("SCACHE.STATS faq");
    let tally = traffic.play(&mut client, 2000, one_answer_per_topic);
    assert!((1..tally.hits / 4).contains(&tally.audits), "{tally:?}");

    let stats = client.run("SCACHE.STATS faq");
    let growth = |field: &str| (stats[field].int() - before[field].int()) as usize;
    assert_eq!(growth("audits"), tally.audits);
    assert_eq!(growth("refusals_audit"), tally.audits);
    assert!(growth("lessons") >= tally.audits, "{stats:?}");
    let [low, estimate, high] = ESTIMATE.map(|field| stats[field].float());
    assert!(
        [0.0, low, estimate, high, 1.0].is_sorted() && low < high,
        "{stats:?}"
    );
    assert!(estimate <= 0.05, "{stats:?}");
}

#[test]
fn it_tightens_when_near_matches_stop_sharing_answers() {
    let server = Server::start();
    let mut client = server.connect();
    let mut traffic = Traffic::to_trained_cache(&mut client);
    let before = traffic.play(&mut client, 500, one_answer_per_topic);
    assert!(before.hits > 300, "{before:?}");

    traffic.play(&mut client, 2000, one_answer_per_query);
    let after = traffic.play(&mut client, 500, one_answer_per_query);
    assert!(after.hits < 25, "{after:?}");
}

#[test]
fn guards_stay_in_force() {
    let server = Server::start();
    let mut client = server.connect();
    let vector = Traffic::to_trained_cache(&mut client).next_query().vector;
    client.run(cmd!(
        "SCACHE.SET faq 'Sales in 2023' answer SCOPE shop VECTOR ?",
        vector
    ));
    let miss = client.run(cmd!(
        "SCACHE.GET faq 'Sales in 2024' SCOPE shop VECTOR ? WITHINFO",
        vector
    ));
    assert_eq!(miss["answer"], Nil);
    assert_eq!(miss["differs"].texts(), ["2023", "2024"]);
    assert!(
        ["number", "date"].contains(&miss["reason"].text()),
        "{miss:?}"
    );
}

#[test]
fn what_is_learned_stops_growing() {
    let server = Server::start();
    let mut client = server.connect();
    let mut traffic = Traffic::to_new_cache(&mut client, "MAXERROR 0.05 MAXENTRIES 300");
    let [early, late] = [(); 2].map(|()| {
        traffic.play(&mut client, 10_000, one_answer_per_query);
        let stored = client.run("DUMP faq").bytes().len() as i64;
        (
            client.stat("faq", "lessons"),
            client.stat("faq", "memory_bytes"),
            stored,
        )
    });
    assert!(late.0 > early.0 + 3000, "lessons: {early:?}, then {late:?}");
    assert!(
        late.1 < early.1 * 11 / 10,
        "memory: {early:?}, then {late:?}"
    );
    assert!(late.2 < early.2 * 11 / 10, "dump: {early:?}, then {late:?}");
}

#[test]
fn what_is_learned_survives_restart_and_failover() {
    let estimate = |client: &mut Client| {
        let stats = client.run("SCACHE.STATS faq");
        ESTIMATE.map(|field| stats[field].float())
    };
    assert_durable(
        |client| {
            let mut traffic = Traffic::to_trained_cache(client);
            let probes = traffic.queries(500);
            let decided = decisions(client, &probes);
            assert!(decided.iter().any(|[kind, ..]| *kind == "semantic"));
            assert!(decided.iter().any(|[.., reason]| *reason == "audit"));
            (traffic, probes, decided, estimate(client))
        },
        |client, (mut traffic, probes, decided, estimated)| {
            assert_eq!(estimate(client), estimated);
            assert_eq!(decisions(client, &probes), decided);

            let lessons = client.stat("faq", "lessons");
            traffic.play(client, 300, one_answer_per_topic);
            assert!(client.stat("faq", "lessons") > lessons);
        },
    );
}

#[test]
fn stats_says_why_a_budget_serves_nothing() {
    let server = Server::start();
    let mut client = server.connect();
    let sometimes_other: Answering =
        |query| cmd!("?", 2 * query.topic + usize::from(query.serial % 5 == 0));
    for (settings, requests, answering, status, advice) in [
        (
            "MAXERROR 0.05",
            100,
            one_answer_per_topic as Answering,
            "learning",
            "at least 60",
        ),
        (
            "MAXERROR 0.001",
            0,
            one_answer_per_topic,
            "too_small",
            "0.002",
        ),
        (
            "MAXERROR 0.05",
            500,
            one_answer_per_query,
            "answers_unclear",
            "ANSWERID",
        ),
        (
            "MAXERROR 0.05",
            1500,
            sometimes_other,
            "too_many_errors",
            "raise MAXERROR",
        ),
    ] {
        Traffic::to_new_cache(&mut client, settings).play(&mut client, requests, answering);
        let stats = client.run("SCACHE.STATS faq");
        assert_eq!(stats["budget_status"], status);
        assert!(stats["budget_advice"].text().contains(advice), "{stats:?}");
        assert_eq!(
            stats["warning"] == stats["budget_advice"],
            status != "learning"
        );
    }
    let mut traffic = Traffic::to_trained_cache(&mut client);
    let stats = client.run("SCACHE.STATS faq");
    assert_eq!(
        (stats["budget_status"].text(), &stats["budget_advice"]),
        ("serving", &Nil)
    );
    traffic.stores_misses = false;
    traffic.play(&mut client, 1000, one_answer_per_topic);
    assert!(
        client.run("SCACHE.STATS faq")["warning"]
            .text()
            .contains("exceeded unnoticed")
    );
    client.run("SCACHE.CONFIG faq MAXERROR 0");
    assert_eq!(client.run("SCACHE.STATS faq")["budget_status"], Nil);
}

#[test]
fn writes_on_new_topics_make_the_cache_cautious_before_any_audit_fails() {
    let server = Server::start();
    let mut client = server.connect();
    Traffic::to_trained_cache(&mut client).play(&mut client, 2000, one_answer_per_topic);
    let mut vectors = Vectors::seeded(9, 128);
    for (writes, status) in [(0..2, "serving"), (2..20, "learning")] {
        client.pipeline(writes.map(|n| cmd!("SCACHE.SET faq ? new VECTOR ?", n, vectors.random())));
        assert_eq!(client.run("SCACHE.STATS faq")["budget_status"], status);
    }
}
