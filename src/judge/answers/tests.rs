//! Pairs of answers, and what their words and forms alone tell.

use super::{Agreement, Answer};

fn compare(one: &str, other: &str) -> Agreement {
    Answer::of(one.as_bytes()).compare(&Answer::of(other.as_bytes()), [b"", b""])
}

#[test]
fn tolerates_rewording() {
    for (one, other) in [
        (
            "Refunds reach your account within 5 days.",
            "Your refund will reach the account within five days.",
        ),
        (
            "Sure! Open the settings and choose security. Hope that helps.",
            "Choose security in the settings.",
        ),
        ("退款会在5天内到账。", "退款将在五天内到账"),
        (
            "SELECT name FROM users WHERE id = 1;",
            "select name\n  from users\n  where id = 1",
        ),
        (r#"{"a": 1, "b": 2}"#, r#"{"b":2,"a":1}"#),
    ] {
        assert_eq!(
            compare(one, other),
            Agreement::Same,
            "{one:?} and {other:?}"
        );
    }
}

#[test]
fn does_not_tolerate_a_changed_fact() {
    for (one, other) in [
        (
            "Refunds reach your account within 5 days.",
            "Refunds reach your account within 15 days.",
        ),
        (
            "You can cancel the order in the app.",
            "You cannot cancel the order in the app.",
        ),
        (
            "Open the settings, then security.",
            "Open the settings, then billing.",
        ),
        (
            "The capital of the country is Canberra.",
            "The capital of the country is Sydney.",
        ),
        (
            "SELECT name, city, age, email, phone FROM users",
            "SELECT name, city, age, email, salary FROM users",
        ),
        (
            "Open the account page of the app, scroll down, and choose security there.",
            "Open the account page of the app, scroll down, and choose billing there.",
        ),
        ("Sorry, that is not possible.", "Sure, that is possible."),
        ("Yes.", "No."),
        (
            "Order 5521 of March 3 has been shipped.",
            "Order 5521 of March 3 has been cancelled.",
        ),
        (
            "Take 200 mg of ibuprofen every 6 hours.",
            "Take 200 mg of codeine every 6 hours.",
        ),
        (
            "It costs $4 and takes 2 days. Tap Freeze.",
            "Select Verify. It takes 2 days and costs $4.",
        ),
        ("A", "I"),
    ] {
        assert_eq!(
            compare(one, other),
            Agreement::Different,
            "{one:?} and {other:?}"
        );
    }
}

const LONG: &str = "I'm sorry that your parcel is late. Parcels can be exchanged at any of our shops. Log in to your \
    account and open the list of orders. Pick the order, and you will see where the parcel is. Delivery takes 5 days.";
const LONG_REWORDED: &str = "That sounds frustrating, so let me explain how tracking works. Delivery needs 5 days. After \
    signing in, the history of your purchases shows the courier's latest scan for each shipment, together with an estimate \
    of its arrival. Parcels can be exchanged at any of our shops.";

#[test]
fn long_answers_in_other_words_are_left_to_their_meaning() {
    assert_eq!(compare(LONG, LONG_REWORDED), Agreement::Unclear);
}

#[test]
fn one_changed_fact_sets_long_answers_apart() {
    for (fact, changed) in [("5 days", "9 days"), ("can be", "cannot be")] {
        let other = LONG_REWORDED.replace(fact, changed);
        assert_eq!(compare(LONG, &other), Agreement::Different, "{changed}");
    }
}

#[test]
fn sql_is_compared_by_its_parsed_form() {
    let sql = "SELECT T1.name FROM pets AS T1 JOIN owners AS T2 ON T1.owner = T2.id WHERE T2.age > 30 ORDER BY T1.name ASC";
    let same = "```sql\nselect p.name from owners o join pets p on o.id = p.owner where 30 < o.age order by p.name;\n```";
    let otherwise =
        "SELECT name FROM pets WHERE owner IN (SELECT id FROM owners WHERE age > 30) ORDER BY name";
    assert_eq!(compare(sql, same), Agreement::Same);
    assert_eq!(compare(sql, &sql.replace("30", "31")), Agreement::Different);
    assert_eq!(compare(sql, otherwise), Agreement::Unclear);
}

#[test]
fn shared_words_do_not_make_the_same_what_differs_in_its_point() {
    for (one, other) in [
        ("您的退款已通过。", "您的退款已被拒绝。"),
        ("view|payment method", "change|payment method"),
        (
            "Returns are accepted within 30 days of delivery.",
            "You can make returns after 30 days from delivery.",
        ),
        (
            "Domestic transfers cost $5, while international transfers cost $20.",
            "For international transfers the cost is $5, and for domestic transfers it is $20.",
        ),
        (
            "def f(x):\n    if x:\n        a()\n        b()",
            "def f(x):\n    if x:\n        a()\n    b()",
        ),
        (
            "The total is 5.\n```sql\nSELECT sum(a) FROM t\n```",
            "The total is 9.\n```sql\nSELECT sum(a) FROM t\n```",
        ),
    ] {
        assert!(!compare(one, other).agrees(), "{one:?} and {other:?}");
    }
}

#[test]
fn answers_that_differ_as_their_queries_do_are_not_the_same() {
    let compare_with_printing = |verb: &str| {
        let answers = [
            format!(
                "To {verb} your subscription, open the account page in the app and pick the plan."
            ),
            "Open the account page in the app, pick the plan, and print your subscription.".into(),
        ];
        let [one, other] = answers.map(|answer| Answer::of(answer.as_bytes()));
        let [asked, printing] =
            [verb, "print"].map(|verb| format!("How do I {verb} my subscription?"));
        one.compare(&other, [asked.as_bytes(), printing.as_bytes()])
    };
    assert_eq!(compare_with_printing("renew"), Agreement::Different);
    // The guards skip this verb, so only one of the two has a word of its own.
    assert!(!compare_with_printing("view").agrees());
}
