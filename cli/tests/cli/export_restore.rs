//! `load` restores what `export` wrote.

use std::fs;

use crate::files::{entries, file, fixture, server};
use crate::program::{fails, scache, succeeds};
use crate::support::{Client, ENGLISH, Nil, Reply, Server, Vector, Vectors, cmd};

fn export(server: &Server, key: &str) -> String {
    let printed = succeeds(&mut scache(server, &["export", key]));
    file(server, "export", printed.out)
}

#[track_caller]
fn assert_same(client: &mut Client, one: &str, other: &str) {
    let [one, other] = [one, other].map(|key| {
        let is_lasting =
            |(name, _): &(&str, &Reply)| !["age_ms", "ttl_ms", "paraphrases"].contains(name);
        let lasting = |entry: &Reply| -> Vec<_> {
            let fields = entry.fields().into_iter().filter(is_lasting);
            fields
                .map(|(name, value)| (name.to_owned(), value.clone()))
                .collect()
        };
        let entries: Vec<_> = entries(client, key).iter().map(lasting).collect();
        (client.run(cmd!("SCACHE.SETTINGS ?", key)), entries)
    });
    assert_eq!(one, other);
}

#[test]
fn nothing_is_lost() {
    let server = server();
    let (mut client, mut vectors) = (server.connect(), Vectors::seeded(1, 48));
    for precision in ["int8", "f32"] {
        client.run("FLUSHALL");
        client.run(cmd!(
            "SCACHE.CREATE a PRESET sql THRESHOLD 0.9312345678901234 NORMALIZE NONE TTLMODE SLIDING MAXTTL 1800 \
             STALE 5 MAXMEMORY 64mb MODEL 1.50 PRECISION ?",
            precision
        ));
        let (binary, vector) = (&b"\xFF\0\r\n\""[..], vectors.random());
        client.run(cmd!(
            "SCACHE.SET a ? ? SCOPE ? TAG ? TAG plain ANSWERID ? VECTOR ? PERSIST",
            binary,
            binary.repeat(1000),
            binary,
            binary,
            binary,
            vectors.random()
        ));
        let id = client.run(cmd!(
            "SCACHE.SET a 'How do I pay?' ? VECTOR ? META '{\"b\": 1.0}' COST 0.012345678901234567 TOKENS 12 \
             QUALITY 0.3 CONFIDENCE 0.7 PROGRESS 0.1 APPROVED 0123456789abcdef0123456789abcdef",
            "刷卡\r\n\u{FEFF}", vector
        ));
        client.run("SCACHE.GET a 'How do I pay?'");
        client.run(cmd!("SCACHE.FEEDBACK a 'How do I pray?' ? BAD", id.text()));
        client.run("SCACHE.SET a old '' WRITTENAT 1700000000000 EX 900 STALE 0");
        let now: i64 = client.run("TIME")[0].text().parse().unwrap();
        client.run(cmd!("SCACHE.SET a stale x EXAT ? STALE 3600", now - 1));
        let original = entries(&mut client, "a");
        let paying = &original[0];
        assert_eq!(
            (
                original.len(),
                paying["hits"].int(),
                paying["barred"].items().len()
            ),
            (4, 1, 1)
        );
        assert_ne!(paying["renew_ms"], Nil);
        assert_eq!(paying["approved"].items().len(), 1);

        let path = export(&server, "a");
        assert!(
            fs::read_to_string(&path)
                .unwrap()
                .contains(r#""answer":"刷卡"#)
        );
        assert_eq!(
            succeeds(&mut scache(&server, &["load", "b", &path])).err,
            ""
        );
        assert_same(&mut client, "a", "b");
    }
}

#[test]
fn a_models_vectors_come_back_without_the_model_running() {
    let server = Server::builder()
        .tcp()
        .model(ENGLISH)
        .config("scache.memo-size 0")
        .start();
    let mut client = server.connect();
    client.run("SCACHE.SET a 'How do I reset my password?' link");
    client.run("SCACHE.CREATE undecided");
    let (path, embeddings) = (export(&server, "a"), client.embeddings());
    for key in ["missing", "undecided"] {
        succeeds(&mut scache(&server, &["load", key, &path]));
        assert_same(&mut client, "a", key);
    }
    assert_eq!(client.embeddings(), embeddings);
    assert_eq!(
        client.run("SCACHE.GET missing 'How can I reset my password?' WITHINFO")["match"],
        "semantic"
    );

    let bare = crate::files::server();
    fails(
        &mut scache(&bare, &["load", "a", &path]),
        &["all-MiniLM-L6-v2", "--reembed"],
    );
    assert_eq!(bare.connect().run("DBSIZE"), 0);
    succeeds(&mut scache(
        &server,
        &["load", "moved", &fixture("export-v1.jsonl"), "--reembed"],
    ));
    assert_eq!(client.stat("moved", "dim"), 384);
}

#[test]
fn an_export_of_version_1_loads() {
    let server = server();
    let printed = succeeds(&mut scache(
        &server,
        &["load", "a", &fixture("export-v1.jsonl")],
    ));
    assert!(
        printed.err.contains("1 entry has expired"),
        "{}",
        printed.err
    );
    let mut client = server.connect();
    let [pay, logo] = &entries(&mut client, "a")[..] else {
        panic!("not two entries");
    };
    assert_eq!(logo["answer"].bytes(), b"\x89PNG\0\xFF");
    assert_eq!(Vector::from_bytes(pay["vector"].bytes()).0, [1.0, 0.0]);
    let again = fs::read_to_string(export(&server, "a")).unwrap();
    let original = fs::read_to_string(fixture("export-v1.jsonl")).unwrap();
    assert!(
        original
            .lines()
            .skip(1)
            .take(2)
            .all(|line| again.contains(line)),
        "{again}"
    );
    let settings = client.run("SCACHE.SETTINGS a");
    assert_eq!(settings["threshold"].float(), 0.93);
    assert_eq!(
        (settings["judge"].text(), settings["denoise"].text()),
        ("threshold", "no")
    );
}

#[test]
fn the_judge_the_reading_of_noise_and_review_come_back_as_they_were() {
    let server = server();
    let mut client = server.connect();
    for settings in [
        "THRESHOLD 0.8 JUDGE AUTO DENOISE NO",
        "JUDGE THRESHOLD DENOISE YES REVIEW 50",
    ] {
        client.pipeline(["FLUSHALL".into(), format!("SCACHE.CREATE a {settings}")]);
        succeeds(&mut scache(&server, &["load", "b", &export(&server, "a")]));
        assert_same(&mut client, "a", "b");
    }
}

#[test]
fn an_expired_entry_spares_a_newer_one_unless_it_is_loaded_fresh() {
    let server = server();
    let (mut client, path) = (server.connect(), fixture("export-v1.jsonl"));
    client.run("SCACHE.SET a 'What is on today?' Nothing.");
    let printed = succeeds(&mut scache(&server, &["load", "a", &path]));
    for kept in [
        "THRESHOLD 0.9 (the export has 0.93)",
        "JUDGE auto (the export has threshold)",
        "DENOISE yes (the export has no)",
    ] {
        assert!(printed.err.contains(kept), "{}", printed.err);
    }
    assert_eq!(client.run("SCACHE.GET a 'What is on today?'"), "Nothing.");
    succeeds(&mut scache(&server, &["load", "a", &path, "--fresh"]));
    let hit = client.run("SCACHE.GET a 'What is on today?' MAXAGE 3600 WITHINFO");
    assert_eq!((hit["answer"].text(), hit["hits"].int()), ("A sale.", 1));
}

#[test]
fn another_vector_space_is_refused_with_nothing_changed() {
    let server = server();
    let mut client = server.connect();
    client.run("SCACHE.SET model q a VALUES 2 1 0 MODEL other");
    client.run("SCACHE.SET unnamed q a VALUES 2 1 0");
    client.run("SCACHE.CREATE size EMBEDDER CLIENT MODEL tiny DIM 3");
    let digest = client.digest();
    for key in ["model", "unnamed", "size"] {
        let mut load = scache(&server, &["load", key, &fixture("export-v1.jsonl")]);
        fails(&mut load, &["MODEL tiny DIM 2", "do not fit", "--reembed"]);
    }
    assert_eq!(client.digest(), digest);
}

#[test]
fn an_export_that_is_not_whole_changes_nothing() {
    let server = server();
    let whole = fs::read_to_string(fixture("export-v1.jsonl")).unwrap();
    let lines: Vec<_> = whole.lines().collect();
    for (content, cause) in [
        (lines[..3].join("\n"), "cut off"),
        (whole[..whole.len() - 40].into(), "cut off"),
        (whole[..40].into(), "first line is damaged"),
        (
            whole.replace(lines[2], ""),
            "counts 3 entries, but it has 2",
        ),
        (whole.repeat(2), "line 6 is past the end"),
        (whole.replace("export\":1", "export\":2"), "newer scache"),
    ] {
        fails(
            &mut scache(&server, &["load", "a", &file(&server, "a.jsonl", content)]),
            &[cause],
        );
    }
    assert_eq!(server.connect().run("DBSIZE"), 0);
    let path = file(&server, "a.jsonl", &whole[..whole.len() - 40]);
    fails(
        &mut scache(&server, &["load", "a", &path, "--allow-incomplete"]),
        &["line 4: the entry is damaged"],
    );
    assert_eq!(server.connect().stat("a", "entries"), 2);
}

#[test]
fn a_missing_cache_exports_nothing() {
    assert_eq!(
        fails(&mut scache(&server(), &["export", "a"]), &["no such cache"]).out,
        ""
    );
}

#[test]
fn a_closed_pipe_ends_an_export_quietly_and_a_full_disk_does_not() {
    let server = server();
    server.connect().run("SCACHE.SET a q a");
    let (_, unread) = std::io::pipe().unwrap();
    assert_eq!(
        succeeds(scache(&server, &["export", "a"]).stdout(unread)).err,
        ""
    );
    let full = fs::File::options().write(true).open("/dev/full").unwrap();
    fails(
        scache(&server, &["export", "a"]).stdout(full),
        &["cannot write the export"],
    );
}

#[test]
fn an_export_from_before_case_counted_loads_as_it_was() {
    let server = server();
    let path = fixture("export-v1-cased.jsonl");
    succeeds(&mut scache(&server, &["load", "a", &path]));
    let mut client = server.connect();
    assert_eq!(client.stat("a", "entries"), 5);
    assert_eq!(client.run("SCACHE.SETTINGS a")["volatilettl"], 0);
    let mut ask = |query: &str| client.run(format!("SCACHE.GET a '{query}' VALUES 2 1 0 WITHINFO"));
    assert_eq!(ask("What does git branch -D do?")["answer"], "forced");
    assert_eq!(ask("翻译成英文：你来了。")["answer"], "You came.");
    assert_eq!(ask("What does git branch -d do?")["match"], "miss");
    for barred in ["Explain git branch -D", "What does %M mean?"] {
        assert_eq!(ask(barred)["reason"], "feedback", "{barred}");
    }
}
