use std::fs::{self, File};
use std::process::Command;

use serde_json::Value;

use super::{MARKUP_KEY, server_with_traffic};
use crate::program::succeeds;
use crate::serve::exporter::{Listening, TOKEN, serve};
use crate::support::{eventually, repo_path};

#[test]
#[ignore = "needs Prometheus and Chromium"]
fn promtool_accepts_the_metrics_and_the_alerts_name_only_those() {
    let mut server = server_with_traffic();
    let exporter = Listening::exporter(&mut serve(&server));
    let while_up = exporter.scrape().0;
    assert!(while_up.contains("scache_similarity_bucket{"));
    server.kill();
    for metrics in [&while_up, &exporter.scrape().0] {
        let file = server.dir().join("metrics");
        fs::write(&file, metrics).unwrap();
        let mut promtool = Command::new("promtool");
        succeeds(
            promtool
                .args(["check", "metrics"])
                .stdin(File::open(file).unwrap()),
        );
    }

    let rules = fs::read_to_string(repo_path("deploy/prometheus/alerts.yml")).unwrap();
    let words = rules.split(|character: char| !character.is_alphanumeric() && character != '_');
    for name in words.filter(|word| word.starts_with("scache_")) {
        assert!(while_up.contains(&format!("# TYPE {name} ")), "{name}");
    }
}

#[test]
#[ignore = "needs Prometheus and Chromium"]
fn the_alerts_pass_their_unit_tests() {
    let tests = repo_path("deploy/prometheus/alerts.test.yml");
    succeeds(Command::new("promtool").args(["test", "rules"]).arg(tests));
}

#[test]
#[ignore = "needs Prometheus and Chromium"]
fn prometheus_scrapes_with_the_example_configuration_and_a_token() {
    let server = server_with_traffic();
    let exporter = Listening::exporter(serve(&server).env("SCACHE_TOKEN", TOKEN));
    let mut config = fs::read_to_string(repo_path("deploy/prometheus/prometheus.yml")).unwrap();
    for (example, actual) in [
        ("127.0.0.1:9464", &*exporter.address),
        ("# authorization:", "authorization:"),
        ("scrape_interval: 15s", "scrape_interval: 1s"),
    ] {
        assert!(config.contains(example), "{example}");
        config = config.replace(example, actual);
    }
    let folder = server.dir();
    fs::write(folder.join("prometheus.yml"), config).unwrap();
    fs::write(folder.join("token"), TOKEN).unwrap();
    fs::copy(
        repo_path("deploy/prometheus/alerts.yml"),
        folder.join("alerts.yml"),
    )
    .unwrap();
    let mut command = Command::new("prometheus");
    command.current_dir(folder).args([
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=series",
        "--web.listen-address=127.0.0.1:0",
    ]);
    let prometheus = Listening::start(&mut command, "\"Listening on\" address=");

    let query = |expression: &str| {
        let encoded: String = expression
            .bytes()
            .map(|byte| format!("%{byte:02x}"))
            .collect();
        let response = prometheus.get(&format!("/api/v1/query?query={encoded}"));
        let answer: Value = serde_json::from_str(&response.body).unwrap_or_default();
        answer["data"]["result"][0].clone()
    };
    let value = |expression: &str| query(expression)["value"][1].clone();
    eventually("Prometheus has scraped", || {
        value("up{job='scache'} and scache_up") == "1"
    });
    assert_eq!(value("sum(scache_lookups_total{cache='faq'})"), "8");
    assert_eq!(value("sum(scache_lookup_duration_seconds_count)"), "8");
    let median = "histogram_quantile(0.5, scache_similarity_bucket{cache='faq',outcome='served'})";
    assert_eq!(value(&format!("{median} > bool 0.85")), "1");
    assert_eq!(
        value("count(scache_memory_bytes / scache_memory_limit_bytes)"),
        "3"
    );
    assert_eq!(
        query("scache_wrong_hits_limit_ratio")["metric"]["cache"],
        MARKUP_KEY
    );
    assert!(
        prometheus
            .get("/api/v1/rules")
            .body
            .contains("ScacheHitRateLow")
    );
}
