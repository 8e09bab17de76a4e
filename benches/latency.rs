//! The time of one lookup among 100,000 real questions, with its round trip over loopback TCP.

mod support;

use std::time::{Duration, Instant};

use support::{Client, Nil, Request, cmd, data, load, start_server, table};

const KEY: &str = "questions";

fn main() {
    let questions = data::questions();
    let server = start_server();
    let mut client = server.connect();
    load::create_roomy_cache(&mut client, KEY);
    load::store(&server, KEY, &questions.stored);

    let stats = client.run(cmd!("SCACHE.STATS ?", KEY));
    println!(
        "{} entries, index {}, one client.\n",
        stats["entries"].int(),
        stats["index"].text()
    );
    table::header(&[
        "Request",
        "Median",
        "p99",
        "Requests",
        "Hits",
        "Texts embedded",
    ]);

    let get = |query: &String| cmd!("SCACHE.GET ? ?", KEY, query);
    let asked = &questions.asked;
    let repeated = questions
        .stored
        .iter()
        .step_by(questions.stored.len() / asked.len());
    client.run("SET plain answer");
    report(
        &mut client,
        "Redis's own GET",
        asked.iter().map(|_| cmd!("GET plain")),
    );
    report(&mut client, "Exact hit", repeated.map(get));
    report(&mut client, "Text lookup, cold memo", asked.iter().map(get));
    report(&mut client, "Text lookup, memo hit", asked.iter().map(get));
}

/// The counts show that a row timed the path that its label names.
fn report(client: &mut Client, label: &str, requests: impl Iterator<Item = Request>) {
    let embedded_before = client.embeddings();
    let mut hits = 0;
    let mut times = Vec::new();
    for request in requests {
        let start = Instant::now();
        let reply = client.run(request);
        times.push(start.elapsed());
        hits += usize::from(reply != Nil);
    }
    times.sort_unstable();
    table::row(&[
        label.into(),
        percentile(&times, 50),
        percentile(&times, 99),
        times.len().to_string(),
        hits.to_string(),
        (client.embeddings() - embedded_before).to_string(),
    ]);
}

fn percentile(sorted: &[Duration], percent: usize) -> String {
    let time = sorted[(sorted.len() * percent).div_ceil(100) - 1];
    format!("{:.3} ms", time.as_secs_f64() * 1000.0)
}
