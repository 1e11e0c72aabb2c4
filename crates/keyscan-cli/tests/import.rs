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
fn walls_of_an_imported_map_that_have_come_or_gone_are_mended() {
    let desk = Desk::new();
    desk.map("open", |x, y| room(x, y, false));
    desk.map("parted", |x, y| room(x, y, (2.0..2.1).contains(&x) && y < 1.0));
    desk.map("shut", |x, y| room(x, y, (2.0..2.1).contains(&x)));
    let before = desk.read("open.pgm");
    desk.run(0, "navigate parted.yaml --map open.yaml --start 0,0 --goal 4,0 --out come");
    assert!(highest(&desk, "come") > 1.2 && desk.read("open.pgm") == before);
    desk.run(0, "navigate parted.yaml --map shut.yaml --start 0,0 --goal 4,0 --out gone");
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
