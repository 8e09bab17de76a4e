//! Makes a cache ready for an export's entries.

use anyhow::{Context, Result, bail};
use serde_json::Value;

use super::arguments::Arguments;
use super::cache::Cache;
use crate::export::format::{Settings, word};
use crate::notice::notice;

const SPACE: [&str; 3] = ["embedder", "model", "dim"];
const REEMBED: &str = "pass --reembed to drop the export's vectors";

/// What a cache from before each setting does, in the order in which releases added them.
const AS_IT_WAS: [&[(&str, &str)]; 2] = [
    &[("volatilettl", "0")],
    &[("judge", "threshold"), ("denoise", "no")],
];

/// A missing cache gets the export's settings, and an existing one keeps its own.
pub fn prepare(cache: &mut Cache, exported: &Settings, arguments: &Arguments) -> Result<()> {
    let mut exported = exported.clone();
    if arguments.reembed {
        exported.retain(|name, _| !SPACE.contains(&name.as_str()));
    }
    let Some(own) = cache.existing(arguments)? else {
        return create(cache, exported);
    };
    if exported.contains_key("dim") {
        join_space(cache, &own, &exported)?;
    }
    let exported = completed(&exported, AS_IT_WAS.len());
    let differences: Vec<_> = (own.iter())
        .filter(|(name, _)| !SPACE.contains(&name.as_str()))
        .filter_map(|(name, own)| {
            let (own, other) = (word(own), word(exported.get(name)?));
            (own != other)
                .then(|| format!("{} {own} (the export has {other})", name.to_uppercase()))
        })
        .collect();
    if !differences.is_empty() {
        notice(format_args!(
            "{} exists, and keeps its {}",
            cache.name(),
            differences.join(", ")
        ));
    }
    Ok(())
}

fn create(cache: &mut Cache, mut settings: Settings) -> Result<()> {
    // Off is the default, and an older server refuses the name.
    settings.retain(|name, value| name != "review" || *value != 0);
    // A MAXTTL under MINTTL is valid where MINTTL is unused, but not in one command with it.
    let seconds = |name: &str| settings.get(name).and_then(Value::as_u64).unwrap_or(0);
    let is_crossed = (1..seconds("minttl")).contains(&seconds("maxttl"));
    let deferred = is_crossed
        .then(|| settings.insert("maxttl".into(), 0.into()))
        .flatten();
    // An older server refuses the names that came after it.
    for releases in (0..=AS_IT_WAS.len()).rev() {
        match apply(cache, "SCACHE.CREATE", &completed(&settings, releases)) {
            Ok(()) => break,
            Err(error) if releases > 0 && format!("{error:#}").contains("unknown option") => {}
            Err(error) => return Err(error),
        }
    }
    match deferred {
        Some(value) => apply(cache, "SCACHE.CONFIG", &[("maxttl".into(), value)].into()),
        None => Ok(()),
    }
}

/// With the settings that an older export lacks, of the first so many releases that added some.
fn completed(exported: &Settings, releases: usize) -> Settings {
    let mut settings = exported.clone();
    for (name, value) in AS_IT_WAS[..releases].concat() {
        settings.entry(name.into()).or_insert(value.into());
    }
    settings
}

fn apply(cache: &mut Cache, command: &str, settings: &Settings) -> Result<()> {
    let mut command = cache.command(command);
    for (name, value) in settings.iter().filter(|(_, value)| !value.is_null()) {
        command.arg(name).arg(word(value));
    }
    cache.run(&command).map(drop).with_context(|| {
        let failure = "the server refuses the export's settings";
        match settings.get("model").filter(|_| embeds_itself(settings)) {
            Some(model) => format!(
                "{failure} (if it lacks the model {}, {REEMBED})",
                word(model)
            ),
            None => failure.into(),
        }
    })
}

/// Fails unless the export's vectors can stand beside the cache's.
fn join_space(cache: &mut Cache, own: &Settings, exported: &Settings) -> Result<()> {
    let is_empty = cache.stats()?["entries"].integer() == Some(0);
    let is_undecided = own
        .get("embedder")
        .is_some_and(|embedder| embedder == "none");
    let agrees = |name: &str| match own.get(name) {
        None => is_empty || !own.contains_key("dim") || !exported.contains_key(name),
        value => value == exported.get(name),
    };
    // Its first vector would make an undecided cache a CLIENT one, and only an empty one can be told otherwise.
    let must_be_told = is_undecided && embeds_itself(exported);
    if !agrees("model") || !agrees("dim") || (must_be_told && !is_empty) {
        bail!(
            "the export's vectors ({}) do not fit the cache {} ({}); load into another key, or {REEMBED}",
            describe(exported),
            cache.name(),
            describe(own)
        );
    }
    if must_be_told {
        let mut space = exported.clone();
        space.retain(|name, _| SPACE.contains(&name.as_str()));
        apply(cache, "SCACHE.CONFIG", &space)?;
    }
    Ok(())
}

fn embeds_itself(settings: &Settings) -> bool {
    let embedder = settings.get("embedder");
    embedder.is_some_and(|embedder| embedder == "local" || embedder == "remote")
}

fn describe(settings: &Settings) -> String {
    let part = |name: &&str| {
        Some(format!(
            "{} {}",
            name.to_uppercase(),
            word(settings.get(*name)?)
        ))
    };
    SPACE.iter().filter_map(part).collect::<Vec<_>>().join(" ")
}
