//! The `.keyscan` file. docs/files.md describes its layout.
//!
//! A released layout never changes: a new one gets the next version and its own types here, and the old ones stay.

mod fields;
mod keyframes;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use keyscan_core::config::{Config, Value};
use keyscan_core::geometry::Vertex;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::{KeyScan, MAX_KEY_SCANS, MAX_OBSTRUCTIONS, MapUpdate, ScanGraph, ScanKind};
use keyscan_core::{Point, pose, within_limits};
use serde::{Deserialize, Serialize};

use self::fields::{numbers, take_list};
use crate::Error;

/// The format version that is written.
pub const VERSION: u32 = 2;
/// The most bytes in a map file.
pub const MAX_BYTES: usize = 128 << 20;
/// The most key scans whose centres share one square metre. Edges grow with the square of this.
pub const MAX_DENSITY: usize = 200;

const MAGIC: &str = "keyscan-map ";
/// The parameters that shape a map's regions and frontiers.
const ROBOT_KEYS: [&str; 5] = ["drive", "radius", "margin", "max_range", "frontier_clearance"];

/// All that a map file holds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Saved {
    /// The key scans and obstructions, as the complete update that rebuilds them.
    pub map: MapUpdate,
    /// The localizer's keyframes. There are none if the map was made without it.
    pub keyframes: PoseGraph,
    /// The parameters of the robot that made the map, as far as they shape it. Version 1 has none.
    pub robot: Vec<(String, Value)>,
}

impl From<MapUpdate> for Saved {
    fn from(map: MapUpdate) -> Self {
        Self { map, ..Self::default() }
    }
}

#[derive(Serialize, Deserialize)]
struct ScanV1 {
    id: u32,
    kind: String,
    pose: [f64; 3],
    ring: Vec<(f32, f32, bool)>,
}

/// The file for `graph`, with the localizer's `keyframes` and the `robot` that made it. A map that [`decode`] would
/// refuse gives that error instead. `path` names the file in messages.
pub fn encode(graph: &ScanGraph, keyframes: &PoseGraph, robot: &Config, path: &Path) -> Result<Vec<u8>, Error> {
    let parameters = robot.parameters().into_iter().filter(|parameter| ROBOT_KEYS.contains(&parameter.key));
    let robot: Vec<_> = parameters.map(|parameter| (parameter.key, parameter.value.to_string())).collect();
    let scans = graph.regions().map(|region| {
        let KeyScan { id, kind, pose, ring } = region.scan();
        let ring = ring.iter().map(|vertex| (vertex.point.x as f32, vertex.point.y as f32, vertex.wall)).collect();
        ScanV1 { id: *id, kind: kind.name().into(), pose: numbers(pose), ring }
    });
    let obstructions: Vec<[f64; 2]> = graph.obstructions().iter().map(|point| (*point).into()).collect();
    let parts = (obstructions, scans.collect::<Vec<_>>(), robot, keyframes::stored(keyframes));
    let body = postcard::to_stdvec(&parts).map_err(|cause| Error::invalid(path, cause))?;
    let header = format!("{MAGIC}{VERSION} {} {:08x}\n", body.len(), crc32fast::hash(&body));
    if header.len() + body.len() > MAX_BYTES {
        return Err(Error::too_large(path, MAX_BYTES, "bytes"));
    }
    let bytes = [header.as_bytes(), &body].concat();
    decode(&bytes, path)?;
    Ok(bytes)
}

/// Whether the file at `path` begins as a map does.
pub(crate) fn has_header(path: &Path) -> bool {
    let mut start = [0; MAGIC.len()];
    File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok() && start == MAGIC.as_bytes()
}

/// Loads a map with its keyframes and its robot.
pub fn read(path: &Path) -> Result<Saved, Error> {
    let failed = |cause| Error::read(path, cause);
    let file = File::open(path).map_err(failed)?;
    if file.metadata().map_err(failed)?.len() > MAX_BYTES as u64 {
        return Err(Error::too_large(path, MAX_BYTES, "bytes"));
    }
    let mut bytes = Vec::new();
    file.take(MAX_BYTES as u64).read_to_end(&mut bytes).map_err(failed)?;
    decode(&bytes, path)
}

/// Like [`read`], for bytes at hand.
pub fn decode(bytes: &[u8], path: &Path) -> Result<Saved, Error> {
    let (version, mut body) = checked_body(bytes, path)?;
    let mut saved = Saved::from(take_map(&mut body, path)?);
    if version >= 2 {
        let parameter = |(key, json): (String, String)| {
            let value = json.parse().ok().filter(|_| ROBOT_KEYS.contains(&key.as_str()));
            Ok((key, value.ok_or_else(|| Error::invalid(path, "the map is damaged: its robot cannot be read"))?))
        };
        saved.robot = take_list(&mut body, path, (ROBOT_KEYS.len(), "parameters of its robot"), parameter)?;
        saved.keyframes = keyframes::take(&mut body, path)?;
    }
    Ok(saved)
}

fn take_map(body: &mut &[u8], path: &Path) -> Result<MapUpdate, Error> {
    let obstructions = take_list(body, path, (MAX_OBSTRUCTIONS, "obstructions"), |point: [f64; 2]| Ok(point.into()))?;
    if !obstructions.iter().all(|point| within_limits(*point)) {
        return Err(Error::invalid(path, "an obstruction's position is not a usable number"));
    }
    let (mut ids, mut squares) = (BTreeSet::new(), Vec::new());
    let scans = take_list(body, path, (MAX_KEY_SCANS, "key scans"), |ScanV1 { id, kind, pose: at, ring }| {
        let kind = ScanKind::from_name(&kind)
            .ok_or_else(|| Error::invalid(path, format!("key scan {id} is of an unknown kind")))?;
        let ring =
            ring.into_iter().map(|(x, y, wall)| Vertex { point: Point::new(x.into(), y.into()), wall }).collect();
        let scan = KeyScan { id, kind, pose: pose(at), ring };
        scan.check().map_err(|reason| Error::invalid(path, reason))?;
        if !ids.insert(id) {
            return Err(Error::invalid(path, format!("two key scans have the number {id}")));
        }
        squares.push((at[0].floor() as i64, at[1].floor() as i64));
        Ok(scan)
    })?;
    squares.sort_unstable();
    if squares.chunk_by(|a, b| a == b).any(|square| square.len() > MAX_DENSITY) {
        return Err(Error::too_large(path, MAX_DENSITY, "key scans on one square metre"));
    }
    Ok(MapUpdate { complete: true, scans, obstructions: Some(obstructions), ..MapUpdate::default() })
}

/// The version and what follows the header line, once length and checksum are right.
fn checked_body<'a>(bytes: &'a [u8], path: &Path) -> Result<(u64, &'a [u8]), Error> {
    if !bytes.starts_with(&MAGIC.as_bytes()[..MAGIC.len().min(bytes.len())]) {
        return Err(Error::invalid(
            path,
            "not a keyscan map; those are written by `keyscan explore` and the mapper, as map.keyscan",
        ));
    }
    let end = bytes
        .iter()
        .take(256)
        .position(|byte| *byte == b'\n')
        .ok_or_else(|| Error::truncated(path, "it ends in its header"))?;
    let (header, body) = (String::from_utf8_lossy(&bytes[MAGIC.len()..end]), &bytes[end + 1..]);
    let mut fields = header.split(' ');
    let mut field = |radix| fields.next().and_then(|field| u64::from_str_radix(field, radix).ok());
    match (field(10), field(10), field(16)) {
        (Some(version), ..) if version > VERSION.into() => Err(Error::invalid(
            path,
            format!("the map has format version {version}, and this keyscan reads up to {VERSION}; update keyscan"),
        )),
        (Some(1..), Some(length), Some(_)) if (body.len() as u64) < length => {
            Err(Error::truncated(path, format!("it has {} of its {length} bytes of key scans", body.len())))
        }
        (Some(version @ 1..), Some(length), Some(sum))
            if body.len() as u64 == length && u64::from(crc32fast::hash(body)) == sum =>
        {
            Ok((version, body))
        }
        _ => Err(Error::invalid(path, "the map is damaged: its header or checksum is wrong")),
    }
}
