//! Filling a large cache with text.

use std::thread;

use super::{Client, Server, cmd};

/// A connection embeds one text at a time, so it takes several to keep the workers busy.
const CONNECTIONS: usize = 8;

/// Creates a cache from which nothing is evicted and in which nothing expires.
pub fn create_roomy_cache(client: &mut Client, key: &str) {
    client.run(cmd!(
        "SCACHE.CREATE ? TTL 0 MAXENTRIES 10000000 MAXMEMORY 8gb",
        key
    ));
}

/// Returns when every query is stored with its vector.
pub fn store(server: &Server, key: &str, queries: &[String]) {
    eprintln!("Embedding and storing {} questions…", queries.len());
    thread::scope(|threads| {
        for share in queries.chunks(queries.len().div_ceil(CONNECTIONS)) {
            let mut client = server.connect();
            threads.spawn(move || {
                for query in share {
                    client.run(cmd!("SCACHE.SET ? ? answer NOCREATE", key, query));
                }
            });
        }
    });
}
