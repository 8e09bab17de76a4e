//! Runs the replay of `scache tune` on the harness's servers.

use std::convert::Infallible;

use crate::outcome::Outcome;
use crate::replay::{Cache, LabelledQuery, Replay};
use crate::support::{Client, Nil, Reply, Server, cmd};

/// All replays use one key, so a server has one at a time.
impl Cache for Client {
    type Error = Infallible;

    fn send(
        &mut self,
        command: &str,
        query: &str,
        more: &[&str],
    ) -> Result<Option<String>, Infallible> {
        let reply = self.run(cmd!("? replay ? ?", command, query, more));
        Ok((reply != Nil).then(|| reply.text().into()))
    }
}

pub struct Trial {
    client: Client,
    replay: Replay,
}

impl Trial {
    /// Starts from an empty cache with these `SCACHE.CREATE` settings.
    pub fn start(server: &Server, settings: &str) -> Self {
        let mut client = server.connect();
        client.run("DEL replay");
        client.run(cmd!("SCACHE.CREATE replay").and(settings));
        Self {
            client,
            replay: Replay::default(),
        }
    }

    /// Each answer is its query's class.
    pub fn play(&mut self, rows: &[LabelledQuery]) -> Outcome {
        self.play_answering(rows, str::to_owned)
    }

    pub fn play_answering(
        &mut self,
        rows: &[LabelledQuery],
        answer_for: impl FnMut(&str) -> String,
    ) -> Outcome {
        let Ok(outcome) = self.replay.play(&mut self.client, rows, answer_for);
        outcome
    }

    pub fn stats(&mut self) -> Reply {
        self.client.run("SCACHE.STATS replay")
    }
}
