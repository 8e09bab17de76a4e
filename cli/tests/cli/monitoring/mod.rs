//! `scache serve` with the real Prometheus and Chromium, which `scripts/setup --monitoring` installs.

mod browser;
mod dashboard;
mod prometheus;

use crate::support::{ENGLISH, Server, cmd};

const MARKUP_KEY: &str = "<img src=x onerror=\"window.ran=1\">";
const MARKUP_QUERY: &str = "Why does <script>window.ran=1</script> show on my profile page?";
const MARKUP_ANSWER: &str = "<b>Markup</b> is text here. <img src=x onerror=\"window.ran=1\">";

/// `faq` has had 8 lookups: 4 exact hits, 2 semantic ones, a refusal and a plain miss.
fn server_with_traffic() -> Server {
    let server = Server::builder().model(ENGLISH).tcp().start();
    let mut client = server.connect();
    client.run("CONFIG SET maxmemory 1gb");
    client.run("SCACHE.CREATE faq THRESHOLD 0.85");
    client.run(cmd!("SCACHE.CREATE ? MAXERROR 0.02", MARKUP_KEY));
    client.run(cmd!("SCACHE.CREATE ?", &b"\xff\\\n"[..]));
    for (query, answer) in [
        ("How do I reset my password?", "Open Settings."),
        ("Can I return a kettle after 30 days?", "Yes."),
        (MARKUP_QUERY, MARKUP_ANSWER),
    ] {
        client.run(cmd!(
            "SCACHE.SET faq ? ? COST 0.25 TOKENS 500",
            query,
            answer
        ));
    }
    let others = [
        "How can I reset my password?",
        "How do I go about resetting my password?",
        "Can I return a kettle after 60 days?",
        "Where is the nearest lighthouse?",
    ];
    for query in ["How do I reset my password?"; 4].into_iter().chain(others) {
        client.run(cmd!("SCACHE.GET faq ?", query));
    }
    server
}
