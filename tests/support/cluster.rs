//! Three primaries with a replica each, on loopback, from `deploy/cluster/redis.conf`.

use std::collections::HashMap;
use std::net::TcpListener;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{Client, ENGLISH, Reply, Request, Server, cmd, eventually, model_dir, module_path};

const CONFIG: &str = include_str!("../../deploy/cluster/redis.conf");
pub const SHARDS: usize = 3;
const SLOTS: usize = 16_384;

/// A way to move a slot.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    /// `CLUSTER SETSLOT` and `MIGRATE`, on every server.
    KeyByKey,
    /// Valkey's `CLUSTER MIGRATESLOTS`.
    AtomicPush,
    /// Redis's `CLUSTER MIGRATION IMPORT`.
    AtomicPull,
}

impl Method {
    /// The server's atomic method, if it has one.
    pub fn atomic() -> Option<Self> {
        let server = Server::start();
        let mut client = server.connect();
        [
            ("cluster|migrateslots", Self::AtomicPush),
            ("cluster|migration", Self::AtomicPull),
        ]
        .into_iter()
        .find(|(name, _)| client.run(cmd!("COMMAND INFO ?", name))[0] != Reply::Nil)
        .map(|(_, method)| method)
    }
}

/// Nodes are named by their position. The first [`SHARDS`] start as the primaries.
pub struct Cluster {
    pub nodes: Vec<Server>,
    ids: Vec<String>,
}

impl Cluster {
    pub fn start() -> Self {
        Self::start_with("")
    }

    /// With more lines of redis.conf on every node.
    pub fn start_with(lines: &str) -> Self {
        let quoted = |path: std::path::PathBuf| format!("\"{}\"", path.display());
        let config = CONFIG
            .replace("/opt/scache/libscache.so", &quoted(module_path()))
            .replace("/opt/scache/all-MiniLM-L6-v2", &quoted(model_dir(ENGLISH)))
            // Redis enters each `dir` as it reads the line, and the harness's comes later.
            .replace("/var/lib/redis", ".");
        let (mut nodes, mut ids, mut addresses) = (Vec::new(), Vec::new(), Vec::new());
        for position in 0..2 * SHARDS {
            let bus_port = free_bus_port();
            let node = Server::builder()
                .without_module()
                .tcp()
                .config(&config)
                .config(&format!("cluster-port {bus_port}\n{lines}"))
                .start();
            let mut client = node.connect();
            client.run(cmd!("CLUSTER SET-CONFIG-EPOCH ?", position + 1));
            if position < SHARDS {
                let first = |shard| shard * SLOTS / SHARDS;
                let (start, end) = (first(position), first(position + 1) - 1);
                client.run(cmd!("CLUSTER ADDSLOTSRANGE ? ?", start, end));
            }
            // Meeting every node is quicker than gossip.
            for (port, bus_port) in &addresses {
                client.run(cmd!("CLUSTER MEET 127.0.0.1 ? ?", port, bus_port));
            }
            ids.push(client.run("CLUSTER MYID").text().to_owned());
            addresses.push((node.port(), bus_port));
            nodes.push(node);
        }
        let cluster = Self { nodes, ids };
        cluster.await_on_all("the nodes know each other", |client| {
            let known = client.run("CLUSTER NODES");
            cluster.ids.iter().all(|id| known.text().contains(id))
        });
        for shard in 0..SHARDS {
            let follow = cmd!("CLUSTER REPLICATE ?", cluster.ids[shard]);
            cluster.connect(partner(shard)).run(follow);
        }
        (0..SHARDS).for_each(|shard| cluster.await_replica(partner(shard)));
        cluster.await_on_all("every slot is served", |client| {
            let info = client.run("CLUSTER INFO");
            let wanted = ["cluster_state:ok", "cluster_slots_ok:16384"];
            wanted.iter().all(|line| info.text().contains(line))
        });
        cluster
    }

    pub fn connect(&self, node: usize) -> Client {
        self.nodes[node].connect()
    }

    pub fn router(&self) -> Router<'_> {
        Router {
            cluster: self,
            connections: HashMap::new(),
            node: 0,
        }
    }

    pub fn slot(&self, key: &str) -> i64 {
        self.connect(0).run(cmd!("CLUSTER KEYSLOT ?", key)).int()
    }

    /// The primary that serves the key.
    pub fn owner(&self, key: &str) -> usize {
        self.owner_seen_by(&mut self.connect(0), self.slot(key))
            .expect("a served slot")
    }

    /// Moves the key's slot to a primary. `meanwhile` runs just before the keys leave.
    pub fn move_slot(&self, method: Method, key: &str, to: usize, meanwhile: impl FnOnce()) {
        let (slot, from) = (self.slot(key), self.owner(key));
        if method == Method::KeyByKey {
            let mut source = self.connect(from);
            self.open_slot(key, to);
            meanwhile();
            while let [key] = source.run(cmd!("CLUSTER GETKEYSINSLOT ? 1", slot)).items() {
                let port = self.nodes[to].port();
                source.run(cmd!("MIGRATE 127.0.0.1 ? ? 0 60000", port, key.bytes()));
            }
            self.set_slot(to, slot, "NODE", to);
            self.set_slot(from, slot, "NODE", to);
        } else {
            meanwhile();
            self.begin_atomic_move(method, &[slot], from, to);
        }
        self.await_owner(key, to);
    }

    /// The first step of [`Method::KeyByKey`].
    pub fn open_slot(&self, key: &str, to: usize) {
        let (slot, from) = (self.slot(key), self.owner(key));
        self.set_slot(to, slot, "IMPORTING", from);
        self.set_slot(from, slot, "MIGRATING", to);
    }

    /// Valkey gives the node's replica two seconds to confirm, which a busy one may miss.
    fn set_slot(&self, node: usize, slot: i64, state: &str, named: usize) {
        let request = cmd!("CLUSTER SETSLOT ? ? ?", slot, state, self.ids[named]);
        let mut client = self.connect(node);
        eventually("the replica confirms", || {
            match client.attempt(request.clone()) {
                Reply::Error(line) if line.starts_with("NOREPLICAS") => false,
                Reply::Error(line) => panic!("{request}\n  {line}"),
                _ => true,
            }
        });
    }

    pub fn begin_atomic_move(&self, method: Method, slots: &[i64], from: usize, to: usize) {
        let ranges: Vec<_> = slots.iter().flat_map(|&slot| [slot, slot]).collect();
        if method == Method::AtomicPush {
            let push = cmd!("CLUSTER MIGRATESLOTS SLOTSRANGE ?", ranges);
            self.connect(from)
                .run(push.and(cmd!("NODE ?", self.ids[to])));
        } else {
            self.connect(to)
                .run(cmd!("CLUSTER MIGRATION IMPORT ?", ranges));
        }
    }

    pub fn cancel_atomic_move(&self, method: Method, from: usize, to: usize) {
        if method == Method::AtomicPush {
            self.connect(from).run("CLUSTER CANCELSLOTMIGRATIONS");
        } else {
            for node in [to, from] {
                self.connect(node).run("CLUSTER MIGRATION CANCEL ALL");
            }
        }
    }

    /// Waits until every node names this owner under its latest epoch, which the next move must outbid.
    pub fn await_owner(&self, key: &str, owner: usize) {
        let (slot, mut client) = (self.slot(key), self.connect(owner));
        let epoch_seen_by = |client: &mut Client| self.field_seen_by(client, owner, 6);
        self.await_on_all("the nodes agree on the owner", |other| {
            self.owner_seen_by(other, slot) == Some(owner)
                && epoch_seen_by(other) == epoch_seen_by(&mut client)
        });
    }

    /// Waits until the node follows its partner, and every node that votes knows it.
    pub fn await_electable(&self, replica: usize) {
        self.await_replica(replica);
        self.await_on_all("the nodes know the replica", |client| {
            self.field_seen_by(client, replica, 3) == self.ids[partner(replica)]
        });
    }

    pub fn await_equal_replicas(&self) {
        for shard in 0..SHARDS {
            let (mut one, mut other) = (self.connect(shard), self.connect(partner(shard)));
            eventually("the digests agree", || one.digest() == other.digest());
        }
    }

    fn await_replica(&self, node: usize) {
        let mut client = self.connect(node);
        eventually("the replica is in step", || {
            client.info("replication").get("master_link_status") == Some("up")
        });
    }

    fn await_on_all(&self, what: &str, mut holds: impl FnMut(&mut Client) -> bool) {
        for mut client in self.nodes.iter().map(Server::connect) {
            eventually(what, || holds(&mut client));
        }
    }

    fn owner_seen_by(&self, client: &mut Client, slot: i64) -> Option<usize> {
        let ranges = client.run("CLUSTER SLOTS");
        let holds_slot = |range: &&Reply| (range[0].int()..=range[1].int()).contains(&slot);
        let id = &ranges.items().iter().find(holds_slot)?[2][2];
        self.ids.iter().position(|known| known == id.text())
    }

    /// A column of the node's line in `CLUSTER NODES`.
    fn field_seen_by(&self, client: &mut Client, node: usize, column: usize) -> String {
        let known = client.run("CLUSTER NODES");
        let mut lines = known.text().lines();
        let line = lines.find(|line| line.starts_with(&self.ids[node]));
        let field = line.and_then(|line| line.split(' ').nth(column));
        field.expect("a known node").into()
    }
}

/// The other node of the same shard.
pub fn partner(node: usize) -> usize {
    (node + SHARDS) % (2 * SHARDS)
}

/// Follows redirections, as a cluster client does.
pub struct Router<'a> {
    cluster: &'a Cluster,
    connections: HashMap<usize, Client>,
    node: usize,
}

impl Router<'_> {
    /// Runs a command that must succeed on some node.
    #[track_caller]
    pub fn run(&mut self, request: impl Into<Request>) -> Reply {
        let (request, mut reply, mut asking) = (request.into(), Reply::Nil, false);
        eventually(&format!("a node takes {request}"), || {
            let connection = self.connections.entry(self.node);
            let client = connection.or_insert_with(|| self.cluster.connect(self.node));
            if std::mem::take(&mut asking) {
                client.run("ASKING");
            }
            reply = client.attempt(request.clone());
            let Reply::Error(line) = &reply else {
                return true;
            };
            match line.split(' ').next() {
                Some(code @ ("MOVED" | "ASK")) => {
                    let is_named = |node: &Server| line.ends_with(&format!(":{}", node.port()));
                    let named = self.cluster.nodes.iter().position(is_named);
                    (self.node, asking) = (named.expect("a node's port"), code == "ASK");
                }
                // A demoted primary says this to its blocked clients, and hangs up.
                Some("UNBLOCKED") => drop(self.connections.remove(&self.node)),
                Some("TRYAGAIN") => {}
                _ => panic!("{request}\n  {line}"),
            }
            false
        });
        reply
    }
}

/// From below the range that the kernel hands out, since the harness retries only the clients' port.
fn free_bus_port() -> u16 {
    static TAKEN: AtomicU32 = AtomicU32::new(0);
    let next = || 10_000 + (std::process::id() % 200 * 100 + TAKEN.fetch_add(1, Relaxed)) % 20_000;
    std::iter::repeat_with(|| next() as u16)
        .take(1000)
        .find(|&port| TcpListener::bind(("127.0.0.1", port)).is_ok())
        .expect("a free loopback port")
}
