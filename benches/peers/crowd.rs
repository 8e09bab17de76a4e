//! Many connections driven by one thread, which leaves the other core to the server.

use crate::support::{Client, Reply, Request, Server};

pub struct Crowd(Vec<Client>);

impl Crowd {
    pub fn connect(server: &Server, clients: usize) -> Self {
        Self((0..clients).map(|_| server.connect()).collect())
    }

    /// Keeps `pipeline` requests in flight on each connection, until `each` returns false or all are answered.
    pub fn run(
        &mut self,
        requests: &[Request],
        pipeline: usize,
        mut each: impl FnMut(Reply) -> bool,
    ) {
        let mut batches = requests.chunks(pipeline);
        let mut awaited = vec![0; self.0.len()];
        let mut going = true;
        loop {
            for (client, awaited) in self.0.iter_mut().zip(&mut awaited) {
                for _ in 0..*awaited {
                    going &= each(client.receive());
                }
                let batch = batches.next().filter(|_| going).unwrap_or_default();
                if !batch.is_empty() {
                    client.send_all(batch);
                }
                *awaited = batch.len();
            }
            if awaited.iter().all(|&count| count == 0) {
                return;
            }
        }
    }
}
