//! Which answers the learner takes for the same. It serves only if near queries share theirs.

use crate::support::samples::noise;
use crate::support::traffic::{Answering, Query, TRAINING, Traffic, one_answer_per_query};
use crate::support::{Request, Server, cmd};

#[track_caller]
fn assert_learns_to_serve(answering: Answering, expected: bool) {
    let server = Server::start();
    let mut client = server.connect();
    let mut traffic = Traffic::to_new_cache(&mut client, "MAXERROR 0.05");
    traffic.play(&mut client, TRAINING, answering);
    let tally = traffic.play(&mut client, 500, answering);
    let hits = if expected { 250..=500 } else { 0..=10 };
    assert!(hits.contains(&tally.hits), "{tally:?}");
}

fn worded(query: &Query, form: usize) -> Request {
    let mut rng = fastrand::Rng::with_seed(query.serial as u64);
    let [opening, verb, closing] = [
        ["", "Sure! ", "Happy to help. ", "Thanks for asking. "],
        ["send", "send in", "just send", "simply send"],
        ["", " Hope that helps.", " Anything else?", " Good luck!"],
    ]
    .map(|choices| choices[rng.usize(..choices.len())]);
    let mut steps = [
        format!("Please {verb} form {form} to the billing office."),
        "The refund reaches your account in 5 working days.".into(),
    ];
    rng.shuffle(&mut steps);
    cmd!("?", format!("{opening}{}{closing}", steps.join(" ")))
}

#[test]
fn reworded_answers_are_the_same() {
    assert_learns_to_serve(|query| worded(query, 100 + query.topic), true);
}

#[test]
fn answers_with_a_changed_fact_are_not() {
    assert_learns_to_serve(|query| worded(query, 100 + query.serial), false);
}

#[test]
fn answers_that_differ_in_one_ordinary_word_are_not() {
    const STATES: [&str; 4] = ["shipped", "cancelled", "repainted", "stolen"];
    assert_learns_to_serve(
        |query| {
            cmd!(
                "?",
                format!(
                    "Order 55{} of March 3 was {}.",
                    query.topic,
                    STATES[query.serial % 4]
                )
            )
        },
        false,
    );
}

#[test]
fn one_answerid_makes_different_texts_the_same() {
    assert_learns_to_serve(one_answer_per_query, false);
    assert_learns_to_serve(
        |query| one_answer_per_query(query).and(cmd!("ANSWERID ?", query.topic)),
        true,
    );
}

#[test]
fn two_answerids_keep_like_texts_apart() {
    assert_learns_to_serve(
        |query| worded(query, 100 + query.topic).and(cmd!("ANSWERID ?", query.serial)),
        false,
    );
}

fn sql(query: &Query, owner: usize) -> Request {
    let (pets, owners) = (format!("p{}", query.serial), format!("o{}", query.serial));
    let mut conditions = [format!("{owners}.id = {owner}"), format!("{pets}.age > 3")];
    conditions.rotate_left(query.serial % 2);
    let tables = format!("pets AS {pets} JOIN owners {owners} ON {pets}.owner = {owners}.id");
    cmd!(
        "?",
        format!(
            "SELECT {pets}.name FROM {tables} WHERE {}",
            conditions.join(" AND ")
        )
    )
}

#[test]
fn sql_with_other_aliases_is_the_same_unless_a_value_differs() {
    assert_learns_to_serve(|query| sql(query, query.topic), true);
    assert_learns_to_serve(|query| sql(query, query.serial), false);
}

#[test]
fn a_few_answers_that_cannot_be_compared_are_not_taken_for_errors() {
    assert_learns_to_serve(
        |query| match query.serial % 8 {
            0 => cmd!("?", noise(query.serial as u64, 100)),
            _ => sql(query, query.topic),
        },
        true,
    );
}

#[test]
fn repeated_answers_that_cannot_be_read_still_count_as_different() {
    let server = Server::start();
    let mut client = server.connect();
    let mut traffic = Traffic::to_new_cache(&mut client, "MAXERROR 0.05");
    let tally = traffic.play(&mut client, 4000, |query| {
        cmd!("?", noise(query.topic as u64, 100))
    });
    assert!(
        tally.hits > 1500 && tally.strays * 20 <= tally.hits,
        "{tally:?}"
    );
    assert_learns_to_serve(|query| cmd!("?", noise(query.serial as u64, 100)), false);
}
