//! The simulator of keyscan.

mod floor;
pub mod generator;
mod raster;
mod route;
pub mod scenario;
mod world;

pub use floor::Floor;
pub use keyscan_io::{Bounds, Shape};
pub use world::World;
