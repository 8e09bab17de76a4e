//! Keeps the imports pointing the way that `docs/architecture.md` draws them.

mod imports;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use imports::Module;

/// A folder's layers, from the top. A part imports only from lower layers, and an unlisted one is lowest.
const LAYERS: &[(&str, &[&str])] = &[
    (
        "",
        &[
            "commands",
            "server",
            "embed",
            "cache",
            "judge vector",
            "text",
        ],
    ),
    ("server", &["startup", "hooks", "dispatch", "state", "api"]),
    (
        "cache",
        &[
            "changes",
            "review",
            "browse configure expiry finish graphs learn leasing load snapshot space",
            "state",
            "format leases",
            "selector stats trial",
            "lookup",
            "store",
            "settings",
        ],
    ),
];

/// An import as the innermost folder with both of its ends sees it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    folder: String,
    from: String,
    to: String,
}

fn edges(modules: &BTreeMap<Module, String>) -> BTreeSet<Edge> {
    let edge = |(from, to): (Module, Module)| {
        let depth = from.iter().zip(&to).take_while(|(a, b)| a == b).count();
        let part = |module: &Module| module.get(depth).map_or("mod.rs".into(), String::clone);
        Edge {
            folder: from[..depth].join("/"),
            from: part(&from),
            to: part(&to),
        }
    };
    imports::imports(modules).into_iter().map(edge).collect()
}

fn upward(edges: &BTreeSet<Edge>) -> Vec<String> {
    let points_up = |edge: &&Edge| {
        LAYERS.iter().any(|(folder, layers)| {
            let layer = |part: &str| {
                let holds = |layer: &&str| layer.split(' ').any(|name| name == part);
                layers.iter().position(holds).unwrap_or(layers.len())
            };
            *folder == edge.folder
                && edge.from != "mod.rs"
                && layer(&edge.to) < layers.len()
                && layer(&edge.to) <= layer(&edge.from)
        })
    };
    edges.iter().filter(points_up).map(describe).collect()
}

fn in_circles(edges: &BTreeSet<Edge>) -> Vec<String> {
    let leads_back = |edge: &&Edge| {
        let mut reached = vec![&edge.to];
        while let Some(next) = edges.iter().find(|next| {
            next.folder == edge.folder
                && reached.contains(&&next.from)
                && !reached.contains(&&next.to)
        }) {
            reached.push(&next.to);
        }
        reached.contains(&&edge.from)
    };
    edges.iter().filter(leads_back).map(describe).collect()
}

fn describe(Edge { folder, from, to }: &Edge) -> String {
    format!("in {folder}/, {from} imports {to}")
}

fn read(source: &str) -> BTreeMap<Module, String> {
    imports::read_crate(&Path::new(env!("CARGO_MANIFEST_DIR")).join(source))
}

#[test]
fn no_folder_imports_one_above_it() {
    let wrong = upward(&edges(&read("src")));
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn no_imports_form_a_circle() {
    for source in ["src", "cli/src"] {
        let wrong = in_circles(&edges(&read(source)));
        assert!(wrong.is_empty(), "{source}: {wrong:#?}");
    }
}

#[test]
fn only_the_server_folder_knows_redis() {
    for (module, code) in read("src") {
        let is_server = module.first().is_some_and(|folder| folder == "server");
        assert!(is_server || !code.contains("redis_module"), "{module:?}");
    }
}

#[test]
fn a_wrong_import_is_noticed() {
    for line in [
        "use crate::{cache::{self, Cache}, text::glob};",
        "fn f() { super::super::cache::quoted(b\"\"); }",
    ] {
        let mut modules = read("src");
        modules.insert(vec!["text".into(), "stray".into()], line.into());
        let edges = edges(&modules);
        assert_eq!(upward(&edges), ["in /, text imports cache"]);
        assert!(in_circles(&edges).contains(&"in /, text imports cache".into()));
    }
}
