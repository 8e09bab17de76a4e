//! What the server knows about the commands: documentation, arity, flags and keys.

use crate::support::commands::{CALLS, READS, name};
use crate::support::{Server, cmd};

const WRITES: [&str; 11] = [
    "SCACHE.SET",
    "SCACHE.CREATE",
    "SCACHE.CONFIG",
    "SCACHE.DEL",
    "SCACHE.FEEDBACK",
    "SCACHE.INVALIDATE",
    "SCACHE.REEMBED",
    "SCACHE.FETCH",
    "SCACHE.RELEASE",
    "SCACHE.REVIEW",
    "SCACHE.VERDICT",
];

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
