//! No command destroys a map, or a file of the user's.

mod desk;

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use desk::{Desk, room};
use keyscan_io::backup::{self, MAX_BACKUPS};
use keyscan_io::map_writer::MapWriter;
use keyscan_io::{map_file, map_server};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Makes a job end soon, and cheaply.
const BRIEF: &str = "--set sim.time_limit=1 --set sim.beams=360 --set min_obstacle_width=0.05";

/// The content of each file in `folder` whose name has this ending.
fn files(desk: &Desk, folder: &str, ending: &str) -> BTreeMap<String, Vec<u8>> {
    let names = fs::read_dir(desk.path(folder)).into_iter().flatten();
    let names = names.map(|entry| format!("{folder}/{}", entry.unwrap().file_name().to_str().unwrap()));
    names.filter(|name| name.ends_with(ending)).map(|name| (name.clone(), desk.read(&name))).collect()
}

fn protect(path: &Path) {
    let mut permissions = fs::metadata(path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(path, permissions).unwrap();
}

/// A desk with an explored lab in `run`, and a user's occupancy map in `mine`.
fn site() -> Desk {
    let desk = Desk::new();
    desk.run(0, "explore lab --out run");
    desk.map("mine/map", |x, y| room(x, y, false));
    desk
}

fn random_command(rng: &mut ChaCha8Rng, maps: &[&String]) -> String {
    let (out, map) = (["run", "mine"].choose(rng).unwrap(), maps.choose(rng).unwrap());
    let grid = format!("{}/map.yaml", ["run", "mine"].choose(rng).unwrap());
    let start = format!("--start {:.2},0 {BRIEF}", rng.random_range(-0.3..0.3));
    let job = match rng.random_range(0..7) {
        0 => format!("explore office {start} --out {out}"),
        1 => format!("navigate lab --goal 40,0 {start} --out {out}"),
        2 => format!("explore lab --map {map} {start} --out {out}"),
        3 => format!("navigate office --map {out}/map.keyscan --goal 1,0 {start} --out {out}"),
        4 => format!("explore lab --map {grid} {start} --out {out}"),
        5 => format!("import {grid} --out {out}"),
        _ => format!(
            "render {map} --out {out}/{}",
            ["overview.png", "regions.geojson", "map.keyscan"].choose(rng).unwrap()
        ),
    };
    let options = ["", "", " --overwrite", " --overwrite", " --set update_map=false", " --set radius=0.4"];
    job + options.choose(rng).unwrap()
}

/// After each random command, every map of before is still there, unless its file's backups were full.
fn run_random_commands(seed: u64, count: usize) {
    let (desk, mut rng) = (site(), ChaCha8Rng::seed_from_u64(seed));
    let maps =
        || ["run", "mine"].into_iter().flat_map(|folder| files(&desk, folder, ".keyscan")).collect::<BTreeMap<_, _>>();
    let backups = |folder: &str| backup::list(&desk.path(folder).join("map.keyscan")).unwrap().len();
    let (original, grid) = (desk.read("run/map.keyscan"), map_server::read(&desk.path("mine/map.yaml")).unwrap());
    for _ in 0..count {
        let (before, is_full) = (maps(), backups("run").max(backups("mine")) >= MAX_BACKUPS - 1);
        let command = random_command(&mut rng, &before.keys().collect::<Vec<_>>());
        let (status, printed) = desk.attempt(2, &command);
        let context = format!("seed {seed}: {command}: {printed}");
        assert!(matches!(status, Some(0..=2)), "{context}");

        let after = maps();
        let contents: BTreeSet<_> = after.values().collect();
        let lost = before.iter().filter(|(_, content)| !contents.contains(content));
        assert!(lost.into_iter().all(|(name, _)| is_full && name.contains("backup")), "{context}");
        assert!(after.iter().all(|(name, content)| map_file::decode(content, name.as_ref()).is_ok()), "{context}");
        assert!(contents.contains(&original) && backups("run").max(backups("mine")) <= MAX_BACKUPS, "{context}");
        let mut grids = files(&desk, "mine", ".yaml").into_keys();
        assert!(grids.any(|name| map_server::read(&desk.path(&name)).is_ok_and(|found| found == grid)), "{context}");
    }
}

#[test]
fn no_sequence_of_commands_loses_a_map() {
    run_random_commands(1, 30);
}

#[test]
#[ignore = "a long run"]
fn no_long_sequence_of_commands_loses_a_map() {
    (2..10).for_each(|seed| run_random_commands(seed, 100));
}

#[test]
fn a_job_that_fails_says_where_the_map_that_it_replaced_is_and_one_can_go_back_to_it() {
    let desk = site();
    let explored = desk.read("run/map.keyscan");
    let printed = desk.run(1, &format!("navigate office --goal 14,0 {BRIEF} --out run"));
    assert!(printed.contains("kept as run/map.backup-1.keyscan"), "{printed}");
    fs::copy(desk.path("run/map.backup-1.keyscan"), desk.path("run/map.keyscan")).unwrap();
    desk.run(0, "navigate lab --map run/map.keyscan --goal 0.5,0 --out run");
    assert_eq!(desk.read("run/previous.keyscan"), explored);
}

#[test]
fn a_map_that_is_frozen_protected_or_in_use_stays_as_it_is() {
    let desk = site();
    let before = files(&desk, "run", ".keyscan");
    let carry_on = "navigate lab --map run/map.keyscan --start 4.3,-1.2 --goal 4.3,-0.8 --overwrite";
    desk.run(0, &format!("{carry_on} --set update_map=false --out run"));
    assert!(desk.run(2, "explore office --set update_map=false --overwrite --out run").contains("update_map"));

    let mut mapper = MapWriter::new(&desk.path("run/map.keyscan"));
    mapper.claim().unwrap();
    assert!(desk.run(2, &format!("{carry_on} --out run")).contains("in use"));
    protect(&desk.path("run/map.keyscan"));
    for job in [carry_on, "import mine/map.yaml --overwrite"] {
        assert!(desk.run(2, &format!("{job} --out run")).contains("write-protected"));
    }
    assert!(files(&desk, "run", ".keyscan") == before);
}

#[test]
fn a_folder_holds_the_files_of_one_job() {
    let desk = site();
    desk.run(0, "explore lab --map run/map.keyscan --localize --out run");
    desk.run(0, "import mine/map.yaml --out run");
    for name in ["trajectory.csv", "estimate.csv", "map.yaml", "map.pgm", "previous.keyscan"] {
        assert!(!desk.path("run").join(name).exists(), "{name}");
    }
    desk.run(0, "import mine/map.yaml --out mine");
    assert!(desk.path("mine/map.pgm").exists());
}

#[test]
fn inputs_and_pictures_of_the_users_are_replaced_only_when_asked_and_then_kept() {
    let desk = site();
    assert!(desk.run(2, "explore lab --map run/map.yaml --out run").contains("is an input"));
    for (job, name) in [
        ("render run/map.keyscan --out", "photo.png"),
        ("render run/map.keyscan --out", "plan.geojson"),
        ("navigate lab --goal 0.1,0 --out trip --animate", "film.gif"),
    ] {
        desk.write(name, "mine");
        assert!(desk.run(2, &format!("{job} {name}")).contains("was not written by"));
        desk.run(0, &format!("{job} {name} --overwrite"));
        desk.run(0, &format!("{job} {name}"));
        assert_eq!(desk.read(&name.replace('.', ".backup-1.")), b"mine");
    }
}
