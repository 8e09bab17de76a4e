//! The settings whose value is one of a few words.

use crate::cache::parse::{Keyword, keywords};
use crate::vector::Precision;

keywords! {
    /// A named set of defaults for one kind of use.
    Preset {
        Answers = "answers",
        Sql = "sql",
        PerUser = "per-user",
        Embeddings = "embeddings",
        Tools = "tools",
        Conversations = "conversations",
    }
}

keywords! {
    /// The last rung that a lookup tries: the setting `MATCH`.
    Matching { Semantic = "semantic", Lexical = "lexical", Exact = "exact" }
}

keywords! {
    /// What decides on a near match that the guards have passed: the setting `JUDGE`.
    Judge { Auto = "auto", Threshold = "threshold" }
}

keywords! {
    /// How much the guards refuse: the setting `GUARDS`.
    GuardLevel { Off = "off", Standard = "standard", Strict = "strict" }
}

keywords! {
    /// How a query becomes its exact key: the setting `NORMALIZE`.
    Normalizer { Text = "text", Json = "json", None = "none" }
}

keywords! {
    /// Whether and how hits renew an entry.
    TtlMode { Fixed = "fixed", Sliding = "sliding", Adaptive = "adaptive" }
}

keywords! {
    /// Whether a scope's vectors are scanned or get a graph: the setting `INDEX`.
    IndexKind { Auto = "auto", Flat = "flat", Hnsw = "hnsw" }
}

keywords! {
    /// Who makes a cache's vectors. `None` lasts until a write or a loaded model decides.
    Source { Local = "local", Remote = "remote", Client = "client", None = "none" }
}

impl Keyword for Precision {
    const WORDS: &[(&str, Self)] = &[("int8", Self::Int8), ("f32", Self::F32)];
}

impl Keyword for bool {
    const WORDS: &[(&str, Self)] = &[("yes", true), ("no", false)];
}

keywords! {
    /// Whether answers are compared by meaning. `Auto` sends none to an endpoint.
    EmbedAnswers { Auto = "auto", Yes = "yes", No = "no" }
}
