//! Memory is counted, and given back.

use crate::samples::noise;
use crate::support::{Client, Server, Vectors, cmd, eventually};

const ENTRIES: u64 = 4000;

fn used_memory(client: &mut Client) -> i64 {
    client.info("memory").int("used_memory")
}

/// Returns how much the server grew. The vectors weigh about as much as the answers.
fn fill(client: &mut Client) -> i64 {
    let before = used_memory(client);
    let mut vectors = Vectors::seeded(1, 384);
    client.run("SCACHE.CREATE faq PRECISION F32");
    for n in 0..ENTRIES {
        client.run(cmd!(
            "SCACHE.SET faq ? ? TAG ? VECTOR ?",
            n,
            noise(n, 1500),
            n,
            vectors.random()
        ));
    }
    let growth = used_memory(client) - before;
    assert!(
        growth > 3000 * ENTRIES as i64,
        "the server counted only {growth} bytes"
    );
    growth
}

#[track_caller]
fn assert_frees(remove: impl FnOnce(&mut Client)) {
    let server = Server::start();
    let mut client = server.connect();
    let before = used_memory(&mut client);
    let growth = fill(&mut client);
    remove(&mut client);
    eventually("nine tenths of the memory are free again", || {
        used_memory(&mut client) - before < growth / 10
    });
}

#[test]
fn memory_usage_follows_the_real_growth() {
    let server = Server::start();
    let mut client = server.connect();
    let growth = fill(&mut client);
    for reported in [
        client.run("MEMORY USAGE faq").int(),
        client.stat("faq", "memory_bytes"),
    ] {
        assert!(
            (reported - growth).abs() < growth / 5,
            "{reported} reported, {growth} used"
        );
    }
}

#[test]
fn deleting_entries_frees_their_memory() {
    assert_frees(|client| {
        let full = client.run("MEMORY USAGE faq").int();
        client.pipeline((0..ENTRIES).map(|n| cmd!("SCACHE.DEL faq QUERY ?", n)));
        assert!(client.run("MEMORY USAGE faq").int() < full / 10);
    });
}

#[test]
fn eviction_frees_memory() {
    assert_frees(|client| drop(client.run("SCACHE.CONFIG faq MAXENTRIES 1")));
}

#[test]
fn removing_the_key_frees_its_memory() {
    for command in ["DEL faq", "UNLINK faq", "FLUSHALL ASYNC"] {
        assert_frees(|client| drop(client.run(command)));
    }
}
