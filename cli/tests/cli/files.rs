//! What the tests of load and export share.

use std::fs;

use crate::support::{Client, Reply, Server, cmd};

pub fn server() -> Server {
    Server::builder().tcp().start()
}

/// Writes a file in the server's folder, and returns its path.
pub fn file(server: &Server, name: &str, content: impl AsRef<[u8]>) -> String {
    let path = server.dir().join(name);
    fs::write(&path, content).unwrap();
    path.to_str().unwrap().into()
}

pub fn fixture(name: &str) -> String {
    format!("{}/tests/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn numbered_csv(rows: usize) -> String {
    let rows = (0..rows).map(|n| format!("question {n},answer {n}\n"));
    "question,answer\n".to_owned() + &rows.collect::<String>()
}

/// A small cache's entries, by query.
pub fn entries(client: &mut Client, key: &str) -> Vec<Reply> {
    let page = client.run(cmd!("SCACHE.SCAN ? 0 COUNT 1000 WITHVECTORS", key));
    assert_eq!(page[0], "0");
    let mut entries = page[1].items().to_vec();
    entries.sort_by(|one, other| one["query"].bytes().cmp(other["query"].bytes()));
    entries
}
