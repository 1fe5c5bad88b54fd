#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| bishard::internals::fuzz_input(Some(bishard::Format::Graphml), bytes));
