//! What `load` does with bad rows, bad files and a server that refuses.

use crate::files::{entries, file, numbered_csv, server};
use crate::program::{fails, scache, succeeds};

#[test]
fn bad_rows_are_reported_by_line_and_the_rest_load() {
    let server = server();
    let mut client = server.connect();
    client.run("SCACHE.CREATE faq REQUIRESCOPE YES");
    let content =
        "query,answer,scope,ttl\na,\"1\n1\",s,\nb,,s,\nc,3,,\nd,4,s,soon\ne,5,5,s,60\nf,6,s,60\n";
    let printed = fails(
        &mut scache(&server, &["load", "faq", &file(&server, "a.csv", content)]),
        &[
            "line 4: it has no answer",
            "line 5: ",
            "SCOPE",
            "line 6: the ttl 'soon'",
            "line 7: it has 5 cells",
            "4 bad rows",
        ],
    );
    assert!(printed.out.contains("Loaded 2 rows"), "{}", printed.out);
    let loaded = entries(&mut client, "faq");
    assert_eq!(
        loaded
            .iter()
            .map(|entry| entry["query"].text())
            .collect::<Vec<_>>(),
        ["a", "f"]
    );
}

#[test]
fn a_file_that_cannot_be_understood_changes_nothing() {
    let server = server();
    for (content, words) in [
        (numbered_csv(3000) + "last,\"open\n", ["line 3002", "quote"]),
        (
            "question,reply\na,b\n".into(),
            ["'reply'", "--answer-column"],
        ),
        (
            "question,prompt,answer\na,b,c\n".into(),
            ["'prompt'", "--query-column"],
        ),
        (
            r#"[{"query":"a","answer":"b"},"#.into(),
            ["a.csv", "cut off"],
        ),
    ] {
        fails(
            &mut scache(&server, &["load", "faq", &file(&server, "a.csv", content)]),
            &words,
        );
    }
    fails(
        &mut scache(&server, &["load", "faq", "nonesuch.csv"]),
        &["cannot read nonesuch.csv"],
    );
    assert_eq!(server.connect().run("DBSIZE"), 0);
}

#[test]
fn a_fault_of_the_server_stops_the_load_with_one_message() {
    let server = server();
    let (mut client, path) = (server.connect(), file(&server, "a.csv", numbered_csv(50)));
    client.run("SET text x");
    fails(
        &mut scache(&server, &["load", "text", &path]),
        &["no cache"],
    );
    client.run("ACL SETUSER default -scache.set");
    let printed = fails(
        &mut scache(&server, &["load", "faq", &path]),
        &["line 2 on", "NOPERM"],
    );
    assert_eq!(printed.err.lines().count(), 1);
}

#[test]
fn rows_inside_an_object_or_uneven_rows_are_not_taken_for_a_list() {
    let server = server();
    for (name, content, word) in [
        (
            "a.json",
            r#"{"faqs": [{"prompt": "a", "response": "b"}]}"#,
            "inside 'faqs'",
        ),
        (
            "a",
            "How do I pay?,By card\nWhere?,Here, there\n",
            "--format csv",
        ),
    ] {
        fails(
            &mut scache(&server, &["load", "faq", &file(&server, name, content)]),
            &[word],
        );
    }
}

#[test]
fn a_row_that_replaces_another_is_named() {
    let server = server();
    let path = file(
        &server,
        "a.csv",
        "query,answer\nHow to pay?,card\nb,c\nhow to pay,cash\n",
    );
    let printed = succeeds(&mut scache(&server, &["load", "faq", &path]));
    assert!(
        printed.err.contains("line 4 replaces line 2"),
        "{}",
        printed.err
    );
    assert_eq!(server.connect().run("SCACHE.GET faq 'How to pay?'"), "cash");
}
