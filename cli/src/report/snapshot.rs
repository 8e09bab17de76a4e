//! What the server says about itself and about a cache.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use anyhow::Result;
use redis::cmd;

use crate::caches;
use crate::connection::Connection;
use crate::reply::Reply;
use crate::terminal::{is_plain, printable, quoted};

const DEFAULT_SHED_AT: u64 = 90;

/// What a report needs to know of the server that holds a cache.
#[derive(Default)]
pub struct Node {
    pub address: String,
    /// Empty for a user that may not run INFO.
    info: BTreeMap<String, String>,
    shed_at: u64,
}

impl Node {
    pub fn take(connection: &mut Connection) -> Result<Self> {
        let mut info = caches::info(connection, "memory").unwrap_or_default();
        info.extend(caches::info(connection, "scache").unwrap_or_default());
        let shed_at = connection.attempt(cmd("CONFIG").arg("GET").arg("scache.shed-at"))?;
        Ok(Self {
            address: connection.address(),
            info,
            shed_at: shed_at[1]
                .integer()
                .map_or(DEFAULT_SHED_AT, |share| share as u64),
        })
    }

    pub fn text(&self, field: &str) -> Option<String> {
        self.info
            .get(field)
            .filter(|text| !text.is_empty())
            .map(printable)
    }

    pub fn number(&self, field: &str) -> Option<u64> {
        self.info.get(field)?.parse().ok()
    }

    pub fn memory_limit(&self) -> Option<u64> {
        self.number("maxmemory").filter(|&limit| limit > 0)
    }

    /// By how much the caches can grow before they shed.
    pub fn free_memory(&self) -> Option<u64> {
        let ceiling = match self.memory_limit() {
            Some(limit) if self.shed_at > 0 => limit / 100 * self.shed_at,
            Some(limit) => limit,
            // The machine has other uses for its memory, and a fork needs some.
            None => self.number("total_system_memory")? / 2,
        };
        Some(ceiling.saturating_sub(self.number("used_memory")?))
    }
}

/// One cache's `STATS` and `SETTINGS` at one moment.
pub struct Snapshot {
    pub key: Vec<u8>,
    pub stats: Reply,
    pub settings: Reply,
}

impl Snapshot {
    pub fn take(connection: &mut Connection, key: &[u8]) -> Result<Self> {
        Ok(Self {
            key: key.into(),
            stats: connection.run(cmd("SCACHE.STATS").arg(key).arg("HISTOGRAMS"))?,
            settings: connection.run(cmd("SCACHE.SETTINGS").arg(key))?,
        })
    }

    /// The key for redis-cli.
    pub fn name(&self) -> String {
        quoted(&self.key)
    }

    /// The key for a shell, or a stand-in where shells differ on how to quote it.
    pub fn shell_name(&self) -> String {
        if is_plain(&self.key) {
            self.name()
        } else {
            "KEY".into()
        }
    }

    pub fn count(&self, field: &str) -> u64 {
        self.stats[field].integer().unwrap_or(0) as u64
    }

    pub fn real(&self, field: &str) -> f64 {
        self.stats[field].real().unwrap_or(0.0)
    }

    pub fn setting(&self, name: &str) -> String {
        printable(&*self.settings[name].text().unwrap_or_default())
    }

    pub fn limit(&self, name: &str) -> u64 {
        self.settings[name].integer().unwrap_or(0) as u64
    }

    pub fn threshold(&self) -> f64 {
        self.settings["threshold"].real().unwrap_or(0.0)
    }

    /// `JUDGE AUTO` is in force, so the threshold only names the reason for a miss.
    pub fn has_judge(&self) -> bool {
        self.stats["judge"].bytes() == Some(b"auto")
    }

    pub fn has_reviewer(&self) -> bool {
        self.count("reviewer_active") > 0
    }

    pub fn budget(&self) -> Option<f64> {
        self.settings["maxerror"]
            .real()
            .filter(|&budget| budget > 0.0)
    }

    /// The counters that start with `prefix` and are not zero, without it, largest first.
    pub fn counts(&self, prefix: &str) -> Vec<(String, u64)> {
        let named = self.stats.fields().filter_map(|(name, count)| {
            Some((
                printable(name.strip_prefix(prefix)?),
                count.integer()? as u64,
            ))
        });
        let mut counts: Vec<_> = named.filter(|&(_, count)| count > 0).collect();
        counts.sort_by_key(|&(_, count)| Reverse(count));
        counts
    }
}
