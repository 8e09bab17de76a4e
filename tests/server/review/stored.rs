//! The files of format 2 that hold verdicts and a learner.

use std::fs;

use crate::support::files::with_aof;
use crate::support::fixtures::install_aof;
use crate::support::samples::get;
use crate::support::{ENGLISH, Nil, cmd, repo_path};

#[test]
fn a_reviewed_cache_opens_whole_from_an_aof_and_from_a_payload() {
    let read = |name| fs::read(repo_path("tests/fixtures/format-2").join(name)).unwrap();
    let mut server = with_aof("no").model(ENGLISH).start();
    server.kill();
    install_aof(&server, &read("reviewed.aof"));
    server.start_again();
    let mut client = server.connect();
    let replayed = client.digest();
    client.run(cmd!("RESTORE faq 0 ? REPLACE", read("reviewed-payload")));
    assert_eq!(client.digest(), replayed);

    assert_eq!(client.run("SCACHE.SETTINGS faq")["review"], 10);
    assert_eq!(client.stat("faq", "lessons"), 2);
    assert_ne!(client.run(get("My tent is torn and needs mending")), Nil);
    let similar = client.run("SCACHE.SIMILAR faq 'How do I clean my tent?'");
    assert!(similar.column("verdict").contains(&"feedback"));
}
