//! From a model to a job: deck lines, installing, and checking a set-up.

pub mod deck;
pub mod doctor;
pub mod install;
mod trial;
