//! TLS, with and without a client certificate.

use std::fs;
use std::net::TcpListener;

use tempfile::TempDir;

use crate::program::{fails, program, succeeds};
use crate::support::{Reply, Server, cmd, eventually};

#[test]
fn the_server_is_verified_and_may_ask_for_a_client_certificate() {
    let folder = TempDir::new().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    for name in ["server", "client", "stranger"] {
        let mut parameters = rcgen::CertificateParams::new(["127.0.0.1".to_owned()]).unwrap();
        parameters
            .distinguished_name
            .push(rcgen::DnType::CommonName, name);
        let key = rcgen::KeyPair::generate().unwrap();
        fs::write(
            path(&format!("{name}.crt")),
            parameters.self_signed(&key).unwrap().pem(),
        )
        .unwrap();
        fs::write(path(&format!("{name}.key")), key.serialize_pem()).unwrap();
    }
    let server = Server::start();
    let mut client = server.connect();
    if client.run("CONFIG GET tls-port").items().is_empty() {
        return eprintln!("skipped: this server was built without TLS");
    }
    client.run("SCACHE.SET faq question answer");
    client.run(cmd!(
        "CONFIG SET tls-cert-file ? tls-key-file ? tls-ca-cert-file ? tls-auth-clients no",
        path("server.crt"),
        path("server.key"),
        path("client.crt")
    ));
    let mut port = 0;
    eventually("the server has a TLS port", || {
        port = TcpListener::bind("127.0.0.1:0")
            .unwrap()
            .local_addr()
            .unwrap()
            .port();
        !matches!(
            client.attempt(cmd!("CONFIG SET tls-port ?", port)),
            Reply::Error(_)
        )
    });
    let report = |scheme: &str, files: &[(&str, &str)]| {
        let mut command = program();
        command.args(["report", "--url", &format!("{scheme}://127.0.0.1:{port}")]);
        for (flag, name) in files {
            command.args([flag, path(name).as_str()]);
        }
        command
    };

    let trusting = [("--cacert", "server.crt")];
    assert!(
        succeeds(&mut report("rediss", &trusting))
            .out
            .contains("Cache faq")
    );
    fails(&mut report("rediss", &[]), &["certificate", "--cacert"]);
    fails(
        &mut report("rediss", &[("--cacert", "stranger.crt")]),
        &["certificate", "--cacert"],
    );
    fails(
        &mut report("rediss", &[("--cacert", "absent.crt")]),
        &["cannot read", "absent.crt"],
    );
    fails(&mut report("redis", &trusting), &["rediss://"]);
    fails(&mut report("redis", &[]), &["rediss://"]);

    client.run("CONFIG SET tls-auth-clients yes");
    fails(&mut report("rediss", &trusting), &["--cert"]);
    let known = [
        trusting[0],
        ("--cert", "client.crt"),
        ("--key", "client.key"),
    ];
    assert!(
        succeeds(&mut report("rediss", &known))
            .out
            .contains("Cache faq")
    );
}
