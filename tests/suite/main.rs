//! The integration tests, in one program so that the library is linked once.
//!
//! Those marked `#[ignore]` take long. `scripts/test.sh` runs them too.

#[path = "../../examples/support/mod.rs"]
mod support;

#[path = "../fuzz/readers.rs"]
mod readers;

mod calculix_elements;
mod calculix_jobs;
mod cli;
mod common;
mod fit;
mod hardening;
mod increment;
mod model_file;
mod programs;
mod reference;
mod robustness;
mod tables;
mod training;
mod umat;
