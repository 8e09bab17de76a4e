//! The `scache` program: what redis-cli cannot do for an operator. It knows the module only through its commands.

pub mod caches;
pub mod connection;
pub mod export;
pub mod load;
pub mod notice;
pub mod reply;
pub mod report;
pub mod serve;
pub mod table;
pub mod terminal;
pub mod tune;
