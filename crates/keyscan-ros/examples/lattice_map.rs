//! Writes a map of any size for tests and benchmarks: round key scans on a square lattice from the origin.

use std::error::Error;
use std::f64::consts::TAU;
use std::path::Path;

use keyscan_core::Point;
use keyscan_core::config::{Config, Drive};
use keyscan_core::geometry::{Star, Vertex, heading};
use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::{KeyScan, MapUpdate, ScanGraph, ScanKind};
use keyscan_io::map_writer::MapWriter;

/// Metres between neighbouring centres, and from a centre to its corners.
const SPACING: f64 = 1.5;
const RANGE: f64 = 2.5;
const CORNERS: u32 = 120;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [count, file] = &arguments[..] else { return Err("usage: lattice_map KEY_SCANS FILE".into()) };
    let count: u32 = count.parse()?;
    let side = count.isqrt().max(1);
    let scan = |id: u32| {
        let center = Point::new(f64::from(id % side), f64::from(id / side)) * SPACING;
        let corner =
            |i| Vertex { point: center + heading(TAU * f64::from(i) / f64::from(CORNERS)) * RANGE, wall: false };
        KeyScan::new(id, ScanKind::Manual, &Star::new(center, &(0..CORNERS).map(corner).collect::<Vec<_>>()))
    };
    let robot = Config::for_robot(Drive::Holonomic, 0.25, 0.5)?;
    let mut graph = ScanGraph::new(robot.safe_radius());
    graph.apply(&MapUpdate { scans: (0..count).map(scan).collect(), ..MapUpdate::default() });
    MapWriter::new(Path::new(file)).write(&graph, &PoseGraph::default(), &robot)?;
    Ok(())
}
