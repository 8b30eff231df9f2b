//! A model file either opens and steps to a finite stress, or is refused.

#![no_main]

mod readers;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    readers::model_file(bytes);
});
