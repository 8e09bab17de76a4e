//! What the server knows about the commands: documentation, arity, flags and keys.

use crate::support::{Server, cmd};

/// The shortest valid call of each command.
const CALLS: [&str; 17] = [
    "SCACHE.SET faq question answer",
    "SCACHE.GET faq question",
    "SCACHE.SIMILAR faq question",
    "SCACHE.STATS faq",
    "SCACHE.CREATE faq",
    "SCACHE.CONFIG faq TTL 60",
    "SCACHE.SETTINGS faq",
    "SCACHE.RESETSTATS faq",
    "SCACHE.DEL faq QUERY question",
    "SCACHE.FEEDBACK faq question 0123456789abcdef0123456789abcdef BAD",
    "SCACHE.INVALIDATE faq ALL",
    "SCACHE.SCAN faq 0",
    "SCACHE.RECENT faq",
    "SCACHE.EMBED faq text",
    "SCACHE.REEMBED faq",
    "SCACHE.FETCH faq question",
    "SCACHE.RELEASE faq token",
];
const READS: [&str; 7] = [
    "SCACHE.GET",
    "SCACHE.SIMILAR",
    "SCACHE.STATS",
    "SCACHE.SETTINGS",
    "SCACHE.SCAN",
    "SCACHE.RECENT",
    "SCACHE.EMBED",
];
const WRITES: [&str; 9] = [
    "SCACHE.SET",
    "SCACHE.CREATE",
    "SCACHE.CONFIG",
    "SCACHE.DEL",
    "SCACHE.FEEDBACK",
    "SCACHE.INVALIDATE",
    "SCACHE.REEMBED",
    "SCACHE.FETCH",
    "SCACHE.RELEASE",
];

fn name(call: &str) -> &str {
    call.split(' ').next().unwrap()
}

#[test]
fn every_command_is_documented() {
    let server = Server::start();
    let mut client = server.connect_resp3();
    for call in CALLS {
        let reply = client.run(cmd!("COMMAND DOCS ?", name(call)));
        let docs = reply.fields()[0].1;
        assert_eq!(docs["module"], "scache", "{call}");
        assert!(!docs["summary"].text().is_empty(), "{call}");
        assert_eq!(docs["arguments"][0]["type"], "key", "{call}");
    }
}

#[test]
fn every_command_declares_its_arity_and_its_key() {
    let server = Server::start();
    let mut client = server.connect();
    for call in CALLS {
        let info = client.run(cmd!("COMMAND INFO ?", name(call)));
        let (arity, key_specs) = (&info[0][1], &info[0][8]);
        // INVALIDATE with no filter gets past the arity check, to an error that explains itself.
        let call = call.trim_end_matches(" ALL");
        let shortest = call.split(' ').count();
        assert_eq!(arity.int().unsigned_abs() as usize, shortest, "{call}");
        assert_eq!(key_specs.items().len(), 1, "{call}");
        assert_eq!(
            client.run(cmd!("COMMAND GETKEYS").and(call)).texts(),
            ["faq"]
        );

        let (too_short, _) = call.rsplit_once(' ').unwrap();
        client.fails(too_short, &["wrong number of arguments"]);
    }
}

#[test]
fn a_command_reads_or_writes_and_never_both() {
    let server = Server::start();
    let mut client = server.connect();
    for (names, has, lacks) in [
        (&READS[..], "readonly", "write"),
        (&WRITES[..], "write", "readonly"),
    ] {
        for name in names {
            let info = client.run(cmd!("COMMAND INFO ?", name));
            let flags = info[0][2].texts();
            assert!(
                flags.contains(&has) && !flags.contains(&lacks),
                "{name}: {flags:?}"
            );
        }
    }
}

#[test]
fn read_permission_on_the_key_allows_reads_alone() {
    let server = Server::start();
    let mut client = server.connect();
    client.run("SCACHE.SET faq question answer");
    client.run("ACL SETUSER reader on nopass +@all %R~faq");
    client.run("AUTH reader any");
    for call in CALLS {
        if READS.contains(&name(call)) {
            assert!(
                !format!("{:?}", client.attempt(call)).contains("NOPERM"),
                "{call}"
            );
        } else if WRITES.contains(&name(call)) {
            client.fails(call, &["NOPERM"]);
        }
    }
    assert_eq!(client.run("SCACHE.GET faq question"), "answer");
    client.fails("SCACHE.GET other question", &["NOPERM"]);
}
