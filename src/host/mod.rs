//! The C boundary. Each adapter translates one host's conventions, and holds no mechanics.

pub mod api;
mod arguments;
pub mod calculix;
mod job;
mod props;
mod registry;
mod symbols;
mod system;
pub mod umat;
pub mod vumat;

pub use symbols::umat_;
