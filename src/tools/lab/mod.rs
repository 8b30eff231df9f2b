//! From a laboratory's file to a table, and from that to a clean test.

pub mod campaign;
pub mod coupon;
pub mod table;
