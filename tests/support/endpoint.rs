//! An OpenAI-compatible endpoint on loopback, which follows a script and records its requests.
//! It uses nothing else of the harness, so that unit tests can include it too.

use std::collections::HashMap;
use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard};
use std::thread;
use std::time::Duration;

use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::{Value, json};
use tempfile::TempDir;

pub const KEY: &str = "sk-mock-Zq7vX2pLw9TbN4cRy8Hd";
pub const MODEL: &str = "mock-embedding";
pub const DIM: usize = 64;

#[derive(Clone, Debug)]
pub struct Received {
    /// Counts from 0.
    pub number: usize,
    pub connection: usize,
    pub target: String,
    pub authorization: Option<String>,
    /// By their names in lower case.
    pub headers: HashMap<String, String>,
    pub body: Value,
    pub texts: Vec<String>,
}

pub enum Answer {
    /// [`vector_of`] each text, listed last to first.
    Vectors,
    Json(u16, Value),
    /// A status and one header line, with an empty body.
    Header(u16, String),
    /// A body that never ends, a byte at a time.
    Trickle,
    /// Closes the connection without a word.
    Close,
}

impl Answer {
    /// The vector that a function gives each text, listed last to first.
    pub fn vectors_by(request: &Received, embed: impl Fn(&str) -> Vec<f32>) -> Self {
        Self::Json(200, embeddings(&request.texts, embed))
    }

    /// An error in OpenAI's shape.
    pub fn error(status: u16, message: &str) -> Self {
        Self::Json(status, json!({ "error": { "message": message } }))
    }
}

/// Ignores case, punctuation, word order, "please" and "really". Any other change gives a distant vector.
pub fn vector_of(text: &str) -> Vec<f32> {
    let text = text.to_lowercase();
    let mut words: Vec<_> = text.split(|c: char| !c.is_alphanumeric()).collect();
    words.retain(|word| !["", "please", "really"].contains(word));
    words.sort_unstable();
    let mut hasher = DefaultHasher::new();
    words.hash(&mut hasher);
    let mut rng = fastrand::Rng::with_seed(hasher.finish());
    (0..DIM).map(|_| rng.f32() - 0.5).collect()
}

fn embeddings(texts: &[String], embed: impl Fn(&str) -> Vec<f32>) -> Value {
    let item = |at: usize| json!({ "index": at, "embedding": embed(&texts[at]) });
    let data: Vec<_> = (0..texts.len()).rev().map(item).collect();
    json!({ "data": data })
}

type Script = Box<dyn Fn(&Received) -> Answer + Send>;

struct State {
    script: Script,
    received: Vec<Received>,
    hanging: bool,
    stopped: bool,
}

struct Shared {
    state: Mutex<State>,
    released: Condvar,
}

pub struct MockEndpoint {
    shared: Arc<Shared>,
    address: SocketAddr,
    scheme: &'static str,
    files: TempDir,
}

impl MockEndpoint {
    pub fn http() -> Self {
        Self::start(None)
    }

    pub fn https() -> Self {
        Self::https_named("127.0.0.1")
    }

    /// With a new certificate for that name, which only [`MockEndpoint::ca_file`] vouches for.
    pub fn https_named(name: &str) -> Self {
        let identity = rcgen::generate_simple_self_signed([name.to_owned()]).unwrap();
        let key = PrivatePkcs8KeyDer::from(identity.signing_key.serialize_der());
        // The module's own choice of cryptography.
        #[allow(deprecated)]
        let cryptography = rustls::crypto::ring::default_provider();
        let config = ServerConfig::builder_with_provider(cryptography.into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![identity.cert.der().clone()], key.into());
        let mock = Self::start(Some(Arc::new(config.unwrap())));
        fs::write(mock.ca_file(), identity.cert.pem()).unwrap();
        mock
    }

    fn start(tls: Option<Arc<ServerConfig>>) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").expect("a free loopback port");
        let state = State {
            script: Box::new(|_| Answer::Vectors),
            received: Vec::new(),
            hanging: false,
            stopped: false,
        };
        let mock = Self {
            shared: Arc::new(Shared {
                state: Mutex::new(state),
                released: Condvar::new(),
            }),
            address: listener.local_addr().unwrap(),
            scheme: if tls.is_some() { "https" } else { "http" },
            files: TempDir::with_prefix("scache-endpoint-").unwrap(),
        };
        fs::write(mock.key_file(), format!("{KEY}\n")).unwrap();
        let shared = mock.shared.clone();
        thread::spawn(move || shared.accept(&listener, tls));
        mock
    }

    pub fn url(&self) -> String {
        format!("{}://{}/v1", self.scheme, self.address)
    }

    pub fn key_file(&self) -> PathBuf {
        self.files.path().join("key")
    }

    pub fn ca_file(&self) -> PathBuf {
        self.files.path().join("ca.pem")
    }

    /// The lines of redis.conf that name this endpoint, its model and its key.
    pub fn settings(&self) -> String {
        format!(
            "scache.embed-url {}\nscache.embed-model {MODEL}\nscache.embed-key-file \"{}\"",
            self.url(),
            self.key_file().display()
        )
    }

    pub fn script(&self, script: impl Fn(&Received) -> Answer + Send + 'static) {
        self.shared.state().script = Box::new(script);
    }

    /// Records requests and answers none, until [`MockEndpoint::release`].
    pub fn hang(&self) {
        self.shared.state().hanging = true;
    }

    pub fn release(&self) {
        self.shared.state().hanging = false;
        self.shared.released.notify_all();
    }

    pub fn received(&self) -> Vec<Received> {
        self.shared.state().received.clone()
    }

    /// How many times the text has been sent.
    pub fn times_sent(&self, text: &str) -> usize {
        let texts = self
            .received()
            .into_iter()
            .flat_map(|request| request.texts);
        texts.filter(|sent| sent == text).count()
    }
}

impl Drop for MockEndpoint {
    fn drop(&mut self) {
        self.shared.state().stopped = true;
        self.release();
        // Wakes the thread that accepts.
        let _ = TcpStream::connect(self.address);
    }
}

impl Shared {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    fn accept(self: Arc<Self>, listener: &TcpListener, tls: Option<Arc<ServerConfig>>) {
        for (connection, socket) in listener.incoming().flatten().enumerate() {
            if self.state().stopped {
                return;
            }
            let (shared, tls) = (self.clone(), tls.clone());
            thread::spawn(move || match tls {
                Some(tls) => {
                    let session = ServerConnection::new(tls).unwrap();
                    shared.serve(connection, StreamOwned::new(session, socket))
                }
                None => shared.serve(connection, socket),
            });
        }
    }

    fn serve(&self, connection: usize, stream: impl Read + Write) -> io::Result<()> {
        let mut stream = BufReader::new(stream);
        loop {
            let mut request = read_request(&mut stream, connection)?;
            let mut state = self.state();
            request.number = state.received.len();
            state.received.push(request.clone());
            let state = self
                .released
                .wait_while(state, |state| state.hanging)
                .unwrap();
            let answer = (state.script)(&request);
            drop(state);
            write_answer(stream.get_mut(), answer, &request.texts)?;
        }
    }
}

fn read_request(stream: &mut impl BufRead, connection: usize) -> io::Result<Received> {
    let mut lines = stream.lines();
    let first = lines.next().ok_or(io::ErrorKind::UnexpectedEof)??;
    let mut headers = HashMap::new();
    while let Some((name, value)) = lines
        .next()
        .transpose()?
        .unwrap_or_default()
        .split_once(": ")
    {
        headers.insert(name.to_lowercase(), value.to_owned());
    }
    let length = headers.get("content-length").and_then(|n| n.parse().ok());
    let mut body = vec![0; length.ok_or(io::ErrorKind::InvalidData)?];
    stream.read_exact(&mut body)?;
    let body: Value = serde_json::from_slice(&body)?;
    Ok(Received {
        number: 0,
        connection,
        target: first.trim_end_matches(" HTTP/1.1").to_owned(),
        authorization: headers.get("authorization").cloned(),
        headers,
        // A chat request has none.
        texts: serde_json::from_value::<Option<_>>(body["input"].clone())?.unwrap_or_default(),
        body,
    })
}

fn write_answer(stream: &mut impl Write, answer: Answer, texts: &[String]) -> io::Result<()> {
    const JSON: &str = "Content-Type: application/json";
    let (status, header, body) = match &answer {
        Answer::Vectors => (200, JSON, embeddings(texts, vector_of).to_string()),
        Answer::Json(status, body) => (*status, JSON, body.to_string()),
        Answer::Header(status, header) => (*status, header.as_str(), String::new()),
        Answer::Trickle => return trickle(stream),
        Answer::Close => return Err(io::ErrorKind::ConnectionAborted.into()),
    };
    let length = body.len();
    let head = format!("HTTP/1.1 {status} Mock\r\n{header}\r\nContent-Length: {length}");
    stream.write_all(format!("{head}\r\n\r\n{body}").as_bytes())?;
    stream.flush()
}

fn trickle(stream: &mut impl Write) -> io::Result<()> {
    stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 500000\r\n\r\n")?;
    loop {
        stream.write_all(b" ")?;
        stream.flush()?;
        thread::sleep(Duration::from_millis(10));
    }
}
