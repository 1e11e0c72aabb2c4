//! The simulator of keyscan.

mod floor;
mod raster;
mod route;
mod world;

pub use floor::Floor;
pub use keyscan_io::{Bounds, Shape};
pub use world::World;
