pub mod algebra;
pub mod cli;
pub mod files;
pub mod material;
pub mod model;
pub mod teacher;
pub mod train;
