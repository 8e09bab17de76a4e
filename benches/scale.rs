//! The memory of a million scopes, and what a huge invalidation costs other clients.

mod support;

use std::thread;
use std::time::{Duration, Instant};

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

    table::header(&[
        "Request",
        "Entries before",
        "Removed",
        "Time",
        "Slowest PING",
        "PINGs",
    ]);
    let idle = || thread::sleep(Duration::from_secs(1));
    let ((), pings) = while_pinging(&server, idle);
    let entries = client.stat(KEY, "entries").to_string();
    row("None, for a second", &entries, "0", "", &pings);
    for filter in ["SCOPE small", "TAG small", "SCOPE huge", "TAG huge"] {
        let entries = client.stat(KEY, "entries").to_string();
        let ((removed, time), pings) = while_pinging(&server, || {
            let start = Instant::now();
            let removed = client.run(cmd!("SCACHE.INVALIDATE ?", KEY).and(filter));
            (removed.int(), start.elapsed())
        });
        row(
            &format!("INVALIDATE {filter}"),
            &entries,
            &removed.to_string(),
            &millis(time),
            &pings,
        );
    }
}

/// Runs `work` while a second client pings without pause, and returns each round trip.
fn while_pinging<T: Send>(server: &Server, work: impl FnOnce() -> T + Send) -> (T, Vec<Duration>) {
    let mut pinger = server.connect();
    thread::scope(|threads| {
        let worker = threads.spawn(work);
        let mut pings = Vec::new();
        while pings.is_empty() || !worker.is_finished() {
            let start = Instant::now();
            pinger.run("PING");
            pings.push(start.elapsed());
        }
        (worker.join().expect("work that succeeds"), pings)
    })
}

fn row(request: &str, entries: &str, removed: &str, time: &str, pings: &[Duration]) {
    let slowest = millis(pings.iter().copied().max().unwrap_or_default());
    table::row(&[
        request,
        entries,
        removed,
        time,
        &slowest,
        &pings.len().to_string(),
    ]);
}

fn millis(time: Duration) -> String {
    format!("{:.2} ms", time.as_secs_f64() * 1000.0)
}
