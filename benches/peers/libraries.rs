//! The peers that run in a process of their own, through `libraries.py`.

use std::process::{Command, Stdio};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::corpus::{self, Corpus, DIM, LEAST_RECALL, THRESHOLD, TOLERANCE, Truth};
use crate::support::repo_path;
use crate::workspace;

/// A library's fastest settings for searching and for adding.
#[derive(Deserialize)]
pub struct Index {
    pub searching: String,
    pub search_micros: Option<f64>,
    pub adding: String,
    pub add_micros: Option<f64>,
}

#[derive(Deserialize)]
pub struct Runtime {
    pub single_micros: f64,
    pub batched_micros: f64,
    pub batch: usize,
}

pub fn indexes(corpus: &Corpus, truth: &Truth) -> [Index; 2] {
    let nearest = truth.limits.iter().map(|[nearest, _]| *nearest).collect();
    let floats = [
        corpus::floats(&corpus.stored),
        corpus::floats(&corpus.asked),
        nearest,
    ];
    for (name, floats) in ["stored", "asked", "nearest"].into_iter().zip(floats) {
        workspace::keep(
            &workspace::file(&format!("{name}.f32")),
            bytemuck::cast_slice(&floats),
        );
    }
    let terms =
        [DIM as f64, THRESHOLD.into(), TOLERANCE.into(), LEAST_RECALL].map(|term| term.to_string());
    ["hnswlib", "USearch"].map(|name| {
        run(name, &terms).unwrap_or(Index {
            searching: name.into(),
            search_micros: None,
            adding: name.into(),
            add_micros: None,
        })
    })
}

pub fn onnx_runtime(texts: &[&str]) -> Option<Runtime> {
    workspace::keep(&workspace::file("texts.txt"), texts.join("\n").as_bytes());
    run("onnxruntime", &[])
}

/// `None` if the peer is not installed. Any other failure ends the run.
fn run<T: DeserializeOwned>(peer: &str, arguments: &[String]) -> Option<T> {
    eprintln!("Measuring {peer}…");
    let output = Command::new(workspace::file("venv/bin/python"))
        .arg(repo_path("benches/peers/libraries.py"))
        .arg(peer)
        .args(arguments)
        .current_dir(workspace::file(""))
        .stderr(Stdio::inherit())
        .output()
        .ok()?;
    assert!(output.status.success(), "{peer} failed");
    serde_json::from_slice(&output.stdout).expect("the peer's figures, or null")
}
