//! The `.keyscan` file: what is saved comes back, old files open, and damage is named.

use std::fs;
use std::path::{Path, PathBuf};

use keyscan_core::Point;
use keyscan_core::config::Config;
use keyscan_core::map::{KeyScan, MapUpdate, ScanGraph, ScanKind};
use keyscan_io::map_file::{self, Saved};
use keyscan_io::robots;

fn fixture(version: u32) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/v{version}.keyscan"))
}

fn graph(map: &MapUpdate, radius: f64) -> ScanGraph {
    let mut graph = ScanGraph::new(radius);
    graph.apply(map);
    graph
}

fn message(bytes: &[u8]) -> String {
    map_file::decode(bytes, "lab.keyscan".as_ref()).unwrap_err().to_string()
}

#[test]
fn a_map_of_every_format_version_opens_whole() {
    // Key scans, bridging ones, corners, obstructions, keyframes, constraints and parameters of the robot.
    let contents = [[10, 4, 1420, 22, 0, 0, 0], [12, 3, 1795, 0, 9, 8, 5]];
    assert_eq!(contents.len(), map_file::VERSION as usize);
    for (version, expected) in (1..).zip(contents) {
        let Saved { map, keyframes, robot, .. } = map_file::read_whole(&fixture(version)).unwrap();
        let corners = map.scans.iter().map(|scan| scan.ring.len()).sum();
        let bridges = map.scans.iter().filter(|scan| scan.kind == ScanKind::Bridging).count();
        let (obstructions, constraints) = (map.obstructions.as_ref().unwrap().len(), keyframes.constraints().len());
        let counts =
            [map.scans.len(), bridges, corners, obstructions, keyframes.keyframes().len(), constraints, robot.len()];
        assert_eq!(counts, expected);
        let graph = graph(&map, 0.28);
        assert_eq!(graph.components().len(), 1);
        assert!(graph.covers(Point::new(4.3, -1.2)) && !graph.covers(Point::new(3.45, -0.2)));
    }
}

#[test]
fn a_saved_map_comes_back_exactly_and_serves_another_radius() {
    let folder = tempfile::tempdir().unwrap();
    let (path, old) = (folder.path().join("map.keyscan"), map_file::read(&fixture(1)).unwrap());
    map_file::write(&path, &graph(&old, 0.28)).unwrap();
    assert_eq!(map_file::read(&path).unwrap(), old);
    let beside_a_wall = Point::new(-0.8, 0.0);
    assert!(graph(&old, 0.15).covers(beside_a_wall) && !graph(&old, 0.28).covers(beside_a_wall));

    let Saved { map, keyframes, robot, .. } = map_file::read_whole(&fixture(map_file::VERSION)).unwrap();
    let mut settings = [robots::settings("holonomic").unwrap(), robot].concat();
    settings.retain(|(key, _)| Config::KEYS.contains(&key.as_str()));
    let config = Config::new(&settings).unwrap();
    map_file::write_whole(&path, &graph(&map, 0.28), &keyframes, &config).unwrap();
    assert!(fs::read(&path).unwrap() == fs::read(fixture(map_file::VERSION)).unwrap());
}

#[test]
fn f3_a_truncated_damaged_foreign_or_newer_file_is_named() {
    let good = fs::read(fixture(1)).unwrap();
    for length in (0..40).chain([good.len() / 2, good.len() - 1]) {
        assert!(message(&good[..length]).contains("lab.keyscan is truncated"), "{length}");
    }
    let mut flipped = good.clone();
    flipped[good.len() / 2] ^= 1;
    assert!(message(&flipped).contains("checksum"));
    assert!(message(b"image: map.pgm\n").contains("not a keyscan map"));
    assert!(message(b"keyscan-map 99 anything\n").contains("format version 99"));
}

#[test]
fn a_map_past_a_limit_is_refused() {
    let sealed = |body: &[u8]| {
        [format!("keyscan-map 1 {} {:08x}\n", body.len(), crc32fast::hash(body)).as_bytes(), body].concat()
    };
    assert!(message(&sealed(&[0, 0xff, 0xff, 0xff, 0x7f])).contains("limit of 50000 key scans"));
    assert!(message(&sealed(&[0xff, 0xff, 0xff, 0x7f])).contains("limit of 20000 obstructions"));

    let scan = KeyScan { ring: Vec::new(), ..map_file::read(&fixture(1)).unwrap().scans[0].clone() };
    let heap = MapUpdate { scans: (0..201).map(|id| KeyScan { id, ..scan.clone() }).collect(), ..MapUpdate::default() };
    assert!(message(&map_file::encode(&graph(&heap, 0.28)).unwrap()).contains("on one square metre"));

    let huge = tempfile::NamedTempFile::new().unwrap();
    huge.as_file().set_len(1 << 32).unwrap();
    assert!(map_file::read(huge.path()).unwrap_err().to_string().contains("over the limit"));
}
