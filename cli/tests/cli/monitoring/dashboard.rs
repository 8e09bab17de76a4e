use serde_json::json;

use super::browser::Browser;
use super::{MARKUP_ANSWER, MARKUP_KEY, MARKUP_QUERY, server_with_traffic};
use crate::cases::{CREATE, review_some};
use crate::serve::exporter::{Listening, TOKEN, serve};
use crate::support::{Server, eventually};

/// Makes the page ask again at once, as it does when its tab is shown.
const REFRESH: &str = "document.dispatchEvent(new Event('visibilitychange'))";

#[test]
#[ignore = "needs Prometheus and Chromium"]
fn the_dashboard_draws_real_traffic_explains_queries_and_keeps_markup_as_text() {
    let server = server_with_traffic();
    let exporter = Listening::exporter(&mut serve(&server));
    let mut page = Browser::open(&format!("http://{}/", exporter.address));
    page.await_text("#tiles", &["75%", "Money saved1.50", "Tokens saved3,000"]);
    page.await_text("#history .legend", &["exact50%", "semantic25%"]);
    page.await_text("#latency", &["exact", "semantic", "miss"]);
    page.await_text("#similarity", &["threshold 0.85", "served2", "refused1"]);
    page.await_text("#refusals", &["number1"]);
    page.await_text("#facts", &["Rule threshold 0.85"]);
    for bars in ["#history .bar.exact", "#similarity .bar.served"] {
        assert_ne!(page.count(bars), 0, "{bars}");
    }
    let marker = "document.querySelector('.threshold').getAttribute('x1')";
    let tick = "[...document.querySelectorAll('#similarity text')].find((tick) => tick.textContent == '0.85')";
    assert_eq!(
        page.evaluate(&format!(
            "Math.abs({marker} - {tick}.getAttribute('x')) < 1"
        )),
        true
    );

    page.enter("#query", "How can I reset my password?");
    page.await_text(".verdict", &["Hit"]);
    page.enter("#query", "Can I return a kettle after 90 days?");
    page.await_text(
        "#explanation",
        &["Miss", "a number differs", "Differs in3090"],
    );
    let typed = "</bdi><script>window.ran=1</script>";
    page.enter("#query", typed);
    page.await_text(".verdict", &["Miss", "under the threshold of 0.85", typed]);
    page.await_text(".neighbours", &[MARKUP_QUERY, MARKUP_ANSWER]);
    page.await_text("#picker", &[MARKUP_KEY]);
    assert_eq!(
        page.count("body script, #explanation :is(img, b), #picker img"),
        0
    );
    assert_eq!(page.evaluate("'ran' in window"), false);

    for width in [1280, 340] {
        let screen =
            json!({"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        page.call("Emulation.setDeviceMetricsOverride", screen);
        eventually("nothing is wider than the window", || {
            page.evaluate(&format!(
                "innerWidth == {width} && document.documentElement.scrollWidth <= {width}"
            )) == true
        });
    }
    let backgrounds = ["light", "dark"].map(|scheme| {
        let features = json!([{"name": "prefers-color-scheme", "value": scheme}]);
        page.call("Emulation.setEmulatedMedia", json!({"features": features}));
        page.evaluate("getComputedStyle(document.body).backgroundColor")
    });
    assert_ne!(backgrounds[0], backgrounds[1]);

    page.enter("#scope", "someone");
    page.await_text(".verdict", &["Miss", "no live entry", "someone"]);
    page.evaluate("picker.selectedIndex = 0; picker.dispatchEvent(new Event('change'))");
    page.await_text("#history", &["No lookups"]);
    page.await_text("#facts", &["budget 2%"]);
    assert_eq!(page.count(".verdict"), 0);
    assert!(page.complaints.is_empty(), "{:?}", page.complaints);
    assert_eq!(server.connect().stat("faq", "lookups"), 8);
}

#[test]
#[ignore = "needs Prometheus and Chromium"]
fn under_the_judge_the_dashboard_shows_its_confidence_and_no_threshold() {
    let server = server_with_traffic();
    server.connect().run("SCACHE.CONFIG faq JUDGE AUTO");
    let exporter = Listening::exporter(&mut serve(&server));
    let mut page = Browser::open(&format!("http://{}/", exporter.address));
    page.await_text("#facts", &["Rule judge"]);
    page.await_text("#similarity", &["No threshold applies", "served2"]);
    page.await_text("#refusals", &["too far 1"]);
    page.enter("#query", "Hello, how can I reset my pasword?");
    page.await_text("#explanation", &["Hit", "Confidence 9"]);
    page.enter("#query", "Where is the nearest lighthouse?");
    page.await_text(
        "#explanation",
        &["Miss", "the judge does not take it", "too far"],
    );
    assert_eq!(page.count(".threshold, .tick, .confidence"), 0);
    assert!(page.complaints.is_empty(), "{:?}", page.complaints);
}

#[test]
#[ignore = "needs Prometheus and Chromium"]
fn the_dashboard_shows_review_and_says_once_why_a_budget_serves_nothing() {
    let server = Server::builder().tcp().start();
    let mut client = server.connect();
    client.run(CREATE);
    review_some(&mut client);
    let exporter = Listening::exporter(&mut serve(&server));
    let mut page = Browser::open(&format!("http://{}/", exporter.address));
    page.await_text(
        "#review",
        &["at work", "Open cases1of 100", "Good2", "Bad1"],
    );
    assert_eq!(page.count("#notices .notice, #review-card[hidden]"), 0);

    client.run("SCACHE.CONFIG faq MAXERROR 0.0001 REVIEW 0");
    page.evaluate(REFRESH);
    page.await_text("#notices", &["The error budget serves nothing", "MAXERROR"]);
    page.await_text("#facts", &["Budget too small"]);
    assert_eq!(page.count("#notices .notice"), 1);
    assert_eq!(page.count("#review-card[hidden]"), 1);
    assert!(page.complaints.is_empty(), "{:?}", page.complaints);
}

#[test]
#[ignore = "needs Prometheus and Chromium"]
fn behind_a_token_the_dashboard_shows_an_empty_server_a_warning_and_an_outage() {
    let mut server = Server::builder().model_at("missing-model").tcp().start();
    let exporter = Listening::exporter(serve(&server).env("SCACHE_TOKEN", TOKEN));
    let mut page = Browser::open(&format!("http://anyone:{TOKEN}@{}/", exporter.address));
    page.await_text("#welcome", &["No caches yet"]);
    page.await_text("#notices", &["Warning", "missing-model"]);

    // The page finds this one by itself.
    server.connect().run("SCACHE.CREATE faq");
    page.await_text("#refusals", &["Nothing has been refused"]);
    let text = page.evaluate("document.body.innerText").to_string();
    assert!(
        !text.contains("NaN") && !text.contains("undefined"),
        "{text}"
    );

    server.shut_down();
    page.evaluate(REFRESH);
    page.await_text("#notices", &["No answer", "Cannot connect"]);
    server.start_again();
    page.evaluate(REFRESH);
    page.await_text("#status", &["Live"]);
    assert!(page.complaints.is_empty(), "{:?}", page.complaints);
}
