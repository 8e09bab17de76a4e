//! Finds the caches of a server, or of all the primaries of a cluster.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, bail};
use redis::cmd;

use crate::connection::{Connection, Target};
use crate::reply::Reply;

/// A connection to each primary of a cluster, or else to the one server.
pub fn nodes(target: &Target) -> Result<Vec<Connection>> {
    let mut first = target.connect()?;
    let slots = first.attempt(cmd("CLUSTER").arg("SLOTS"))?;
    let primary = |range: &Reply| address(&range[2]);
    let primaries: BTreeSet<_> = slots.items().iter().filter_map(primary).collect();
    if primaries.is_empty() {
        // One node's caches must not pass for those of the whole cluster.
        if let Reply::Error(line) = &slots
            && info(&mut first, "cluster")
                .is_ok_and(|info| info.get("cluster_enabled").is_some_and(|flag| flag == "1"))
        {
            bail!("cannot find the cluster's nodes; allow the user +cluster|slots: {line}");
        }
        return Ok(vec![first]);
    }
    primaries.iter().map(|node| first.to_node(node)).collect()
}

/// `host:port` of a node as `CLUSTER SLOTS` lists it.
pub fn address(node: &Reply) -> Option<String> {
    let host = node[0].text().unwrap_or_default();
    Some(format!("{host}:{}", node[1].integer()?))
}

/// The keys that hold caches, in this node's selected database.
pub fn keys(node: &mut Connection) -> Result<BTreeSet<Vec<u8>>> {
    let (mut keys, mut cursor) = (BTreeSet::new(), String::from("0"));
    loop {
        let page = node
            .run(
                cmd("SCAN")
                    .arg(&cursor)
                    .arg(&["COUNT", "1000", "TYPE", "sem-cache"]),
            )
            .context("cannot list the caches, which takes the command SCAN")?;
        keys.extend(
            page[1]
                .items()
                .iter()
                .filter_map(|key| key.bytes().map(Vec::from)),
        );
        cursor = page[0].text().unwrap_or("0".into()).into_owned();
        if cursor == "0" {
            return Ok(keys);
        }
    }
}

/// The fields of one section of `INFO`.
pub fn info(node: &mut Connection, section: &str) -> Result<BTreeMap<String, String>> {
    let reply = node.run(cmd("INFO").arg(section))?;
    let text = reply.text().unwrap_or_default();
    let fields = text.lines().filter_map(|line| line.split_once(':'));
    Ok(fields
        .map(|(name, value)| (name.into(), value.into()))
        .collect())
}
