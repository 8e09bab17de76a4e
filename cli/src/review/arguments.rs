//! The command line of `scache review`.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::NonEmptyStringValueParser;
use clap::value_parser;

const EXAMPLES: &str = "\
Examples:
  scache review faq --upstream https://api.openai.com/v1 --model gpt-4o-mini --api-key-file key.txt
  scache review faq --upstream http://127.0.0.1:8080/v1 --model local --until-empty

First have the cache keep cases: SCACHE.CONFIG faq REVIEW 100
The endpoint is sent your users' queries and the stored answers.";

/// Has an LLM say whether the near matches of a cache were right
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// The cache
    pub key: OsString,
    /// The base URL of an OpenAI-compatible API, such as https://api.openai.com/v1
    #[arg(long, value_name = "URL")]
    pub upstream: String,
    /// The chat model that gives the verdicts
    #[arg(long, value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    pub model: String,
    /// A file that holds the API key, in place of the variable SCACHE_API_KEY. A local server may need neither
    #[arg(long, value_name = "FILE")]
    pub api_key_file: Option<PathBuf>,
    /// The most calls in any hour, retries included
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = value_parser!(u32).range(1..))]
    pub calls_per_hour: u32,
    /// How long one call may take
    #[arg(long, value_name = "SECONDS", default_value_t = 60, value_parser = value_parser!(u64).range(1..=600))]
    pub timeout: u64,
    /// More fields for each request, such as '{"temperature": 0}' or '{"reasoning_effort": "low"}'
    #[arg(long, value_name = "JSON")]
    pub extra_body: Option<String>,
    /// Stop when no case is waiting, and give up on an outage
    #[arg(long)]
    pub until_empty: bool,
}
