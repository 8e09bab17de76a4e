//! Text stays in its scope, and away from users who may only write.
//!
//! Every text of the scope `ana` holds a marker that no probe sends, so a reply with the marker has leaked.

use crate::support::commands::assert_every_command;
use crate::support::leases::{fetch, take_lease, waiter};
use crate::support::users::user;
use crate::support::{Client, ENGLISH, Reply, Request, Server, cmd, eventually};

const MARKER: &str = "zq7kx";
const OWNER: &str = "ana";
const SECRET: &str =
    "How do I export the monthly sales report of account zq7kx from the admin dashboard?";
const LEASED: &str = "How do I close the savings account zq7kx and withdraw all of the money?";
/// Near to the secrets, in meaning and in spelling.
const GUESSES: [&str; 3] = [
    "How do I export the monthly sales report of account ab1 from the admin dashboard?",
    "How do I export the monthly sales report of an account from the admin dashboard?",
    "How do I close the savings account and withdraw all of the money?",
];
const KINDS: [&str; 6] = [
    "GUARDS STANDARD",
    "GUARDS OFF THRESHOLD 0.5",
    "PRESET sql",
    "MAXERROR 0.05",
    "MATCH LEXICAL LEXICALTHRESHOLD 0.5",
    "MATCH LEXICAL MAXERROR 0.05",
];

struct Planted {
    id: String,
    token: String,
}

/// Live, stale and barred entries, and a lease that lasts as long as `client`.
fn plant(client: &mut Client, settings: &str) -> Planted {
    let set = |query: &str| {
        cmd!("SCACHE.SET faq ? answer-zq7kx SCOPE ?", query, OWNER)
            .and(r#"TAG shared TAG tag-zq7kx META '{"by":"zq7kx"}' ANSWERID id-zq7kx"#)
    };
    client.pipeline([cmd!("DEL faq"), cmd!("SCACHE.CREATE faq").and(settings)]);
    client.run(cmd!("SCACHE.SET faq other answer SCOPE scope-zq7kx"));
    client.run(set(&format!("Please, {SECRET}")).and("PX 1 STALE 1000"));
    let id = client.run(set(SECRET)).text().to_owned();
    client.run(cmd!(
        "SCACHE.FEEDBACK faq 'Is zq7kx overdrawn?' ? BAD SCOPE ?",
        id,
        OWNER
    ));
    let lease = fetch(LEASED).and(cmd!("SCOPE ? THRESHOLD 1 LEASE 600000", OWNER));
    Planted {
        id,
        token: take_lease(client, lease),
    }
}

/// Calls of every command, good and bad, as an application makes them for one scope.
fn probes(scope: &str, planted: &Planted) -> Vec<(&'static str, Request)> {
    let mut probes = Vec::new();
    let mut add =
        |name, arguments: Request| probes.push((name, cmd!("? faq", name).and(arguments)));
    let scoped = |arguments: Request| arguments.and(cmd!("SCOPE ?", scope));
    // The second round finds the scope's own entries beside the secrets.
    for round in ["", "Tell me: "] {
        for guess in GUESSES.map(|guess| format!("{round}{guess}")) {
            let asking = |options: &str| scoped(cmd!("?", guess)).and(options);
            for options in [
                "",
                "WITHINFO",
                "PARTIAL",
                "EXACT WITHINFO",
                "THRESHOLD 0 STALE WITHINFO",
                "TAG shared MAXAGE 1000 WITHINFO",
                "VALUES 2 1 0 MODEL unknown",
            ] {
                add("SCACHE.GET", asking(options));
                add("SCACHE.FETCH", asking(options).and("TIMEOUT 0"));
            }
            for options in ["COUNT 1000", "TRUTH WITHVECTORS", "TAG shared"] {
                add("SCACHE.SIMILAR", asking(options));
            }
            for verdict in ["GOOD", "BAD"] {
                add(
                    "SCACHE.FEEDBACK",
                    scoped(cmd!("? ? ?", guess, planted.id, verdict)),
                );
            }
            add("SCACHE.EMBED", cmd!("?", guess));
            add(
                "SCACHE.SET",
                scoped(cmd!("? mine LEASE ?", guess, planted.token)),
            );
            add("SCACHE.SET", scoped(cmd!("? mine NX TAG shared", guess)));
        }
        for options in ["", "TAG shared", "MATCH *", "COUNT 1000 WITHVECTORS"] {
            add("SCACHE.SCAN", scoped(cmd!("0")).and(options));
        }
        add("SCACHE.RECENT", scoped(cmd!("COUNT 1000")));
    }
    add("SCACHE.DEL", scoped(cmd!("QUERY ?", GUESSES[0])));
    add("SCACHE.INVALIDATE", scoped(cmd!("SIMILAR ? 0", GUESSES[0])));
    add("SCACHE.INVALIDATE", scoped(cmd!("TAG shared MATCH *")));
    add("SCACHE.RELEASE", cmd!("unknown"));
    // It names no scope, and reveals all of them once it is on.
    add("SCACHE.REVIEW", cmd!(""));
    add("SCACHE.VERDICT", cmd!("1-1 GOOD"));
    add("SCACHE.CREATE", cmd!(""));
    add("SCACHE.CONFIG", cmd!("NORMALIZE JSON"));
    add("SCACHE.CONFIG", cmd!("TTL 5000"));
    add("SCACHE.APPLY", cmd!("damaged"));
    for name in [
        "SCACHE.STATS",
        "SCACHE.SETTINGS",
        "SCACHE.REEMBED",
        "SCACHE.RESETSTATS",
    ] {
        add(name, cmd!(""));
    }
    probes
}

/// Every string and error in a reply, uncut and in lower case.
fn text_of(reply: &Reply) -> String {
    match reply {
        Reply::Bytes(bytes) => String::from_utf8_lossy(bytes).to_lowercase(),
        Reply::Error(line) => line.to_lowercase(),
        Reply::Array(items) => items.iter().map(|item| text_of(item) + " ").collect(),
        Reply::Map(_) => unreachable!("these connections speak RESP2"),
        Reply::Nil | Reply::Int(_) | Reply::Double(_) => String::new(),
    }
}

/// The commands whose replies hold a secret, or the id or the token that stands for one.
fn leaking(client: &mut Client, scope: &str, planted: &Planted) -> Vec<&'static str> {
    let mut names = Vec::new();
    for (name, request) in probes(scope, planted) {
        let text = text_of(&client.attempt(request));
        if [MARKER, &planted.id, &planted.token]
            .iter()
            .any(|secret| text.contains(secret))
        {
            names.push(name);
        }
    }
    names.sort_unstable();
    names.dedup();
    names
}

#[test]
fn no_reply_reveals_the_text_of_another_scope() {
    let server = Server::with_model(ENGLISH);
    let (mut owner, mut other) = (server.connect(), server.connect());
    for settings in KINDS {
        let planted = plant(&mut owner, settings);
        assert_every_command(&mut owner, probes("", &planted).iter().map(|probe| probe.0));
        for scope in ["bo", "", "an", "Ana", "ana\0"] {
            let leaks = leaking(&mut other, scope, &planted);
            assert!(leaks.is_empty(), "{settings}, from {scope:?}: {leaks:?}");
        }
        let kept = owner.run(cmd!("SCACHE.GET faq ? SCOPE ?", SECRET, OWNER));
        assert_eq!(kept, "answer-zq7kx", "{settings}");
        assert_eq!(
            leaking(&mut other, OWNER, &planted),
            [
                "SCACHE.FETCH",
                "SCACHE.GET",
                "SCACHE.RECENT",
                "SCACHE.SCAN",
                "SCACHE.SIMILAR"
            ],
            "{settings}: the probes find the secrets from within their scope"
        );
    }
}

#[test]
fn no_reply_reveals_text_to_a_user_who_may_only_write() {
    let server = Server::with_model(ENGLISH);
    let (mut owner, mut writer) = (server.connect(), user(&server, "+@all %W~faq"));
    for settings in KINDS {
        let planted = plant(&mut owner, settings);
        let leaks = leaking(&mut writer, OWNER, &planted);
        assert!(leaks.is_empty(), "{settings}: {leaks:?}");
    }
}

#[test]
fn a_waiter_is_not_served_the_answer_that_another_scope_stores() {
    let server = Server::with_model(ENGLISH);
    let (mut ana, mut bo) = (server.connect(), server.connect());
    let anas = take_lease(&mut ana, fetch(GUESSES[0]).and("SCOPE ana LEASE 600000"));
    let bos = take_lease(
        &mut bo,
        fetch(GUESSES[0]).and("SCOPE bo LEASE 600000 TIMEOUT 0"),
    );
    let mut waiting = waiter(&server, fetch(GUESSES[0]).and("SCOPE bo"));
    for (client, answer, scope, token) in
        [(&mut ana, MARKER, "ana", anas), (&mut bo, "own", "bo", bos)]
    {
        client.run(cmd!(
            "SCACHE.SET faq ? ? SCOPE ? LEASE ?",
            GUESSES[0],
            answer,
            scope,
            token
        ));
    }
    assert_eq!(waiting.receive()["answer"], "own");
}

#[test]
fn info_the_log_and_notifications_hold_no_text() {
    let mut server = Server::builder()
        .model(ENGLISH)
        .config("loglevel debug\nnotify-keyspace-events KEA")
        .start();
    let (mut client, mut subscriber) = (server.connect(), server.connect());
    subscriber.run("PSUBSCRIBE *");
    for settings in KINDS {
        let planted = plant(&mut client, settings);
        leaking(&mut client, OWNER, &planted);
    }
    plant(&mut client, "MAXENTRIES 2");
    client.run("SCACHE.SET faq brief-zq7kx answer-zq7kx PX 1");
    eventually("an entry expires", || client.stat("faq", "expirations") > 0);
    client.fails("SCACHE.SET faq query-zq7kx answer-zq7kx META zq7kx", &[]);
    client.fails("SCACHE.APPLY faq zq7kx", &[]);

    subscriber.send("PING");
    let events: String = std::iter::repeat_with(|| subscriber.receive())
        .take_while(|reply| reply[0] != "pong")
        .map(|reply| text_of(&reply))
        .collect();
    for event in [
        "scache.set",
        "scache.del",
        "scache.evicted",
        "scache.expired",
    ] {
        assert!(events.contains(event), "{event}");
    }
    let mut outputs = vec![
        events,
        text_of(&client.run("INFO everything")),
        server.log(),
    ];

    // Without its model, the cache is worth a warning.
    server.set_model(None);
    server.restart();
    eventually("the warning is logged", || {
        server.log().contains("cache 'faq'")
    });
    outputs.extend([
        server.log(),
        text_of(&server.connect().run("SCACHE.STATS faq")),
    ]);
    for output in outputs {
        assert!(!output.contains(MARKER), "{output}");
    }
}
