//! Any node of a cluster will do.

use crate::labelled::{QUICK, file, topics};
use crate::program::{fails, scache, succeeds};
use crate::support::cluster::{Cluster, SHARDS, partner};
use crate::support::cmd;

#[test]
fn a_cluster_is_reached_through_any_node_also_while_a_slot_moves() {
    let cluster = Cluster::start();
    let keys = ["a", "b", "c"];
    let mut owners = keys.map(|key| cluster.owner(key));
    owners.sort();
    assert_eq!(owners, [0, 1, 2]);
    for key in keys {
        cluster
            .router()
            .run(cmd!("SCACHE.SET ? question answer", key));
    }
    let (from, to) = (cluster.owner("a"), cluster.owner("b"));
    let through =
        |node: usize, words: &[&str]| succeeds(&mut scache(&cluster.nodes[node], words)).out;

    let all = through(partner(0), &["report"]);
    assert_eq!(all.matches("Server ").count(), SHARDS, "{all}");
    for key in keys {
        assert_eq!(
            all.matches(&format!("Cache {key}\n  Holds")).count(),
            1,
            "{all}"
        );
    }
    let moved = through(to, &["report", "a"]);
    assert!(
        moved.starts_with(&format!(
            "Server 127.0.0.1:{}\n",
            cluster.nodes[from].port()
        )),
        "{moved}"
    );

    let rows = file(&topics(2));
    let tuned = through(
        partner(to),
        &[
            &["tune", rows.path().to_str().unwrap(), "--like", "a"],
            &QUICK[..],
        ]
        .concat(),
    );
    assert!(tuned.contains("SCACHE.CONFIG a "), "{tuned}");
    (0..SHARDS).for_each(|node| assert_eq!(cluster.connect(node).run("DBSIZE"), 1));

    cluster.open_slot("a", to);
    let mut source = cluster.connect(from);
    source.run(cmd!(
        "MIGRATE 127.0.0.1 ? a 0 60000",
        cluster.nodes[to].port()
    ));
    source.fails("SCACHE.STATS a", &["ASK"]);
    for node in [from, to] {
        assert!(through(node, &["report", "a"]).contains("entries 1,"));
    }

    source.run("ACL SETUSER blind on >secret ~* +@all -cluster");
    fails(
        &mut scache(
            &cluster.nodes[from],
            &["report", "--user", "blind", "--password", "secret"],
        ),
        &["cluster|slots"],
    );
}
