//! The memory of a million scopes, and the time of small and huge invalidations.

mod support;

use std::time::Instant;

use support::{Client, Request, Server, Vectors, cmd, load, table};

const KEY: &str = "scale";
const DIM: usize = 384;
const SCOPES: usize = 1_000_000;
const HUGE: usize = 500_000;
const SMALL: usize = 10;
const BATCH: usize = 1000;
/// Entries with a tag are spread over this many scopes.
const TAGGED_SCOPES: usize = 1000;

fn main() {
    many_scopes();
    println!();
    invalidation();
}

fn fill(client: &mut Client, count: usize, place: impl Fn(usize) -> Request) {
    let mut vectors = Vectors::seeded(1, DIM);
    for start in (0..count).step_by(BATCH) {
        client.pipeline((start..count.min(start + BATCH)).map(|n| {
            let query = format!("Where is my order number {n}?");
            cmd!(
                "SCACHE.SET ? ? 'It ships tomorrow.' NOCREATE VECTOR ?",
                KEY,
                query,
                vectors.random()
            )
            .and(place(n))
        }));
    }
}

fn many_scopes() {
    let server = Server::builder().tcp().start();
    let mut client = server.connect();
    load::create_roomy_cache(&mut client, KEY);
    // Entries of a real cache have deadlines, and those take memory.
    client.run(cmd!("SCACHE.CONFIG ? TTL 86400", KEY));
    let before = client.info("memory").int("used_memory");
    eprintln!("Storing {SCOPES} scopes…");
    fill(&mut client, SCOPES, |n| format!("SCOPE user:{n}").into());
    let growth = client.info("memory").int("used_memory") - before;
    let usage = client.run(cmd!("MEMORY USAGE ?", KEY)).int();
    let scopes = client.stat(KEY, "scopes");

    table::header(&[
        "Scopes of one entry",
        "Dimensions",
        "Bytes a scope, by used_memory",
        "By MEMORY USAGE",
    ]);
    table::row(&[scopes, DIM as i64, growth / scopes, usage / scopes].map(|n| n.to_string()));
}

fn invalidation() {
    let server = Server::builder().tcp().start();
    let mut client = server.connect();
    load::create_roomy_cache(&mut client, KEY);
    eprintln!("Storing a scope and a tag of {HUGE} entries each…");
    for (name, count) in [("huge", HUGE), ("small", SMALL)] {
        fill(&mut client, count, |_| cmd!("SCOPE ?", name));
        fill(&mut client, count, |n| {
            format!("SCOPE {name}:{} TAG {name}", n % TAGGED_SCOPES).into()
        });
    }

    table::header(&["`INVALIDATE`", "Removed", "Time"]);
    for filter in ["SCOPE small", "TAG small", "SCOPE huge", "TAG huge"] {
        let start = Instant::now();
        let removed = client.run(cmd!("SCACHE.INVALIDATE ?", KEY).and(filter));
        let time = format!("{:.2} ms", start.elapsed().as_secs_f64() * 1000.0);
        table::row(&[filter, &removed.int().to_string(), &time]);
    }
}
