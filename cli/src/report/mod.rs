//! `scache report`: how caches are doing, and what to do about it.

mod advice;
mod budget;
mod checks;
mod misses;
mod snapshot;
mod summary;

use std::ffi::OsString;

use anyhow::{Context, Result};

use crate::caches;
use crate::connection::{Connection, Target};
use crate::terminal::{self, printable, quoted};
use snapshot::{Node, Snapshot};

const EXAMPLES: &str = "\
Examples:
  scache report                              every cache of the server, or of the cluster
  scache report faq                          one cache
  scache report --url redis://cache:6379/2   the caches of database 2";

/// Prints a summary of one cache or of all, with advice
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The cache. Without it, all of them
    key: Option<OsString>,
}

pub fn run(target: &Target, arguments: &Arguments) -> Result<()> {
    let sections = match &arguments.key {
        Some(key) => one_cache(target, key.as_encoded_bytes())?,
        None => {
            let nodes = caches::nodes(target)?.into_iter().map(all_caches);
            nodes.collect::<Result<Vec<_>>>()?.concat()
        }
    };
    terminal::print(&sections.join("\n"))
}

fn one_cache(target: &Target, key: &[u8]) -> Result<Vec<String>> {
    let mut connection = target.connect()?;
    let cache = Snapshot::take(&mut connection, key)
        .with_context(|| format!("cannot report on {}", quoted(key)))?;
    // By now the connection has followed any redirection to the cache's own node.
    let node = Node::take(&mut connection)?;
    Ok(vec![summary::of_node(&node), section(&cache, &node)])
}

fn all_caches(mut connection: Connection) -> Result<Vec<String>> {
    let node = Node::take(&mut connection)?;
    let keys = caches::keys(&mut connection)?;
    let mut sections = vec![summary::of_node(&node)];
    if keys.is_empty() {
        sections[0] +=
            "  No caches in this database. The URL chooses another, as in redis://host/1.\n";
    }
    for key in keys {
        sections.push(match Snapshot::take(&mut connection, &key) {
            Ok(cache) => section(&cache, &node),
            // A key that has just gone, or is not this user's, must not hide the others.
            Err(error) => {
                connection.attempt(&redis::cmd("PING"))?;
                format!(
                    "Cache {}\n  Not read: {}\n",
                    quoted(&key),
                    printable(error.to_string())
                )
            }
        });
    }
    Ok(sections)
}

fn section(cache: &Snapshot, node: &Node) -> String {
    summary::of_cache(cache) + &checks::text(cache, node)
}
