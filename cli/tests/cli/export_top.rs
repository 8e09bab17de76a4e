//! `export --top` takes the hottest entries.

use crate::files::{file, server};
use crate::program::{scache, succeeds};
use crate::support::cmd;

#[test]
fn the_hottest_come_first_and_load() {
    let server = server();
    let mut client = server.connect();
    client.pipeline((0..500).map(|n| cmd!("SCACHE.SET a ? x", format!("q{n}"))));
    for (query, hits) in [("q7", 2), ("q499", 3), ("q250", 4), ("q0", 1)] {
        client.pipeline((0..hits).map(|_| cmd!("SCACHE.GET a ? EXACT", query)));
    }
    let out = succeeds(&mut scache(&server, &["export", "a", "--top", "3"])).out;
    let lines = out
        .lines()
        .map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
    let queries: Vec<_> = lines
        .filter_map(|line| line.get("query").cloned())
        .collect();
    assert_eq!(queries, ["q250", "q499", "q7"]);
    succeeds(&mut scache(
        &server,
        &["load", "b", &file(&server, "hot", out)],
    ));
    assert_eq!(client.stat("b", "entries"), 3);
}
