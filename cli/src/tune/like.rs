//! The existing cache whose settings a replay starts from. It is only read.

use anyhow::{Context, Result, ensure};
use redis::cmd;

use crate::connection::Connection;
use crate::reply::Reply;
use crate::terminal::quoted;

/// What decides a match, beside the settings that are tried. Limits and lifetimes would only lose entries,
/// and nobody would review the cases.
const COPIED: [&str; 6] = [
    "normalize",
    "precision",
    "lexicalthreshold",
    "crosslanguage",
    "judge",
    "denoise",
];

/// What `--like` takes from an existing cache.
pub struct Like {
    pub key: Vec<u8>,
    /// The reply of `SCACHE.SETTINGS`.
    pub settings: Reply,
    /// Names and values in turn.
    pub copied: Vec<String>,
    /// The same for the embedder and its model. Empty if the cache has none yet.
    pub space: Vec<String>,
}

impl Like {
    pub fn read(connection: &mut Connection, key: &[u8]) -> Result<Self> {
        let name = quoted(key);
        let settings = connection
            .run(cmd("SCACHE.SETTINGS").arg(key))
            .with_context(|| format!("--like {name}"))?;
        let word = |setting: &str| settings[setting].text().unwrap_or_default();
        ensure!(
            word("match") == "semantic",
            "{name} has MATCH {}, and tune tries only matching by meaning; leave out --like",
            word("match").to_uppercase()
        );
        ensure!(
            word("embedder") != "client",
            "{name} takes its vectors from the client, and tune has only the server's model; leave out --like if that is the same model"
        );
        let copy = |names: &[&str]| {
            let known = names.iter().filter(|name| !word(name).is_empty());
            known
                .flat_map(|&name| [name.into(), word(name).into()])
                .collect()
        };
        Ok(Self {
            key: key.into(),
            copied: copy(&COPIED),
            space: if word("embedder") == "none" {
                Vec::new()
            } else {
                copy(&["embedder", "model"])
            },
            settings,
        })
    }
}
