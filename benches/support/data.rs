//! The files in the folder that `DATA` names: UTF-8, split on TAB, with no header and no quoting.

use std::fs::File;
use std::io;
use std::path::Path;
use std::{env, process};

use flate2::read::MultiGzDecoder;

const STORED: usize = 100_000;
const ASKED: usize = 10_000;

/// Distinct real questions.
pub struct Questions {
    pub stored: Vec<String>,
    pub asked: Vec<String>,
}

pub fn questions() -> Questions {
    let text = read("questions.txt.gz");
    let mut stored: Vec<String> = text
        .lines()
        .take(STORED + ASKED)
        .map(String::from)
        .collect();
    if stored.len() < STORED + ASKED {
        give_up(&format!("questions.txt.gz needs {} lines.", STORED + ASKED));
    }
    let asked = stored.split_off(STORED);
    Questions { stored, asked }
}

/// The cells of each line. Those of a `.jsonl.gz` file are its scope, class, query and answer.
pub fn rows(name: &str) -> Vec<Vec<String>> {
    let cells = |line: &str| {
        if !name.ends_with(".jsonl.gz") {
            return line.split('\t').map(String::from).collect();
        }
        let row: serde_json::Value = serde_json::from_str(line)
            .unwrap_or_else(|error| give_up(&format!("A line of {name} is no JSON: {error}")));
        let field = |field: &str| row[field].as_str().unwrap_or_default().to_owned();
        ["scope", "class", "query", "answer"].map(field).into()
    };
    read(name).lines().map(cells).collect()
}

pub fn read(name: &str) -> String {
    let Some(folder) = env::var_os("DATA").filter(|folder| !folder.is_empty()) else {
        give_up(&format!("Set DATA to the folder that holds {name}."));
    };
    let path = Path::new(&folder).join(name);
    let text = File::open(&path).and_then(|file| {
        if name.ends_with(".gz") {
            io::read_to_string(MultiGzDecoder::new(file))
        } else {
            io::read_to_string(file)
        }
    });
    text.unwrap_or_else(|error| give_up(&format!("Cannot read {} (DATA): {error}", path.display())))
}

/// Runs no destructor, so read the data before starting a server.
pub fn give_up(message: &str) -> ! {
    eprintln!("{message}");
    process::exit(2)
}
