//! Key scans and views in a map file.

use std::collections::BTreeSet;
use std::path::Path;

use keyscan_core::geometry::Vertex;
use keyscan_core::map::{KeyScan, MAX_KEY_SCANS, ScanKind};
use keyscan_core::{Point, pose};
use serde::{Deserialize, Serialize};

use super::fields::{numbers, take_list};
use crate::Error;

/// The most key scans whose centres share one square metre. Edges grow with the square of this.
const MAX_DENSITY: usize = 200;

#[derive(Serialize, Deserialize)]
pub(super) struct ScanV1 {
    id: u32,
    kind: String,
    pose: [f64; 3],
    ring: Vec<(f32, f32, bool)>,
}

pub(super) fn stored(KeyScan { id, kind, pose, ring, .. }: &KeyScan) -> ScanV1 {
    let ring = ring.iter().map(|vertex| (vertex.point.x as f32, vertex.point.y as f32, vertex.wall)).collect();
    ScanV1 { id: *id, kind: kind.name().into(), pose: numbers(pose), ring }
}

/// Takes a list of at most `most` scans from the front of `body`. Messages call them by this `name`.
pub(super) fn take(body: &mut &[u8], path: &Path, most: usize, name: &'static str) -> Result<Vec<KeyScan>, Error> {
    let mut ids = BTreeSet::new();
    take_list(body, path, (most, name), |ScanV1 { id, kind, pose: at, ring }| {
        let kind = ScanKind::from_name(&kind)
            .ok_or_else(|| Error::invalid(path, format!("key scan {id} is of an unknown kind")))?;
        let ring =
            ring.into_iter().map(|(x, y, wall)| Vertex { point: Point::new(x.into(), y.into()), wall }).collect();
        let scan = KeyScan { id, kind, chosen_for: 0.0, pose: pose(at), ring };
        scan.check().map_err(|reason| Error::invalid(path, reason))?;
        if ids.insert(id) { Ok(scan) } else { Err(Error::invalid(path, format!("two {name} have the number {id}"))) }
    })
}

/// Takes the key scans from the front of `body`.
pub(super) fn take_key_scans(body: &mut &[u8], path: &Path) -> Result<Vec<KeyScan>, Error> {
    let scans = take(body, path, MAX_KEY_SCANS, "key scans")?;
    let mut squares: Vec<[i64; 2]> = scans.iter().map(|scan| scan.center().map(|x| x.floor() as i64).into()).collect();
    squares.sort_unstable();
    if squares.chunk_by(|a, b| a == b).any(|square| square.len() > MAX_DENSITY) {
        return Err(Error::too_large(path, MAX_DENSITY, "key scans on one square metre"));
    }
    Ok(scans)
}
