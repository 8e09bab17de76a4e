//! Answers that only a model can compare. They are generated, so these tests show the mechanism only.

use crate::support::endpoint::{Answer, MockEndpoint};
use crate::support::replicas::{await_same_digest, replica_of};
use crate::support::{Client, ENGLISH, Nil, Server, cmd, eventually};

const THINGS: [&str; 12] = [
    "bicycle",
    "mattress",
    "kettle",
    "guitar",
    "printer",
    "aquarium",
    "tent",
    "wristwatch",
    "lawnmower",
    "sofa",
    "telescope",
    "skateboard",
];
const ASKING: [&str; 10] = [
    "How do I repair my {}?",
    "How can I repair the {}?",
    "How do I fix my {}?",
    "How can I fix the {}?",
    "How to repair a {}",
    "How to fix a {}",
    "How could I repair this {}?",
    "How do you fix this {}?",
    "How should I repair that {}?",
    "How would I fix that {}?",
];
const SENTENCES: [&str; 12] = [
    "A broken {} is usually easy to mend at home with patience and ordinary tools.",
    "Begin by inspecting the {} closely under good light, looking for cracks or loose screws.",
    "Many owners find that cleaning the {} thoroughly already solves the trouble.",
    "Spare parts for your {} are sold online and by local dealers.",
    "Our workshop happily services any {} that customers bring along.",
    "Consult the manual that came with the {}, since diagrams explain each component.",
    "Photograph the {} before dismantling anything, which helps during reassembly.",
    "Warranty coverage may apply whenever the {} failed through faulty manufacture.",
    "Experienced hobbyists publish videos showing typical {} restoration techniques.",
    "Afterwards test the {} gently, and listen for unusual noises.",
    "Regular maintenance keeps a {} working reliably for ages.",
    "Community volunteers often restore an old {} at neighbourhood events.",
];

/// Stores every question, each with an answer about the thing that `subject` picks.
fn store_all(client: &mut Client, subject: fn(usize, &mut fastrand::Rng) -> usize) {
    let mut rng = fastrand::Rng::with_seed(1);
    client.run("SCACHE.CREATE faq MAXERROR 0.1");
    for (round, asking) in ASKING.iter().enumerate() {
        for (number, thing) in THINGS.iter().enumerate() {
            let mut sentences = SENTENCES;
            rng.shuffle(&mut sentences);
            let answer = sentences[..3]
                .join(" ")
                .replace("{}", THINGS[subject(number, &mut rng)]);
            client.run(cmd!(
                "SCACHE.SET faq ? ?",
                asking.replace("{}", thing),
                answer
            ));
        }
        eventually(&format!("the comparisons of round {round}"), || {
            client.stat("faq", "pending_comparisons") == 0
        });
    }
}

fn hits(client: &mut Client) -> usize {
    let ask = |thing| {
        cmd!(
            "SCACHE.GET faq ?",
            format!("How can you repair the {thing}?")
        )
    };
    client
        .pipeline(THINGS.map(ask))
        .iter()
        .filter(|&reply| *reply != Nil)
        .count()
}

#[test]
fn answers_in_other_words_teach_the_budget_and_a_replica_without_a_model() {
    let primary = Server::builder().model(ENGLISH).tcp().start();
    let replica = replica_of(&primary);
    let mut client = primary.connect();
    store_all(&mut client, |asked, _| asked);
    let stats = client.run("SCACHE.STATS faq");
    assert_eq!(stats["budget_status"], "serving", "{stats:?}");
    assert!(hits(&mut client) >= 6);
    await_same_digest(&mut client, &mut replica.connect());
    assert_eq!(
        replica.connect().run("SCACHE.STATS faq")["wrong_share"],
        stats["wrong_share"]
    );
}

#[test]
fn answers_that_have_nothing_to_do_with_their_questions_teach_nothing() {
    let server = Server::with_model(ENGLISH);
    let mut client = server.connect();
    store_all(&mut client, |_, rng| rng.usize(..THINGS.len()));
    assert_eq!(hits(&mut client), 0);
    assert_eq!(
        client.run("SCACHE.STATS faq")["budget_status"],
        "answers_unclear"
    );
}

#[test]
fn an_endpoint_gets_answers_only_if_the_cache_allows_it() {
    let endpoint = MockEndpoint::http();
    endpoint.script(|request| Answer::vectors_by(request, |_| vec![1.0, 0.0]));
    let server = Server::builder().config(&endpoint.settings()).start();
    let mut client = server.connect();
    let answers = [&SENTENCES[..3], &SENTENCES[3..6]]
        .map(|sentences| sentences.join(" ").replace("{}", "tent"));
    for (setting, times_sent) in [("AUTO", 0), ("YES", 1)] {
        client.run("DEL faq");
        client.run(cmd!(
            "SCACHE.CREATE faq MAXERROR 0.1 EMBEDANSWERS ?",
            setting
        ));
        for (asking, answer) in ASKING.iter().zip(&answers) {
            client.run(cmd!(
                "SCACHE.SET faq ? ?",
                asking.replace("{}", "tent"),
                answer
            ));
        }
        eventually("the comparison", || {
            client.stat("faq", "answers_unclear") == 1
        });
        assert_eq!(endpoint.times_sent(&answers[1]), times_sent);
    }
}
