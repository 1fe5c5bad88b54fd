//! The command and the library, as their users meet them.

mod bad_input;
mod biattractor;
mod budget;
mod checkpoints;
mod compatibility;
mod corpus;
mod damage;
mod detect;
mod faults;
mod generate;
mod ingest;
mod leiden;
mod plain;
mod properties;
mod support;
