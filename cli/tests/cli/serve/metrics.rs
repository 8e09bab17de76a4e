use super::exporter::{Listening, Metrics, serve};
use crate::cases::{CREATE, review_some};
use crate::support::cluster::{Cluster, partner};
use crate::support::{Client, ENGLISH, Server, VERIFIER, cmd, eventually};

fn start() -> (Server, Client, Listening) {
    let server = Server::builder().tcp().start();
    let (client, exporter) = (server.connect(), Listening::exporter(&mut serve(&server)));
    (server, client, exporter)
}

#[track_caller]
fn await_caches(exporter: &Listening, labels: &[&str]) {
    eventually(&format!("the caches are {labels:?}"), || {
        exporter.scrape().labels("scache_entries") == labels
    });
}

#[test]
fn counters_gauges_limits_and_histograms_follow_the_traffic() {
    let (server, mut client, exporter) = start();
    client.pipeline([
        "CONFIG SET maxmemory 1gb",
        "SCACHE.CREATE faq MAXENTRIES 1 MAXMEMORY 1mb",
        "SCACHE.CREATE free MAXENTRIES 0 MAXMEMORY 0 MAXERROR 0.02 REVIEW 10",
        "SCACHE.SET faq evicted a VALUES 2 0 1",
        "SCACHE.SET faq 'sales in 2023' a VALUES 2 1 0 COST 0.25 TOKENS 10",
        "SCACHE.GET faq 'sales in 2023'",
        "SCACHE.GET faq 'sales in 2023'",
        "SCACHE.GET faq 'the sales in 2023' VALUES 2 1 0.31",
        "SCACHE.GET faq 'sales in 2024' VALUES 2 1 0.1",
        "SCACHE.GET faq weather VALUES 2 0 1",
    ]);
    let metrics = exporter.scrape();
    let of_faq = |name: &str, more: &str| {
        metrics.value(&format!("scache_{name}{{cache=\"faq\",db=\"0\"{more}}}"))
    };
    for (name, more, expected) in [
        ("lookups_total", r#",match="exact""#, 2.0),
        ("lookups_total", r#",match="semantic""#, 1.0),
        ("lookups_total", r#",match="miss""#, 2.0),
        ("misses_total", r#",reason="below_threshold""#, 1.0),
        ("refusals_total", r#",reason="number""#, 1.0),
        ("evictions_total", r#",cause="maxentries""#, 1.0),
        ("cost_saved_total", "", 0.75),
        ("tokens_saved_total", "", 30.0),
        ("entries", "", 1.0),
        ("entries_limit", "", 1.0),
        ("memory_limit_bytes", "", 1_048_576.0),
        ("lookup_duration_seconds_count", r#",match="exact""#, 2.0),
        (
            "lookup_duration_seconds_bucket",
            r#",match="exact",le="+Inf""#,
            2.0,
        ),
        ("similarity_bucket", r#",outcome="served",le="0.95""#, 0.0),
        ("similarity_bucket", r#",outcome="served",le="0.96""#, 1.0),
        ("similarity_bucket", r#",outcome="served",le="1""#, 1.0),
        ("similarity_count", r#",outcome="refused""#, 1.0),
    ] {
        assert_eq!(of_faq(name, more), Some(expected), "{name}{more}");
    }
    let stats = client.run("SCACHE.STATS faq HISTOGRAMS");
    let seconds = of_faq("lookup_duration_seconds_sum", r#",match="exact""#).unwrap();
    stats["latency_sum_us"]["exact"].assert_near(seconds * 1e6, 1e-3);

    let of_free = |name| metrics.value(&format!("scache_{name}{{cache=\"free\",db=\"0\"}}"));
    assert_eq!(of_free("wrong_hits_limit_ratio"), Some(0.02));
    assert_eq!(of_free("memory_limit_bytes"), None);
    let node = format!("{{node=\"127.0.0.1:{}\"}}", server.port());
    let of_server = |name| metrics.value(&format!("scache_{name}{node}"));
    assert_eq!(
        of_server("server_memory_limit_bytes"),
        Some(1_073_741_824.0)
    );
    assert_eq!(of_server("queue_depth"), Some(0.0));
    assert_eq!(of_server("memo_hits_total"), Some(0.0));

    // A field that the module renames would otherwise vanish in silence.
    let families = metrics
        .0
        .lines()
        .filter_map(|line| line.strip_prefix("# TYPE "));
    for (name, _) in families.filter_map(|line| line.split_once(' ')) {
        let is_optional = ["_remote_", "_wrong_hits_", "_verifier_"]
            .iter()
            .any(|part| name.contains(part));
        assert!(
            is_optional || metrics.0.contains(&format!("\n{name}")),
            "{name}"
        );
    }
}

#[test]
fn the_review_queue_the_verdicts_and_the_budgets_status_are_exported() {
    let (_server, mut client, exporter) = start();
    client.pipeline([CREATE, "SCACHE.CREATE tiny MAXERROR 0.0001"]);
    review_some(&mut client);
    let metrics = exporter.scrape();
    for (name, more, expected) in [
        ("review_open_cases", "", 1.0),
        ("review_open_cases_limit", "", 100.0),
        ("review_claimed_cases", "", 1.0),
        ("review_cases_total", "", 4.0),
        ("review_verdicts_total", r#",verdict="good""#, 2.0),
        ("review_verdicts_total", r#",verdict="bad""#, 1.0),
        ("reviewer_active", "", 1.0),
        ("approvals", "", 2.0),
        ("answer_comparisons_total", r#",result="unclear""#, 0.0),
    ] {
        let series = format!("scache_{name}{{cache=\"faq\",db=\"0\"{more}}}");
        assert_eq!(metrics.value(&series), Some(expected), "{series}");
    }
    assert_eq!(
        metrics.labels("scache_budget_info"),
        [r#"cache="tiny",db="0",status="too_small""#]
    );
}

#[test]
fn the_rule_in_force_and_the_verifiers_counters_are_exported() {
    let server = Server::builder()
        .model(ENGLISH)
        .verifier(VERIFIER)
        .tcp()
        .start();
    let mut client = server.connect();
    client.run("SCACHE.SET faq 'How do I reset my password?' answer");
    // From near to far, so that some are doubtful whatever the weights.
    for query in [
        "What are the steps to reset my password?",
        "I need a new password",
        "I forgot my password",
        "How do I change my password?",
        "My password does not work",
    ] {
        client.pipeline((0..2).map(|_| cmd!("SCACHE.GET faq ?", query)));
    }
    let (metrics, info) = (
        Listening::exporter(&mut serve(&server)).scrape(),
        client.info("scache"),
    );
    assert_eq!(
        metrics.labels("scache_judge_info"),
        [r#"cache="faq",db="0",rule="auto""#]
    );
    let node = format!("{{node=\"127.0.0.1:{}\"}}", server.port());
    let of_verifier = |name: &str| metrics.value(&format!("scache_verifier_{name}{node}"));
    let counted = |name: &str| info.int(&format!("scache_verifier_{name}")) as f64;
    assert!(counted("verdicts") > 0.0);
    for name in ["verdicts", "memo_hits", "busy", "waits"] {
        assert_eq!(
            of_verifier(&format!("{name}_total")),
            Some(counted(name)),
            "{name}"
        );
    }
    assert_eq!(
        of_verifier("wait_seconds_total"),
        Some(counted("wait_ms") / 1e3)
    );
    assert_eq!(of_verifier("loaded"), Some(1.0));
}

#[test]
fn a_broken_verifier_shows_in_the_metrics_and_once_on_the_page() {
    let server = Server::builder()
        .config("scache.verifier missing-folder")
        .tcp()
        .start();
    let exporter = Listening::exporter(&mut serve(&server));
    let loaded = format!(
        "scache_verifier_loaded{{node=\"127.0.0.1:{}\"}}",
        server.port()
    );
    assert_eq!(exporter.scrape().value(&loaded), Some(0.0));
    let warnings = || exporter.get("/api/overview").json()["warnings"].to_string();
    assert_eq!(warnings().matches("scache.verifier could not").count(), 1);
    server.connect().run("SCACHE.CREATE faq");
    await_caches(&exporter, &[r#"cache="faq",db="0""#]);
    assert_eq!(warnings().matches("scache.verifier could not").count(), 1);
}

#[test]
fn caches_come_and_go_in_every_database_and_only_a_new_one_costs_a_scan() {
    let (_server, mut client, exporter) = start();
    let [first, other, renamed] = [
        r#"cache="a",db="0""#,
        r#"cache="a",db="3""#,
        r#"cache="b",db="3""#,
    ];
    client.pipeline(["DEBUG POPULATE 5000", "SCACHE.CREATE a"]);
    await_caches(&exporter, &[first]);
    client.pipeline(["SELECT 3", "SCACHE.CREATE a"]);
    await_caches(&exporter, &[first, other]);
    client.run("RENAME a b");
    await_caches(&exporter, &[first, renamed]);

    client.pipeline(["CONFIG RESETSTAT", "DEL b", "SET b text"]);
    for _ in 0..3 {
        assert_eq!(exporter.scrape().labels("scache_entries"), [first]);
    }
    assert_eq!(client.info("commandstats").get("cmdstat_scan"), None);
}

#[test]
fn any_key_is_text_in_a_label_and_no_two_collide() {
    let (_server, mut client, exporter) = start();
    let cases: [(&[u8], &str); 7] = [
        (b"", ""),
        (b"\\xff", r"\\\\xff"),
        (b"a\"} 1\nscache_up 0", r#"a\"} 1\\x0ascache_up 0"#),
        ("常见问题".as_bytes(), "常见问题"),
        ("\u{fffd}".as_bytes(), "\u{fffd}"),
        (b"\xfe", r"\\xfe"),
        (b"\xff", r"\\xff"),
    ];
    client.pipeline(cases.map(|(key, _)| cmd!("SCACHE.CREATE ?", key)));
    let expected = cases.map(|(_, label)| format!("cache=\"{label}\",db=\"0\""));
    await_caches(&exporter, &expected.each_ref().map(String::as_str));
}

#[test]
fn up_is_0_while_redis_is_down_or_hangs_and_recovers() {
    let (mut server, mut client, exporter) = start();
    let faq = [r#"cache="faq",db="0""#];
    client.run("SCACHE.CREATE faq");
    await_caches(&exporter, &faq);

    server.shut_down();
    let metrics = exporter.scrape();
    assert_eq!(metrics.value("scache_up"), Some(0.0));
    assert!(metrics.labels("scache_entries").is_empty());
    assert!(
        exporter
            .get("/api/overview")
            .body
            .contains("cannot connect")
    );
    server.start_again();
    await_caches(&exporter, &faq);

    server.signal(libc::SIGSTOP);
    let impatient = "X-Prometheus-Scrape-Timeout-Seconds: 0.2\r\n";
    let metrics = Metrics(exporter.request("GET /metrics", impatient, "").body);
    assert_eq!(metrics.value("scache_up"), Some(0.0));
    server.signal(libc::SIGCONT);
    assert_eq!(exporter.scrape().value("scache_up"), Some(1.0));
}

#[test]
fn the_documented_acl_user_sees_its_own_caches_and_a_count_of_the_others() {
    let server = Server::builder().tcp().start();
    let manual = include_str!("../../../../docs/cli/serve.md");
    let grant = manual.lines().find(|line| line.starts_with("ACL SETUSER"));
    server.connect().pipeline([
        grant.unwrap(),
        "ACL SETUSER watcher resetkeys %R~faq",
        "SCACHE.CREATE faq",
        "SCACHE.CREATE private",
    ]);
    let login = ["--user", "watcher", "--password", "watcher-secret"];
    let exporter = Listening::exporter(serve(&server).args(login));
    await_caches(&exporter, &[r#"cache="faq",db="0""#]);
    let denied = format!(
        "scache_server_denied_caches{{node=\"127.0.0.1:{}\"}}",
        server.port()
    );
    eventually("the other is counted", || {
        exporter.scrape().value(&denied) == Some(1.0)
    });

    let mut client = server.connect();
    exporter.scrape();
    client.run("CONFIG RESETSTAT");
    exporter.scrape();
    assert_eq!(client.info("commandstats").get("cmdstat_scan"), None);
    client.run("DEL private");
    assert_eq!(exporter.scrape().value(&denied), Some(0.0));
}

#[test]
fn every_primary_of_a_cluster_counts_once_and_one_that_dies_hides_no_other() {
    let mut cluster = Cluster::start_with("cluster-node-timeout 60000");
    let keys = ["a", "b", "c"];
    assert_eq!(keys.map(|key| cluster.owner(key)), [2, 0, 1]);
    for key in keys {
        cluster.router().run(cmd!("SCACHE.CREATE ?", key));
    }
    let exporter = Listening::exporter(&mut serve(&cluster.nodes[0]));
    let [a, b, c] = keys.map(|key| format!("cache=\"{key}\",db=\"0\""));
    await_caches(&exporter, &[&a, &b, &c]);
    assert_eq!(exporter.scrape().labels("scache_server_up").len(), 3);

    cluster.nodes[0].kill();
    await_caches(&exporter, &[&a, &c]);
    let metrics = exporter.scrape();
    let dead = format!(
        "scache_server_up{{node=\"127.0.0.1:{}\"}}",
        cluster.nodes[0].port()
    );
    assert_eq!(metrics.value(&dead), Some(0.0));
    assert_eq!(metrics.value("scache_up"), Some(0.0));

    cluster.connect(partner(0)).run("CLUSTER FAILOVER TAKEOVER");
    eventually("the new primary is watched", || {
        exporter.scrape().value("scache_up") == Some(1.0)
    });
    let question = r#"{"cache": "0:c", "query": "anything"}"#;
    let json = "Content-Type: application/json\r\n";
    assert!(exporter.request("POST /api/explain", json, question).json()["neighbours"].is_array());
}
