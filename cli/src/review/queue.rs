//! A cache's open cases, over a connection that is made again when it breaks.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::{Error, Result, anyhow, ensure};
use redis::{Cmd, cmd};

use super::case::{Case, Verdict};
use crate::caches;
use crate::connection::{Connection, Target};
use crate::reply::Reply;
use crate::terminal::quoted;

/// Neither command waits for anything, so a longer silence means a dead server.
const REPLY_TIMEOUT: Duration = Duration::from_secs(30);
/// The codes of errors that only an operator can mend.
const LASTING: [&str; 2] = ["NOPERM", "WRONGTYPE"];

/// Why the server did not carry out a command.
pub enum Trouble {
    /// A restart or a failover can cause it, and end it.
    Passing(Error),
    Lasting(Error),
}

/// The review commands of one cache.
pub struct Queue {
    target: Target,
    key: Vec<u8>,
    connection: Connection,
    is_broken: bool,
    /// In a cluster, the nodes to try in turn, since the one in the URL may be the one that died.
    nodes: VecDeque<String>,
    /// Until then, a read-only server, a missing cache or review being off is a mistake and no outage.
    has_worked: bool,
}

impl Queue {
    pub fn open(target: &Target, key: &[u8]) -> Result<Self> {
        let mut connection = target.connect()?;
        connection.set_reply_timeout(REPLY_TIMEOUT)?;
        let nodes = cluster_nodes(&mut connection)?;
        // A user that may not read the settings learns all this from its first claim.
        let settings = connection.attempt(cmd("SCACHE.SETTINGS").arg(key))?;
        if !matches!(settings, Reply::Error(_)) {
            ensure!(
                !settings["review"].is_nil(),
                "the server's module has no SCACHE.REVIEW; upgrade it"
            );
            ensure!(
                settings["review"].integer() != Some(0),
                "review is off; turn it on with SCACHE.CONFIG {} REVIEW 100",
                quoted(key)
            );
        }
        Ok(Self {
            target: target.clone(),
            key: key.into(),
            connection,
            is_broken: false,
            nodes,
            has_worked: false,
        })
    }

    /// The oldest case that no reviewer holds, which is then hidden from others for the lease.
    pub fn claim(&mut self, lease: Duration) -> Result<Option<Case>, Trouble> {
        let mut review = cmd("SCACHE.REVIEW");
        review.arg(&self.key).arg("LEASE");
        let cases = self.run(review.arg(lease.as_millis() as u64))?;
        Ok(cases.items().first().map(Case::from))
    }

    /// Whether the case was still open.
    pub fn settle(&mut self, case: &Case, verdict: Verdict) -> Result<bool, Trouble> {
        let mut command = cmd("SCACHE.VERDICT");
        command.arg(&self.key).arg(&case.id).arg(verdict.word());
        Ok(self.run(&command)?.integer() == Some(1))
    }

    fn run(&mut self, command: &Cmd) -> Result<Reply, Trouble> {
        let reply = self.attempt(command);
        let code = match &reply {
            Ok(Reply::Error(line)) => line.split(' ').next().unwrap_or_default().to_owned(),
            _ => String::new(),
        };
        let outcome = reply.and_then(Reply::accepted);
        // After an error reply too: the server may have become a replica, and its name point elsewhere.
        self.is_broken = outcome.is_err();
        self.has_worked |= outcome.is_ok();
        outcome.map_err(|error| match code.as_str() {
            "READONLY" if !self.has_worked => Trouble::Lasting(anyhow!(
                "{} is a replica, and only a primary has cases; name the primary in --url",
                self.connection.address()
            )),
            code if !self.has_worked || LASTING.contains(&code) => Trouble::Lasting(error),
            _ => Trouble::Passing(error),
        })
    }

    fn attempt(&mut self, command: &Cmd) -> Result<Reply> {
        if self.is_broken {
            self.reconnect()?;
        }
        // Each time, since a redirection brings a new connection.
        self.connection.set_reply_timeout(REPLY_TIMEOUT)?;
        self.connection.attempt(command)
    }

    fn reconnect(&mut self) -> Result<()> {
        self.connection = self.target.connect().or_else(|error| {
            let Some(node) = self.nodes.pop_front() else {
                return Err(error);
            };
            self.nodes.push_back(node.clone());
            self.connection.to_node(&node)
        })?;
        Ok(())
    }
}

/// Primaries and replicas. None outside a cluster, or for a user that may not ask.
fn cluster_nodes(connection: &mut Connection) -> Result<VecDeque<String>> {
    let slots = connection.attempt(cmd("CLUSTER").arg("SLOTS"))?;
    let mut nodes = VecDeque::new();
    for node in (slots.items().iter()).flat_map(|range| range.items().iter().skip(2)) {
        let address = caches::address(node);
        nodes.extend(address.filter(|address| !nodes.contains(address)));
    }
    Ok(nodes)
}
