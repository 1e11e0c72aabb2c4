//! Turns an occupancy grid into key scans, with no robot.
//!
//! Each key scan is what a lidar would see from one place in the grid. The places are found as exploration finds
//! them: at each opening of the frontier, and then where a bridging scan shortens a route.

mod outline;
mod pinholes;

use std::collections::BTreeSet;
use std::path::Path;

use keyscan_core::config::Config;
use keyscan_core::map::{KeyScan, MAX_KEY_SCANS, Map, MapUpdate, Opening, Region, ScanId, ScanKind};
use keyscan_core::{Point, within_limits};
use rayon::prelude::*;

use self::outline::Outline;
pub use self::pinholes::without_pinholes;
use crate::limits::{MAX_IMPORT_AREA, MAX_WORLD_EDGES};
use crate::map_file::Saved;
use crate::map_server::{self, Grid};
use crate::{Error, map_file};

/// Floor that no key scan covers yet is looked for at points this far apart, in metres.
const SEED_SPACING: f64 = 0.15;
/// Such a point has this much more room than the frontier clearance.
const SEED_ROOM: f64 = 0.02;
/// Where a scan for an opening is tried, from its viewpoint (0) to its midpoint (1). Tight places need the last.
const TOWARDS_OPENING: [f64; 3] = [0.0, 0.7, 0.93];
/// An opening is tried once in each square of this side.
const TRIED_SQUARE: f64 = 0.05;
/// A bridging scan must save this many metres, and no more than so many are tried from one key scan.
const BRIDGE_GAIN: f64 = 0.8;
const BRIDGES_EACH: usize = 8;
/// A separate part of the map with less safe floor than this, in square metres, is the inside of some obstacle.
const LEAST_PART: f64 = 1.0;

/// Reads a map_server map, and gives it as the complete update that makes a map of key scans for this robot.
pub fn read(path: &Path, config: &Config) -> Result<MapUpdate, Error> {
    key_scans(&map_server::read(path)?, config).map_err(|reason| Error::invalid(path, reason))
}

/// Imports the map if `path` is a YAML file, and otherwise loads it as a `.keyscan` file.
pub fn read_either(path: &Path, config: &Config) -> Result<Saved, Error> {
    if map_server::is_yaml_or_image(path) { read(path, config).map(Saved::from) } else { map_file::read(path) }
}

/// Key scans that cover all floor of `grid` on which this robot fits, or why there are none.
///
/// Occupied cells become walls. Unknown cells become frontier, so the robot can explore on from there.
pub fn key_scans(grid: &Grid, config: &Config) -> Result<MapUpdate, String> {
    check_size(grid)?;
    let grid = &without_pinholes(grid);
    let outline =
        Outline::of(grid).ok_or(format!("the map is over the limit of {MAX_WORLD_EDGES} edges of free space"))?;
    let mut layout = Layout { map: Map::new(config), outline, range: config.reach(), tried: BTreeSet::new() };
    for seed in free_points(grid) {
        if layout.is_new_floor(seed, config.delta() + SEED_ROOM) {
            layout.add(layout.scan_at(seed, ScanKind::Start))?;
            layout.close_frontier()?;
        }
    }
    layout.bridge()?;
    let scans = layout.finish();
    if scans.is_empty() {
        let radius = config.radius;
        return Err(format!("the map has no room for a robot of radius {radius} m; check `negate` and `resolution`"));
    }
    Ok(MapUpdate { complete: true, scans, obstructions: Some(Vec::new()), ..MapUpdate::default() })
}

fn check_size(grid: &Grid) -> Result<(), String> {
    let area = grid.cells.iter().filter(|cell| **cell == Grid::FREE).count() as f64 * grid.resolution.powi(2);
    if area > MAX_IMPORT_AREA {
        Err(format!("the map has {area:.0} m² of free space, over the limit of {MAX_IMPORT_AREA}; check `resolution`"))
    } else if !(within_limits(grid.bounds().min) && within_limits(grid.bounds().max)) {
        Err(format!("the map must lie within {} m of zero", keyscan_core::MAX_COORDINATE))
    } else {
        Ok(())
    }
}

/// Points all over the free cells, about [`SEED_SPACING`] apart.
fn free_points(grid: &Grid) -> impl Iterator<Item = Point> {
    let step = (SEED_SPACING / grid.resolution).round().max(1.0) as usize;
    let cells = (0..grid.height).step_by(step).flat_map(move |y| (0..grid.width).step_by(step).map(move |x| (x, y)));
    let centers = cells.map(|(x, y)| grid.origin * (Point::new(x as f64 + 0.5, y as f64 + 0.5) * grid.resolution));
    centers.filter(|center| grid.at(*center) == Grid::FREE)
}

/// A map under construction. In it unknown cells count as walls, so its frontier is where free cells go on.
struct Layout {
    map: Map,
    outline: Outline,
    range: f64,
    tried: BTreeSet<[i64; 2]>,
}

impl Layout {
    fn scan_at(&self, center: Point, kind: ScanKind) -> Region {
        let graph = self.map.graph();
        graph.derive(KeyScan::new(graph.len() as ScanId, kind, &self.outline.all_as_walls(center, self.range)))
    }

    fn add(&mut self, region: Region) -> Result<(), String> {
        if self.map.graph().len() >= MAX_KEY_SCANS {
            return Err(format!("the map needs more than {MAX_KEY_SCANS} key scans, which is the limit"));
        }
        region.scan().check()?;
        self.map.apply(&MapUpdate { scans: vec![region.scan().clone()], ..MapUpdate::default() });
        Ok(())
    }

    fn is_new_floor(&self, point: Point, clearance: f64) -> bool {
        let graph = self.map.graph();
        !graph.covers(point)
            && self.outline.is_clear(point, clearance)
            && graph.nearest_covered(point, SEED_SPACING, |_| true).is_none()
    }

    /// Adds scans at the significant openings, oldest first, until each has gone or been tried.
    fn close_frontier(&mut self) -> Result<(), String> {
        let square = |opening: &Opening| opening.midpoint().map(|x| (x / TRIED_SQUARE).round() as i64).into();
        loop {
            let is_new = |opening: &&Opening| opening.is_significant() && self.tried.insert(square(opening));
            let Some(opening) = self.map.frontier().openings().map(|(_, opening)| opening).find(is_new) else {
                return Ok(());
            };
            let places = TOWARDS_OPENING.iter().map(|share| opening.viewpoint().lerp(&opening.midpoint(), *share));
            let mut regions = places.map(|place| self.scan_at(place, ScanKind::Frontier));
            if let Some(region) = regions.find(|region| region.covers(opening.midpoint())) {
                self.add(region)?;
            }
        }
    }

    /// Adds bridging scans where regions overlap, yet the route between them is a long one or there is none.
    fn bridge(&mut self) -> Result<(), String> {
        let mut id = 0;
        while self.map.graph().get(id).is_some() {
            for _ in 0..BRIDGES_EACH {
                let Some(bridge) = self.best_bridge(id) else { break };
                self.add(bridge)?;
            }
            id += 1;
        }
        Ok(())
    }

    fn best_bridge(&self, from: ScanId) -> Option<Region> {
        let graph = self.map.graph();
        self.map.shortcuts(graph.get(from)?, BRIDGE_GAIN).into_iter().find_map(|shortcut| {
            let bridge = self.scan_at(shortcut.position, ScanKind::Bridging);
            shortcut.is_made_by(&bridge, graph).then_some(bridge)
        })
    }

    /// The key scans of the parts that are worth keeping, with walls only where cells are occupied.
    fn finish(&self) -> Vec<KeyScan> {
        let graph = self.map.graph();
        let regions = |part: BTreeSet<ScanId>| part.into_iter().filter_map(|id| graph.get(id)).collect::<Vec<_>>();
        let area = |part: &Vec<&Region>| part.iter().map(|region| region.safer().area()).sum::<f64>();
        let parts: Vec<_> = graph.components().into_iter().map(regions).collect();
        let least = parts.iter().map(area).fold(0.0, f64::max).min(LEAST_PART);
        let kept: Vec<_> = parts.into_iter().filter(|part| area(part) >= least).flatten().collect();
        let scan = |(id, region): (usize, &Region)| {
            KeyScan::new(id as ScanId, ScanKind::Imported, &self.outline.seen_from(region.center(), self.range))
        };
        kept.into_par_iter().enumerate().map(scan).collect()
    }
}
