//! Key patterns, key permissions and categories, for every command.

use crate::support::commands::{Sample, every_command};
use crate::support::replicas::await_same_digest;
use crate::support::samples::{ANSWER, PARAPHRASE, QUESTION, get, set_question};
use crate::support::users::user;
use crate::support::{Client, ENGLISH, Reply, Request, Server, cmd};

const MANUAL: &str = include_str!("../../../docs/access.md");

/// Sends a request in some way, and returns its own reply.
type Route = fn(&mut Client, Request) -> Reply;

fn in_multi(client: &mut Client, request: Request) -> Reply {
    client.run("MULTI");
    let queued = client.attempt(request);
    if queued == "QUEUED" {
        client.run("EXEC")[0].clone()
    } else {
        client.fails("EXEC", &["EXECABORT"]);
        queued
    }
}

/// The script declares no key, so that only the check of the command inside it can refuse.
fn in_lua(client: &mut Client, request: Request) -> Reply {
    client.attempt(cmd!("EVAL 'return redis.call(unpack(ARGV))' 0").and(request))
}

/// Under `rules`, the commands that `is_allowed` picks succeed, and the rest are refused and change nothing.
#[track_caller]
fn assert_allows(
    server: &Server,
    samples: &[Sample],
    rules: &str,
    is_allowed: fn(&Sample) -> bool,
) {
    let routes: [(&str, Route); 3] = [
        ("directly", |client, request| client.attempt(request)),
        ("in MULTI", in_multi),
        ("in Lua", in_lua),
    ];
    let mut admin = server.connect();
    let mut client = user(server, &format!("{rules} +multi +exec +eval"));
    for sample in samples {
        for (way, route) in routes {
            sample.prepare(&mut admin);
            admin.run("ACL LOG RESET");
            let before = admin.digest();
            let reply = route(&mut client, sample.request.clone());
            let what = format!("{} {way} under {rules}: {reply:?}", sample.name);
            let refused = !is_allowed(sample);
            assert_eq!(matches!(reply, Reply::Error(_)), refused, "{what}");
            if refused {
                assert_eq!(admin.run("ACL LOG").items().len(), 1, "{what}");
                assert_eq!(admin.digest(), before, "{what}");
            }
        }
    }
}

fn start() -> (Server, Vec<Sample>) {
    let server = Server::with_model(ENGLISH);
    let samples = every_command(&mut server.connect());
    (server, samples)
}

#[test]
fn key_patterns_hold_for_every_command() {
    let (server, samples) = start();
    assert_allows(&server, &samples, "+@all ~fa?", |_| true);
    // The other arguments of the samples are not keys.
    assert_allows(
        &server,
        &samples,
        "+@all ~faq:* ~question ~text ~token",
        |_| false,
    );
}

#[test]
fn read_permission_on_the_key_allows_reads_alone() {
    let (server, samples) = start();
    assert_allows(&server, &samples, "+@all %R~faq %W~other", Sample::is_read);
}

#[test]
fn write_permission_on_the_key_allows_the_writes_that_return_no_text() {
    let (server, samples) = start();
    assert_allows(&server, &samples, "+@all %W~faq %R~other", |sample| {
        !sample.is_read() && !["SCACHE.FETCH", "SCACHE.REVIEW"].contains(&sample.name)
    });
}

#[test]
fn categories_hold_for_every_command_from_redis_7_2() {
    let (server, samples) = start();
    let allows = |rules, is_allowed| assert_allows(&server, &samples, rules, is_allowed);
    let info = server.connect().info("server");
    if info.text("redis_version").starts_with("7.0.") {
        allows("~faq +@read +@write +@slow", |_| false);
        allows("~faq +@all -@read -@write -@dangerous", |_| true);
    } else {
        allows("~faq +@read", Sample::is_read);
        allows("~faq +@all -@write", Sample::is_read);
        allows("~faq +@write", |sample| !sample.is_read());
        allows("~faq +@all -@slow", |_| false);
        allows("~faq +@all -@dangerous", |sample| {
            sample.name != "SCACHE.APPLY"
        });
    }
    allows("~faq +@all -scache.apply", |sample| {
        sample.name != "SCACHE.APPLY"
    });
}

#[test]
fn replicas_and_the_aof_need_no_permission_for_apply() {
    let rules = "user default on nopass ~* &* +@all -scache.apply";
    let builder = || Server::builder().config(rules);
    let mut primary = builder()
        .config("appendonly yes\nappendfsync always")
        .tcp()
        .start();
    let replica = builder().replica_of(&primary).start();
    let mut client = primary.connect();
    client.fails("SCACHE.APPLY faq records", &["NOPERM"]);
    client.run(set_question());
    await_same_digest(&mut client, &mut replica.connect());
    primary.kill();
    primary.start_again();
    assert_eq!(primary.connect().run(get(QUESTION)), ANSWER);
}

#[test]
fn the_users_of_the_manual_can_do_their_work_and_no_more() {
    let server = Server::with_model(ENGLISH);
    let lines = MANUAL
        .lines()
        .filter(|line| line.starts_with("ACL SETUSER"));
    server.connect().pipeline(lines);
    let [mut app, mut analyst, mut loader] = ["app", "analyst", "loader"].map(|name| {
        let mut client = server.connect();
        client.run(format!("AUTH {name} {name}-secret"));
        client
    });
    loader.run(set_question());
    assert_eq!(analyst.run(get(PARAPHRASE)), ANSWER);
    assert_eq!(
        app.run(cmd!("SCACHE.FETCH faq ?", PARAPHRASE))["answer"],
        ANSWER
    );

    loader.fails(get(QUESTION), &["NOPERM"]);
    analyst.fails(set_question(), &["NOPERM"]);
    for request in [
        "SCACHE.SCAN faq 0",
        "SCACHE.GET billing question",
        "DUMP faq",
    ] {
        app.fails(request, &["NOPERM"]);
    }
    assert_eq!(loader.run("SCACHE.INVALIDATE faq ALL"), 1);
}
