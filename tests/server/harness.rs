//! The harness itself, on servers without the module.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use crate::support::{Nil, Reply, Server, ServerBuilder, cmd, eventually};

fn plain() -> ServerBuilder {
    Server::builder().without_module()
}

#[test]
fn lines_split_as_in_redis_cli_and_values_pass_untouched() {
    let server = plain().start();
    let mut client = server.connect();
    client.run(cmd!(r#"RPUSH list  bare 'two words' "it's" '' '?' ?"#, "a 'b' ?").and("last"));
    assert_eq!(
        client.run("LRANGE list 0 -1").texts(),
        ["bare", "two words", "it's", "", "?", "a 'b' ?", "last"]
    );
    client.fails("GET list", &["WRONGTYPE Operation"]);
}

#[test]
fn maps_read_alike_in_both_protocols() {
    let server = plain().start();
    server.connect().run("HSET hash name value");
    let flat = server.connect().run("HGETALL hash");
    let map = server.connect_resp3().run("HGETALL hash");
    assert!(matches!((&flat, &map), (Reply::Array(_), Reply::Map(_))));
    assert_eq!(flat["name"], "value");
    assert_eq!(map["name"], "value");
}

#[test]
fn a_restart_saves_and_a_kill_does_not() {
    let mut server = plain().tcp().start();
    server.connect().transaction(["SET saved yes"]);
    server.restart();
    server.connect().run("SET unsaved yes");
    server.kill();
    server.start_again();
    assert_eq!(server.connect().run("GET saved"), "yes");
    assert_eq!(server.connect().run("GET unsaved"), Nil);
}

#[test]
fn a_replica_starts_in_step() {
    let primary = plain().tcp().start();
    primary.connect().run("SET key value");
    let replica = plain().replica_of(&primary).start();
    assert_eq!(replica.connect().run("GET key"), "value");
}

#[test]
fn a_panic_leaves_no_server_and_no_folder() {
    let server = plain().start();
    let folder = server.dir().to_owned();
    let mut client = server.connect();
    let failing_test = move || {
        let _owned = server;
        resume_unwind(Box::new("a failed assertion"))
    };
    catch_unwind(AssertUnwindSafe(failing_test)).unwrap_err();
    assert!(!client.is_served());
    assert!(!folder.exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_server_that_is_never_dropped_ends_with_its_thread() {
    let (_server, mut client) = std::thread::spawn(|| {
        let server = plain().start();
        let client = server.connect();
        (server, client)
    })
    .join()
    .unwrap();
    eventually("the server ends", || !client.is_served());
}
