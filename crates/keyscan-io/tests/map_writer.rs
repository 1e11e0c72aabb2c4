//! No write destroys a map.

use std::fs;
use std::path::{Path, PathBuf};

use keyscan_core::config::{Config, Drive};
use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::{KeyScan, MapUpdate, ScanGraph};
use keyscan_core::pose;
use keyscan_io::backup::{self, MAX_BACKUPS};
use keyscan_io::map_writer::MapWriter;
use keyscan_io::{Error, map_file};

/// Saves a map of the key scans with these numbers, `spacing` metres apart.
fn save_spaced(writer: &mut MapWriter, ids: impl Iterator<Item = u32>, spacing: f64) -> Result<Option<PathBuf>, Error> {
    let model = &map_file::decode(include_bytes!("fixtures/v1.keyscan"), "v1".as_ref())?.map.scans[0];
    let scan =
        |id: u32| KeyScan { id, pose: pose([f64::from(id) * spacing, 0.0, 0.0]), ring: Vec::new(), ..model.clone() };
    let mut graph = ScanGraph::new(0.28);
    graph.apply(&MapUpdate { scans: ids.map(scan).collect(), ..MapUpdate::default() });
    writer.write(&graph, &PoseGraph::default(), &Config::for_robot(Drive::Holonomic, 0.25, 0.5).unwrap())
}

fn save(writer: &mut MapWriter, ids: impl Iterator<Item = u32>) -> Result<Option<PathBuf>, Error> {
    save_spaced(writer, ids, 1.0)
}

fn ids(path: &Path) -> Vec<u32> {
    map_file::read(path).unwrap().map.scans.iter().map(|scan| scan.id).collect()
}

fn backups(path: &Path) -> Vec<Vec<u32>> {
    backup::list(path).unwrap().iter().map(|(_, backup)| ids(backup)).collect()
}

fn protect(path: &Path) {
    let mut permissions = fs::metadata(path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions).unwrap();
}

#[test]
fn a_writer_replaces_only_what_it_wrote_for_the_same_map() {
    let folder = tempfile::tempdir().unwrap();
    let (path, other) = (folder.path().join("lab.keyscan"), folder.path().join("other"));
    save(&mut MapWriter::new(&path), 0..1).unwrap();
    let mut writer = MapWriter::new(&path);
    assert_eq!(save(&mut writer, 0..1).unwrap(), None, "the same content is not written again");
    assert_eq!(save(&mut writer, 0..2).unwrap(), Some(folder.path().join("lab.backup-1.keyscan")));
    assert_eq!(save(&mut writer, 0..3).unwrap(), None);
    writer.begin_another_map();
    save(&mut writer, 7..8).unwrap();
    save(&mut MapWriter::new(&other), 9..10).unwrap();
    fs::copy(&other, &path).unwrap();
    save(&mut writer, 7..9).unwrap();
    assert_eq!((ids(&path), backups(&path)), (vec![7, 8], vec![vec![0], vec![0, 1, 2], vec![9]]));
}

#[test]
fn backups_are_bounded_and_neither_daily_saves_nor_failed_jobs_push_a_building_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("site.keyscan");
    let (first, buildings) = (0..1, [100..104, 200..230, 300..305]);
    let daily = (0..25).map(|day| 1000 + 5 * day..1100 + 5 * day);
    let failed = (0..25).map(|job| 5000 + job..5001 + job);
    for map in [first.clone()].into_iter().chain(buildings.clone()).chain(daily).chain(failed) {
        save(&mut MapWriter::new(&path), map).unwrap();
        assert!(backups(&path).len() <= MAX_BACKUPS);
    }
    let kept = backups(&path);
    for map in [first, 5021..5022, 5022..5023, 5023..5024].into_iter().chain(buildings) {
        assert!(kept.contains(&map.clone().collect()), "{map:?}");
    }
    assert!(kept.iter().any(|map| map.len() == 100));
}

#[test]
fn a_map_that_an_old_backup_holds_too_is_among_the_newest_when_it_is_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("site.keyscan");
    let large = |index: u32| 100 * index..100 * index + 5;
    let maps = [large(0), 50..51].into_iter().chain((1..8).map(large)).chain([50..51, large(8), large(9), large(10)]);
    maps.for_each(|map| _ = save(&mut MapWriter::new(&path), map).unwrap());
    assert!(backups(&path).contains(&vec![50]));
}

#[test]
fn a_write_protected_backup_is_never_deleted() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("site.keyscan");
    for id in 0..30 {
        let kept = save(&mut MapWriter::new(&path), id..id + 1).unwrap();
        kept.iter().filter(|_| id == 3).for_each(|kept| protect(kept));
    }
    assert!(backups(&path).contains(&vec![2]) && backups(&path).len() == MAX_BACKUPS + 1);
}

#[test]
fn protected_files_backups_and_files_of_another_kind_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    let [map, kept, notes] = ["lab.keyscan", "lab.backup-1.keyscan", "notes.txt"].map(|name| folder.path().join(name));
    (1..3).for_each(|count| _ = save(&mut MapWriter::new(&map), 0..count).unwrap());
    protect(&map);
    fs::write(&notes, "keys under the mat").unwrap();
    for (path, words) in [(map, "write-protected"), (kept, "backup"), (notes, "not a keyscan map")] {
        let before = fs::read(&path).unwrap();
        assert!(save(&mut MapWriter::new(&path), 5..6).unwrap_err().to_string().contains(words));
        assert_eq!(fs::read(&path).unwrap(), before);
    }
}

#[cfg(unix)]
#[test]
fn a_file_has_one_writer_at_a_time_under_any_of_its_names() {
    let folder = tempfile::tempdir().unwrap();
    let (path, link) = (folder.path().join("lab.keyscan"), folder.path().join("latest"));
    let mut first = MapWriter::new(&path);
    save(&mut first, 0..1).unwrap();
    std::os::unix::fs::symlink(&path, &link).unwrap();
    for name in [&path, &link, &folder.path().join("./lab.keyscan")] {
        assert!(matches!(save(&mut MapWriter::new(name), 0..2), Err(Error::InUse { .. })));
    }
    drop(first);
    save(&mut MapWriter::new(&link), 0..2).unwrap();
    assert_eq!((ids(&path), backups(&path)), (vec![0, 1], vec![vec![0]]));
}

#[test]
fn a_map_that_could_not_be_read_back_is_not_written() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lab.keyscan");
    let mut writer = MapWriter::new(&path);
    save(&mut writer, 0..2).unwrap();
    assert!(save_spaced(&mut writer, 0..201, 0.0).unwrap_err().to_string().contains("on one square metre"));
    assert_eq!(ids(&path), [0, 1]);
}
