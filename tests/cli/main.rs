//! The command and the library, as their users meet them.

mod bad_input;
mod bench;
mod biattractor;
mod bitector;
mod budget;
mod checkpoints;
mod compatibility;
mod corpus;
mod damage;
mod detect;
mod faults;
mod formats;
mod generate;
mod guesses;
mod ingest;
mod leiden;
mod manual;
mod mfcd;
mod outputs;
mod parquet;
mod plain;
mod properties;
mod round_trips;
mod slcdb;
mod support;
mod track;
