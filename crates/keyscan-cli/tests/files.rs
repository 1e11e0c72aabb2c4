//! The files that users already have.

mod desk;

use std::fs;
use std::time::{Duration, SystemTime};

use desk::{Desk, room};

/// A world of walls 10 cm thick, each from one point to another along an axis, and of `more`.
fn world(walls: &[[f64; 4]], more: &str) -> String {
    let wall = |(index, [x0, y0, x1, y1]): (usize, &[f64; 4])| {
        let (pose, size) =
            (format!("{} {}", (x0 + x1) / 2.0, (y0 + y1) / 2.0), format!("{} {}", x1 - x0 + 0.1, y1 - y0 + 0.1));
        format!(
            "<model name='{index}'><pose>{pose} 0.5 0 0 0</pose><link name='l'><collision><geometry>\
             <box><size>{size} 1</size></box></geometry></collision></link></model>"
        )
    };
    format!("<sdf><world>{}{more}</world></sdf>", walls.iter().enumerate().map(wall).collect::<String>())
}

const SQUARE: [[f64; 4]; 4] =
    [[-2.0, 2.0, 2.0, 2.0], [-2.0, -2.0, 2.0, -2.0], [-2.0, -2.0, -2.0, 2.0], [2.0, -2.0, 2.0, 2.0]];

#[test]
fn a_users_map_is_replaced_only_when_asked() {
    let desk = Desk::new();
    desk.map("mine/map", |x, y| room(x, y, false));
    let files = || ["mine/map.yaml", "mine/map.pgm"].map(|name| desk.read(name));
    let before = files();
    assert!(desk.run(2, "explore mine/map.yaml --out mine/../mine").contains("map.yaml is an input"));
    assert!(desk.run(2, "explore lab --out mine").contains("map.yaml was not written by"));
    assert!(files() == before && fs::read_dir(desk.path("mine")).unwrap().count() == 2);
    desk.run(0, "explore lab --out mine --overwrite");
    assert!(files() != before);
}

#[test]
fn own_folders_are_used_again_until_a_file_in_them_is_edited() {
    let desk = Desk::new();
    desk.run(0, "explore lab --out run");
    desk.run(0, "render run/map.keyscan --out run/overview.png");
    let first = desk.read("run/map.keyscan");
    desk.run(0, "navigate lab --map run/map.keyscan --goal 4.3,-1.2 --out run");
    assert_eq!(desk.read("run/previous.keyscan"), first);
    assert!(desk.run(2, "explore run/map.yaml --out run").contains("is an input"));

    // A folder of the first release has no list of its files.
    fs::remove_file(desk.path("run/.keyscan-files")).unwrap();
    desk.run(0, "explore lab --out run");
    desk.write("run/map.pgm", [desk.read("run/map.pgm"), vec![0]].concat());
    assert!(desk.run(2, "explore lab --out run").contains("map.pgm has been changed"));
    fs::remove_file(desk.path("run/.keyscan-files")).unwrap();
    let later = SystemTime::now() + Duration::from_secs(600);
    fs::File::options().append(true).open(desk.path("run/map.pgm")).unwrap().set_modified(later).unwrap();
    assert!(desk.run(2, "explore lab --out run").contains("map.pgm"));
}

#[test]
fn a_picture_does_not_replace_the_image_of_a_map() {
    let desk = Desk::new();
    desk.run(0, "explore lab --out run");
    desk.write("floor.png", desk.read("run/map.pgm"));
    desk.write("floor.yaml", String::from_utf8(desk.read("run/map.yaml")).unwrap().replace("map.pgm", "floor.png"));
    assert!(desk.run(2, "render run/map.keyscan --world floor.yaml --out floor.png").contains("is an input"));
    assert!(desk.run(2, "render run/map.keyscan --out floor.png").contains("is the image of a map"));
    assert_eq!(desk.read("floor.png"), desk.read("run/map.pgm"));
}

#[test]
fn models_and_their_meshes_are_found_in_the_fuel_cache() {
    let desk = Desk::new();
    let include =
        "<include><uri>https://fuel.gazebosim.org/1.0/Owner/models/Big%20Crate</uri><pose>1 1 0 0 0 0</pose></include>";
    desk.write("room.sdf", world(&SQUARE, include));
    assert!(desk.run(2, "explore room.sdf --out run").contains("Nothing is downloaded: open the world in Gazebo"));

    let cache = "home/.gz/fuel/fuel.gazebosim.org/owner/models/big crate";
    desk.write(&format!("{cache}/9/model.sdf"), "an older version");
    desk.write(
        &format!("{cache}/10/meshes/spike.obj"),
        "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 2\nf 1 2 4\nf 2 3 4\nf 3 1 4\n",
    );
    for uri in [
        "meshes",
        "model://Big Crate/meshes",
        "https://fuel.ignitionrobotics.org/1.0/Owner/models/Big Crate/tip/files/meshes",
    ] {
        let collision = format!("<collision><geometry><mesh><uri>{uri}/spike.obj</uri></mesh></geometry></collision>");
        desk.write(
            &format!("{cache}/10/model.sdf"),
            format!("<sdf><model name='c'><link>{collision}</link></model></sdf>"),
        );
        assert!(desk.run(2, "explore room.sdf --start 1.2,1.2 --out run").contains("inside an obstacle"));
    }
    desk.run(0, "explore room.sdf --out run");
    assert!(desk.json("run/report.json")["coverage"].as_f64().unwrap() > 0.99);
}

#[test]
fn what_was_assumed_of_a_map_is_said() {
    let desk = Desk::new();
    desk.map("map", |x, y| room(x, y, false));
    desk.write("map.yaml", String::from_utf8(desk.read("map.yaml")).unwrap().replace("map.pgm", "/home/robot/map.pgm"));
    assert!(desk.run(0, "explore map.yaml --out run").contains("note: map.yaml: there is no /home/robot/map.pgm"));
}

#[test]
fn a_carmen_log_gives_the_same_map_whatever_its_stamps_and_its_value_for_no_return() {
    let desk = Desk::new();
    let map = |stamp: fn(f64) -> f64, no_return: Option<f64>| {
        let line = |step: u32| {
            let (x, yaw) = (f64::from(step.saturating_sub(13)) * 0.25, f64::from(step.min(13)) * 0.5);
            let range = |beam: u32| {
                let across = (yaw + (f64::from(beam) - 90.0).to_radians()).sin().abs();
                format!("{:.2} ", no_return.filter(|_| beam % 40 == 7).unwrap_or((1.5 / across).min(20.0)))
            };
            let (ranges, stamp) = ((0..181).map(range).collect::<String>(), stamp(step.into()));
            format!("FLASER 181 {ranges}{x} 0 {yaw} {x} 0 {yaw} {stamp} host {stamp}\n")
        };
        desk.write("drive.log", (0..24).map(line).collect::<String>());
        assert!(desk.run(0, "replay drive.log --out run").starts_with("24 of 24 scans used"));
        desk.read("run/regions.geojson")
    };
    assert!(map(|step| step, Some(50.0)) == map(|step| step, Some(81.83)));
    // Gaps are filled from the sweeps of the last second, so only a log without them can be the same to the byte.
    let control = map(|step| step, None);
    for stamp in [|_| 0.0, |_| 1.13486e9, |step: f64| 100.0 - step, |step: f64| (step / 10.0).floor() * 10.0] {
        assert!(map(stamp, None) == control);
    }
}

#[test]
fn messages_name_the_true_cause_or_the_thing_works() {
    let desk = Desk::new();
    desk.write("stage.world", "# a maze\nfloorplan\n(\n  bitmap \"maze.png\"\n)\n");
    desk.map("lfs", |_, _| 0);
    for file in ["bag/bag_0.db3", "lfs.pgm"] {
        desk.write(file, "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 123\n");
    }
    for (arguments, words) in [
        ("explore stage.world --out run", "the Stage simulator"),
        ("replay bag --out run", "bag_0.db3: this is a Git LFS pointer"),
        ("explore lfs.yaml --out run", "lfs.pgm: this is a Git LFS pointer"),
        ("explore lab --set robot_radius=0.2 --out run", "`radius`"),
    ] {
        let printed = desk.run(2, arguments);
        assert!(printed.contains(words), "{printed}");
    }
    desk.run(0, "explore lab --robot waffle --out=~/run");
    desk.run(0, "explore lab --robot TurtleBot3_Waffle_Pi --out run");
    assert!(desk.read("home/run/trajectory.csv") == desk.read("run/trajectory.csv") && !desk.path("~").exists());
}

#[test]
fn floor_that_is_out_of_reach_is_measured_and_explained() {
    let desk = Desk::new();
    let divided = |gap: f64| move |x: f64, y: f64| room(x, y, (1.0..1.1).contains(&x) && (y - 1.0).abs() > gap / 2.0);
    desk.map("tight", divided(0.4));
    desk.map("sealed", divided(0.0));
    for (map, cause, words) in
        [("tight", "behind_gaps_m2", "behind gaps narrower"), ("sealed", "walled_off_m2", "walled off")]
    {
        let printed = desk.run(0, &format!("explore {map}.yaml --start 0,0 --out run"));
        let left_out = &desk.json("run/report.json")["out_of_reach"];
        // The far room is 3.8 m square, and the robot's centre keeps 0.33 m from its walls.
        assert!(
            (left_out[cause].as_f64().unwrap() - 9.86).abs() < 0.5 && printed.contains(words),
            "{left_out} {printed}"
        );
        assert!((left_out["share"].as_f64().unwrap() - 0.72).abs() < 0.02);
        let first_line = printed.lines().next().unwrap();
        let (before, after) = first_line.split_once(" % of the floor covered").unwrap();
        let covered: f64 = before.rsplit(' ').next().unwrap().parse().unwrap();
        assert!((covered - 28.0).abs() < 2.0 && after.ends_with("% out of reach"), "{first_line}");
        let imported = desk.run(0, &format!("import {map}.yaml --out keys"));
        assert!(
            imported.lines().next().unwrap().contains("2 parts that this robot cannot drive between"),
            "{imported}"
        );
    }
    desk.run(0, "explore sealed.yaml --out run");
    assert!(desk.trajectory("run")[0][1] > 1.1, "the origin is roomy, but in the smaller room");
    assert!(!desk.run(0, "explore lab --out run").contains("out of reach"));
}

#[test]
fn a_run_keeps_to_the_extent_of_an_open_world() {
    let desk = Desk::new();
    desk.write("open.sdf", world(&[&SQUARE[..3], &[[2.0, -2.0, 2.0, -0.6], [2.0, 0.6, 2.0, 2.0]]].concat(), ""));
    assert!(desk.run(0, "explore open.sdf --start -1,-1 --out run").contains("explore_area"));
    assert!(desk.json("run/report.json")["coverage"].as_f64().unwrap() > 0.99);
    assert!(desk.trajectory("run").iter().all(|row| row[1] < 2.1));
    desk.run(0, "navigate open.sdf --goal 6,0 --out trip");
}
