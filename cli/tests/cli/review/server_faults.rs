//! Restarts and failovers of Redis.

use super::rig::{Rig, Running, parrot, review};
use crate::cases::{CREATE, Near, open_case};
use crate::support::cluster::{Cluster, partner};
use crate::support::endpoint::MockEndpoint;
use crate::support::{Client, eventually};

#[track_caller]
fn await_review(client: &mut Client, scope: &str) {
    let before = client.stat("faq", "verdicts_bad");
    open_case(client, scope, "BAD", Near::Hit);
    eventually("the case has its verdict", || {
        client.stat("faq", "verdicts_bad") > before
    });
}

#[test]
fn review_goes_on_after_a_crash_that_loses_the_cache() {
    let mut rig = Rig::with_cases(&["GOOD"]);
    rig.mock.hang();
    let mut running = Running::start(&mut rig.review());
    eventually("the model is asked", || rig.calls() == 1);
    rig.server.kill();
    rig.mock.release();
    running.await_log("trying again");
    rig.server.start_again();
    running.await_log("no such cache");
    let mut client = rig.server.connect();
    client.run(CREATE);
    await_review(&mut client, "new");
    let (succeeded, log) = running.stop(libc::SIGTERM);
    assert!(succeeded && log.contains("too late 1"), "{log}");
}

#[test]
fn review_waits_while_its_server_is_a_replica() {
    let mut rig = Rig::with_cases(&[]);
    let other = Rig::with_cases(&[]);
    let mut running = Running::start(&mut rig.review());
    await_review(&mut rig.client, "before");
    (rig.client).run(format!("REPLICAOF 127.0.0.1 {}", other.server.port()));
    running.await_log("READONLY");
    rig.client.run("REPLICAOF NO ONE");
    await_review(&mut rig.client, "after");
}

#[test]
fn in_a_cluster_review_outlives_the_node_that_it_was_given() {
    let (mut cluster, mock) = (Cluster::start(), parrot(MockEndpoint::http()));
    let first = cluster.owner("faq");
    let second = partner(first);
    cluster.await_electable(second);
    cluster.connect(first).run(CREATE);
    let mut running = Running::start(&mut review(&cluster.nodes[first], &mock.url()));
    await_review(&mut cluster.connect(first), "before");
    cluster.await_equal_replicas();

    cluster.nodes[first].kill();
    running.await_log("trying again");
    let mut client = cluster.connect(second);
    client.run("CLUSTER FAILOVER TAKEOVER");
    eventually("the replica has taken over", || {
        client.info("replication").text("role") == "master"
    });
    await_review(&mut client, "after");
}
