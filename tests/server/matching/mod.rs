//! Which entry answers a query.

mod answer_meaning;
mod budget;
mod client_vectors;
mod exact;
mod feedback;
mod field_reports;
mod guards;
mod index;
mod judge;
mod lexical;
mod multilingual;
mod noise;
mod partial;
mod rung_ages;
mod same_answer;
mod scopes;
mod verifier;
