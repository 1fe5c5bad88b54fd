#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| bishard::internals::fuzz_manifest(text));
