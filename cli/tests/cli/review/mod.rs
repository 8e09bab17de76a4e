//! `scache review`, between a real server and a mock of the chat endpoint.

mod endpoint_faults;
mod rig;
mod server_faults;
mod setup;
mod verdicts;
