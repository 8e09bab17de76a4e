//! What all caches of a server share: the model and the threads.

use std::path::Path;
use std::sync::OnceLock;
use std::sync::mpsc::{self, Sender};
use std::thread;

use super::{config, log};
use crate::cache::ModelInfo;
use crate::embed::local::LocalModel;
use crate::embed::{Embedder, Memo};
use crate::vector::GraphJob;

const MOST_AUTOMATIC_WORKERS: usize = 8;

static EMBEDDER: OnceLock<Embedder> = OnceLock::new();
static MODEL_ERROR: OnceLock<String> = OnceLock::new();
static WORKERS: OnceLock<usize> = OnceLock::new();
static GRAPH_JOBS: OnceLock<Sender<GraphJob>> = OnceLock::new();

pub fn embedder() -> Option<&'static Embedder> {
    EMBEDDER.get().filter(|_| workers() > 0)
}

pub fn local_model() -> Option<&'static ModelInfo> {
    embedder().map(Embedder::info)
}

/// Why the model that `scache.model` names is not in use.
pub fn model_error() -> Option<&'static str> {
    MODEL_ERROR.get().map(String::as_str)
}

pub fn workers() -> usize {
    WORKERS.get().copied().unwrap_or(0)
}

/// A bad model does not stop the load: that would keep Redis, with all its other data, from starting.
pub fn start() {
    start_graph_thread();
    // The guards parse their word lists on first use, which no client should wait for.
    crate::judge::excerpt::read(b"warm");
    let Some(folder) = config::model_folder() else {
        return log::notice(
            "scache.model is not set, so only client vectors are matched by meaning",
        );
    };
    let crashed = || Err("the model's files made the loader fail; download them again".to_owned());
    if let Err(cause) = log::shielded(|| start_embedder(&folder)).unwrap_or_else(crashed) {
        let error =
            MODEL_ERROR.get_or_init(|| format!("scache.model could not be loaded: {cause}"));
        log::warning(error);
    }
}

fn start_embedder(folder: &Path) -> Result<(), String> {
    let model = LocalModel::load(folder).map_err(|error| error.to_string())?;
    let embedder = EMBEDDER
        .get_or_init(|| Embedder::new(model, Memo::new(config::memo_size(), config::memo_ttl())));
    // One core is left to Redis's main thread.
    let spare_cores = thread::available_parallelism().map_or(1, |cores| cores.get() - 1);
    let wanted = config::workers().unwrap_or(spare_cores.clamp(1, MOST_AUTOMATIC_WORKERS));
    let spawn = |_: &usize| {
        thread::Builder::new()
            .name("scache-embed".to_owned())
            .spawn(move || embedder.work(wanted))
            .is_ok()
    };
    if *WORKERS.get_or_init(|| (0..wanted).filter(spawn).count()) == 0 {
        return Err(
            "no worker thread could be started; raise the process's thread limit".to_owned(),
        );
    }
    let ModelInfo { name, dim, .. } = embedder.info();
    log::notice(&format!(
        "loaded the model {name} ({dim} dimensions, workers: {})",
        workers()
    ));
    Ok(())
}

/// Graphs have their own thread: a build takes minutes, and no lookup should queue behind it.
fn start_graph_thread() {
    let (sender, jobs) = mpsc::channel::<GraphJob>();
    let work = move || {
        for job in jobs {
            log::shielded(|| job.run());
        }
    };
    match thread::Builder::new()
        .name("scache-graph".to_owned())
        .spawn(work)
    {
        Ok(_) => drop(GRAPH_JOBS.set(sender)),
        Err(error) => log::warning(&format!(
            "no thread for HNSW graphs ({error}), so the scan answers every lookup"
        )),
    }
}

pub fn run_graph_job(job: GraphJob) {
    if let Some(sender) = GRAPH_JOBS.get() {
        // The thread never ends, so the channel never closes.
        let _ = sender.send(job);
    }
}
