//! The caches of the workload, and the words from which it makes their commands.

pub const DATABASES: usize = 2;
pub const DIM: usize = 16;

#[derive(Clone, Copy, PartialEq)]
pub enum Queries {
    Text,
    TextWithVector,
    Json,
}

pub struct Kind {
    pub name: &'static str,
    pub queries: Queries,
    /// Settings that stay as they are while the cache has entries.
    pub space: &'static str,
    pub settings: &'static str,
}

const fn kind(
    name: &'static str,
    queries: Queries,
    space: &'static str,
    settings: &'static str,
) -> Kind {
    Kind {
        name,
        queries,
        space,
        settings,
    }
}

pub const KINDS: [Kind; 8] = [
    kind(
        "learning",
        Queries::TextWithVector,
        "EMBEDDER CLIENT MODEL acme DIM 16",
        "MAXERROR 0.2 GUARDS OFF REVIEW 20",
    ),
    kind(
        "graph",
        Queries::TextWithVector,
        "PRECISION F32 MODEL acme",
        "INDEX HNSW TTLMODE SLIDING",
    ),
    kind(
        "small",
        Queries::TextWithVector,
        "PRECISION INT8",
        "MAXENTRIES 12 SCOPEMAX 5 MAXMEMORY 40kb",
    ),
    kind(
        "faq",
        Queries::Text,
        "NORMALIZE TEXT",
        "MAXERROR 0.1 TTLMODE SLIDING TTL 1",
    ),
    kind(
        "sql",
        Queries::Text,
        "NORMALIZE TEXT",
        "PRESET sql INDEX HNSW",
    ),
    kind(
        "spelling",
        Queries::Text,
        "NORMALIZE TEXT",
        "MATCH LEXICAL TTLMODE ADAPTIVE",
    ),
    kind(
        "chat",
        Queries::Text,
        "NORMALIZE NONE",
        "PRESET conversations",
    ),
    kind("tools", Queries::Json, "NORMALIZE JSON", "PRESET tools"),
];

// In the lists below, `|` separates alternatives.

pub const SETTINGS: &[&str] = &[
    "MATCH SEMANTIC|MATCH SEMANTIC|MATCH LEXICAL|MATCH EXACT",
    "THRESHOLD 0.7|THRESHOLD 0.95",
    "LEXICALTHRESHOLD 0.6",
    "PARTIALTHRESHOLD 0.4",
    "GUARDS OFF|GUARDS STANDARD|GUARDS STRICT",
    "MAXERROR 0|MAXERROR 0.05|MAXERROR 0.4",
    "REVIEW 0|REVIEW 2|REVIEW 50",
    "EMBEDANSWERS AUTO|EMBEDANSWERS YES|EMBEDANSWERS NO",
    "INDEX AUTO|INDEX FLAT|INDEX HNSW",
    "TTL 0|TTL 1|TTL 5000",
    "TTLMODE FIXED|TTLMODE SLIDING|TTLMODE ADAPTIVE",
    "MINTTL 1|MINTTL 100",
    "MAXTTL 0|MAXTTL 500000",
    "STALE 0|STALE 1000",
    "JITTER 0|JITTER 0.5",
    "VOLATILETTL 0|VOLATILETTL 600",
    "CROSSLANGUAGE YES|CROSSLANGUAGE NO",
    "JUDGE AUTO|JUDGE THRESHOLD",
    "DENOISE YES|DENOISE NO",
    "SEMANTICAGE 0|SEMANTICAGE 3600",
    "PARTIALAGE 0|PARTIALAGE 3600",
    "MAXENTRIES 0|MAXENTRIES 10|MAXENTRIES 200",
    "MAXMEMORY 30kb|MAXMEMORY 200kb|MAXMEMORY 64mb",
    "SCOPEMAX 0|SCOPEMAX 4",
    "REQUIRESCOPE NO|REQUIRESCOPE NO|REQUIRESCOPE YES",
    "COMPRESS 0|COMPRESS 20",
];

pub const SCOPES: &str = "SCOPE ana|SCOPE ana|SCOPE ana|SCOPE bo|SCOPE bo|SCOPE cy|";
pub const TAGS: &str = "TAG red|TAG blue|TAG red TAG green";
pub const CREATION: &str =
    "PRESET answers|PRESET per-user|PRESET embeddings|CROSSLANGUAGE NO|NOCREATE";

pub const LOOKUP: &[&str] = &[
    "THRESHOLD 0.5|THRESHOLD 0.99",
    "EXACT|PARTIAL",
    TAGS,
    "MAXAGE 1|MAXAGE 100000",
    "STALE",
    "WITHINFO",
];

pub const DETAILS: &[&str] = &[
    "STALE 0|STALE 1|STALE 1000",
    "RENEW 500|HITS 3|BARRED 0123456789abcdef0123456789abcdef",
    "APPROVED 0123456789abcdef0123456789abcdef",
    TAGS,
    r#"META {"by":"llm"}|META [1,2]"#,
    "COST 0.25",
    "TOKENS 40",
    "QUALITY 0.1|QUALITY 0.9",
    "CONFIDENCE 0.95",
    "PROGRESS 0.5|PROGRESS 1",
    "ANSWERID one|ANSWERID two",
    "NX|XX",
    "ASYNC",
    CREATION,
];

pub const OPENINGS: &str = "How do I|how do i|Please, how do I|How can I|Where do I|Why can't I";
pub const VERBS: &str = "reset|change|export|cancel";
pub const OBJECTS: [&str; 8] = [
    "my password",
    "my order",
    "the 2023 report",
    "the 2024 report",
    "a subscription",
    "an invoice",
    "the café menu",
    "我的密码",
];
