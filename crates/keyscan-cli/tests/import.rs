//! The maps and masks that a user has from Nav2.

mod desk;

use desk::{Desk, room};

/// A room with a wall that reaches from its floor edge to the middle, and a cupboard that makes its ends unlike.
fn flat(x: f64, y: f64) -> u8 {
    room(x, y, ((2.0..2.1).contains(&x) && y < 1.0) || (x > 4.2 && y > 1.8))
}

/// Writes `NAME.yaml` again as Windows would, under a name in capitals, and gives that name.
fn as_on_windows(desk: &Desk, name: &str) -> String {
    let (text, capitals) = (String::from_utf8(desk.read(&format!("{name}.yaml"))).unwrap(), name.to_uppercase());
    desk.write(&format!("{capitals}.YAML"), format!("\u{feff}{}", text.replace('\n', "\r\n")));
    format!("{capitals}.YAML")
}

fn highest(desk: &Desk, folder: &str) -> f64 {
    desk.trajectory(folder).iter().map(|row| row[2]).fold(f64::MIN, f64::max)
}

#[test]
fn an_imported_map_covers_the_floor_and_a_lost_robot_drives_in_it() {
    let desk = Desk::new();
    desk.map("flat", flat);
    desk.run(0, "import flat.yaml --robot burger --out keys");
    let report = desk.json("keys/report.json");
    assert!(report["coverage"].as_f64().unwrap() > 0.99 && report["components"] == 1 && report["frontiers"] == 0);
    desk.run(0, &format!("import {} --robot burger --out again", as_on_windows(&desk, "flat")));
    assert!(desk.read("again/map.keyscan") == desk.read("keys/map.keyscan"));

    let lost = "--robot burger --localize --lost --set sim.odometry_error=0.02 --start 0,0,2";
    for map in ["keys/map.keyscan", "flat.yaml"] {
        desk.run(0, &format!("navigate flat.yaml --map {map} {lost} --goal 4,0 --out trip"));
        let end = desk.trajectory("trip").pop().unwrap();
        assert!((end[1] - 4.0).hypot(end[2]) < 0.06 && highest(&desk, "trip") > 1.1, "{map}: {end:?}");
    }
}

#[test]
fn a_wall_that_has_come_is_avoided_and_an_imported_one_holds_though_it_has_gone() {
    let desk = Desk::new();
    desk.map("open", |x, y| room(x, y, false));
    desk.map("parted", |x, y| room(x, y, (2.0..2.1).contains(&x) && y < 1.0));
    desk.map("shut", |x, y| room(x, y, (2.0..2.1).contains(&x)));
    let before = desk.read("open.pgm");
    desk.run(0, "navigate parted.yaml --map open.yaml --start 0,0 --goal 4,0 --out come");
    assert!(highest(&desk, "come") > 1.2 && desk.read("open.pgm") == before);
    desk.run(1, "navigate parted.yaml --map shut.yaml --start 0,0 --goal 4,0 --out gone");
}

#[test]
fn a_mask_keeps_the_body_out_of_its_black_cells() {
    let desk = Desk::new();
    desk.map("open", |x, y| room(x, y, false));
    desk.map("mask", |x, y| if (1.5..2.5).contains(&x) && y < 1.2 - (x - 2.0).abs() { 0 } else { 254 });
    let trip = |mask: &str| {
        desk.run(0, &format!("navigate open.yaml --set keep_out={mask} --start 0,0 --goal 4,0 --out trip"));
        desk.read("trip/trajectory.csv")
    };
    assert!(trip("mask.yaml") == trip(&as_on_windows(&desk, "mask")));
    assert!((1.15 + 0.25..2.0).contains(&highest(&desk, "trip")));
    assert!(
        desk.run(1, "navigate open.yaml --set keep_out=mask.yaml --start 0,0 --goal 2,0 --out trip")
            .contains("keep-out")
    );

    desk.map("blank", |_, _| 254);
    assert!(desk.run(2, "explore open.yaml --set keep_out=blank.yaml --out trip").contains("no occupied cell"));
}

#[test]
fn the_number_of_threads_changes_no_file() {
    let desk = Desk::new();
    desk.map("posts", |x, y| room(x, y, (x + 1.0) % 0.9 < 0.1 && (y + 1.0) % 0.9 < 0.1));
    let files = [1, 4].map(|threads| {
        desk.run_on_threads(threads, 0, "import posts.yaml --robot burger --set max_range=0.8 --out keys");
        ["map.keyscan", "regions.geojson", "report.json"].map(|name| desk.read(&format!("keys/{name}")))
    });
    assert!(desk.json("keys/report.json")["key_scans"]["total"].as_u64().unwrap() > 32 && files[0] == files[1]);
}

#[test]
fn the_outline_of_the_floor_has_a_hole_for_a_pillar() {
    let desk = Desk::new();
    desk.map("hall", |x, y| room(x, y, (x - 2.0).abs() < 0.5 && (y - 1.0).abs() < 0.5));
    desk.run(0, "import hall.yaml --out keys");
    desk.run(0, "render keys/map.keyscan --out floor.GeoJSON");
    let features = desk.json("floor.GeoJSON")["features"].take();
    let rings = features[0]["geometry"]["coordinates"].as_array().unwrap();
    assert_eq!((features.as_array().unwrap().len(), rings.len()), (1, 2));
    // The robot's centre keeps 0.284 m from the walls of the hall and of the pillar.
    let expected = (5.8 - 0.568) * (3.8 - 0.568) - (1.0 + 4.0 * 0.284 + std::f64::consts::PI * 0.284 * 0.284);
    let area = features[0]["properties"]["area_m2"].as_f64().unwrap();
    assert!((0.98 * expected..expected).contains(&area), "{area} of {expected}");
}

#[test]
fn a_zone_whose_sides_cross_is_refused() {
    let desk = Desk::new();
    desk.map("open", |x, y| room(x, y, false));
    let printed =
        |status, zone: &str| desk.run(status, &format!("import open.yaml --set keep_out=({zone}) --out keys"));
    assert!(printed(2, "1,1,2,1,1,2,2,2").contains("cross at 1.50,1.50"));
    printed(0, "1,1,2,1,2,2,1,2");
}

#[test]
fn single_unknown_cells_among_free_ones_are_free() {
    let desk = Desk::new();
    let is_pinhole = |x: f64, y: f64| ((x * 20.0).floor() + 7.0 * (y * 20.0).floor()).rem_euclid(47.0) == 0.0;
    desk.map("flat", flat);
    desk.map("holes", |x, y| if flat(x, y) == flat(0.0, 0.0) && is_pinhole(x, y) { 205 } else { flat(x, y) });
    assert!(desk.read("flat.pgm") != desk.read("holes.pgm"));
    let lost = "--robot burger --localize --lost --start 0,0,2";
    desk.run(0, &format!("navigate flat.yaml --map holes.yaml {lost} --goal 4,0 --out trip"));
    desk.run(0, "import holes.yaml --robot burger --out keys");
    assert!(desk.json("keys/report.json")["coverage"].as_f64().unwrap() > 0.99);
}

#[test]
fn the_exported_grid_imports_with_every_door_open() {
    let desk = Desk::new();
    for robot in ["holonomic", "waffle-pi"] {
        desk.run(0, &format!("explore office --robot {robot} --out {robot}"));
        desk.run(0, &format!("import {robot}/map.yaml --robot {robot} --out keys"));
        assert_eq!(desk.json("keys/report.json")["components"], 1, "{robot}");
        desk.run(0, &format!("navigate office --robot {robot} --map keys/map.keyscan --goal 14,0 --out trip"));
    }
}
