//! One connection. Whatever a caller did not ask to see, such as an error reply, is a panic.

use std::collections::BTreeMap;
use std::time::Duration;

use redis::{ConnectionAddr, RedisResult};

use super::{Reply, Request, cmd};

/// Turns a hung server into a failure.
const REPLY_TIMEOUT: Duration = Duration::from_secs(60);

pub struct Client(redis::Connection);

impl Client {
    pub(super) fn connect(address: ConnectionAddr) -> RedisResult<Self> {
        let connection = redis::Client::open(address)?.get_connection()?;
        connection.set_read_timeout(Some(REPLY_TIMEOUT))?;
        Ok(Self(connection))
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn run(&mut self, request: impl Into<Request>) -> Reply {
        let request = request.into();
        succeeded(&request, self.exchange(&request))
    }

    /// Runs a command that must fail with an error that has each of `words`.
    #[track_caller]
    pub fn fails(&mut self, request: impl Into<Request>, words: &[&str]) -> String {
        let request = request.into();
        match self.exchange(&request) {
            Reply::Error(line) if words.iter().all(|word| line.contains(word)) => line,
            reply => panic!("{request}\n  expected an error with {words:?}\n  got {reply:?}"),
        }
    }

    /// Runs a command whose reply may be an error.
    #[track_caller]
    pub fn attempt(&mut self, request: impl Into<Request>) -> Reply {
        self.exchange(&request.into())
    }

    /// Sends all commands in one write; each must succeed.
    #[track_caller]
    pub fn pipeline<R: Into<Request>>(
        &mut self,
        requests: impl IntoIterator<Item = R>,
    ) -> Vec<Reply> {
        let requests: Vec<Request> = requests.into_iter().map(Into::into).collect();
        self.send_all(&requests);
        let mut replies = Vec::with_capacity(requests.len());
        for request in &requests {
            replies.push(succeeded(request, self.receive()));
        }
        replies
    }

    /// Runs the commands between MULTI and EXEC; each must succeed.
    #[track_caller]
    pub fn transaction<R: Into<Request>>(
        &mut self,
        requests: impl IntoIterator<Item = R>,
    ) -> Vec<Reply> {
        let requests: Vec<Request> = requests.into_iter().map(Into::into).collect();
        self.run("MULTI");
        self.pipeline(requests.clone());
        let replies = self.run("EXEC").items().to_vec();
        requests
            .iter()
            .zip(replies)
            .map(|(request, reply)| succeeded(request, reply))
            .collect()
    }

    /// Sends a command and leaves its reply to [`Client::receive`].
    #[track_caller]
    pub fn send(&mut self, request: impl Into<Request>) {
        self.write(&request.into().packed());
    }

    /// Sends the commands in one write, and leaves their replies to [`Client::receive`].
    #[track_caller]
    pub fn send_all(&mut self, requests: &[Request]) {
        self.write(
            &requests
                .iter()
                .map(Request::packed)
                .collect::<Vec<_>>()
                .concat(),
        );
    }

    #[track_caller]
    pub fn receive(&mut self) -> Reply {
        self.0
            .recv_response()
            .expect("a reply from the server")
            .into()
    }

    /// `None` if the server closes the connection in place of a reply.
    #[track_caller]
    pub fn receive_unless_closed(&mut self) -> Option<Reply> {
        match self.0.recv_response() {
            Ok(value) => Some(value.into()),
            Err(error) if error.is_connection_dropped() => None,
            Err(error) => panic!("neither a reply nor the end of the connection: {error}"),
        }
    }

    #[track_caller]
    pub fn info(&mut self, section: &str) -> Info {
        let reply = self.run(cmd!("INFO ?", section));
        let fields = reply.text().lines().filter_map(|line| line.split_once(':'));
        Info(
            fields
                .map(|(name, value)| (name.into(), value.into()))
                .collect(),
        )
    }

    /// An integer of `SCACHE.STATS`.
    #[track_caller]
    pub fn stat(&mut self, key: &str, field: &str) -> i64 {
        self.run(cmd!("SCACHE.STATS ?", key))[field].int()
    }

    /// How many texts the model has embedded since the server started.
    #[track_caller]
    pub fn embeddings(&mut self) -> i64 {
        self.info("scache").int("scache_embeddings")
    }

    /// The digest of every key in every database.
    #[track_caller]
    pub fn digest(&mut self) -> String {
        self.run("DEBUG DIGEST").text().into()
    }

    /// False while the server loads its data, and once it has gone.
    pub fn is_served(&mut self) -> bool {
        redis::cmd("PING").exec(&mut self.0).is_ok()
    }

    pub(super) fn try_run(&mut self, request: &Request) -> Option<Reply> {
        self.0.send_packed_command(&request.packed()).ok()?;
        self.receive_unless_closed()
            .filter(|reply| !matches!(reply, Reply::Error(_)))
    }

    #[track_caller]
    fn exchange(&mut self, request: &Request) -> Reply {
        self.write(&request.packed());
        self.receive()
    }

    #[track_caller]
    fn write(&mut self, packed: &[u8]) {
        self.0
            .send_packed_command(packed)
            .expect("an open connection");
    }
}

#[track_caller]
fn succeeded(request: &Request, reply: Reply) -> Reply {
    assert!(!matches!(reply, Reply::Error(_)), "{request}\n  {reply:?}");
    reply
}

/// The fields of an `INFO` section.
#[derive(Debug)]
pub struct Info(BTreeMap<String, String>);

impl Info {
    pub fn get(&self, field: &str) -> Option<&str> {
        self.0.get(field).map(String::as_str)
    }

    #[track_caller]
    pub fn text(&self, field: &str) -> &str {
        match self.get(field) {
            Some(value) => value,
            None => panic!("no field {field} in {self:?}"),
        }
    }

    #[track_caller]
    pub fn int(&self, field: &str) -> i64 {
        self.text(field).parse().expect("an integer")
    }
}
