//! The executable with `--localize`.

mod desk;
mod teleop;

use desk::Desk;
use teleop::Teleop;

/// A map that the first release wrote, of `lab`.
const VERSION_1: &[u8] = include_bytes!("../../keyscan-io/tests/fixtures/v1.keyscan");
const DRIFTING: &str = "--robot waffle-pi --localize --set sim.odometry_error=0.03";

fn last_place(desk: &Desk, folder: &str) -> (f64, f64) {
    desk.trajectory(folder).last().map(|row| (row[1], row[2])).unwrap()
}

#[test]
fn a_run_on_odometry_writes_its_estimate_and_a_map_that_it_can_be_found_in() {
    let desk = Desk::new();
    desk.run(0, &format!("explore lab {DRIFTING} --out run"));
    let report = desk.json("run/report.json");
    assert!(report["coverage"].as_f64().unwrap() > 0.98 && report["keyframes"].as_u64().unwrap() > 5, "{report}");
    desk.write("estimate/trajectory.csv", desk.read("run/estimate.csv"));
    let (estimates, truths) = (desk.trajectory("estimate"), desk.trajectory("run"));
    // There is no estimate before the first scan.
    let truths = &truths[truths.iter().position(|row| row[0] == estimates[0][0]).unwrap()..];
    assert!(estimates.len() == truths.len() && truths[0][0] < 1.0);
    assert!(estimates != truths && estimates.iter().zip(truths).all(|(a, b)| (a[1] - b[1]).hypot(a[2] - b[2]) < 0.05));

    desk.write("old.keyscan", VERSION_1);
    for map in ["run/map.keyscan", "old.keyscan"] {
        desk.run(0, &format!("navigate lab {DRIFTING} --map {map} --lost --start 4.3,-1.2,2 --goal 0,0 --out trip"));
        let (x, y) = last_place(&desk, "trip");
        assert!(x.hypot(y) < 0.08, "{map}: {x}, {y}");
    }
    assert!(desk.run(2, "navigate lab --map old.keyscan --lost --goal 1,0 --out trip").contains("--localize"));
}

#[test]
fn a_bag_with_only_tf_or_with_scans_alone_is_replayed() {
    let desk = Desk::new();
    for topics in [&["/odom"][..], &["/tf"], &[]] {
        let truth =
            Teleop { topics, ..Teleop::default() }.record(&desk.path("drive.mcap"), &["sim.odometry_error=0.1"]);
        let printed = desk.run(if topics.is_empty() { 2 } else { 0 }, "replay drive.mcap --robot burger --out raw");
        assert_eq!(printed.contains("add --localize"), topics.is_empty(), "{printed}");
        desk.run(0, "replay drive.mcap --robot burger --localize --out run");
        let error = |(x, y): (f64, f64)| (x - truth.translation.x).hypot(y - truth.translation.y);
        assert!(error(last_place(&desk, "run")) < 0.03 && error(last_place(&desk, "raw")) > 0.1, "{topics:?}");
        assert_eq!(desk.json("run/report.json")["components"], 1);
    }
}

#[test]
fn a_replay_counts_who_walks_by_and_nobody_in_a_still_room() {
    let desk = Desk::new();
    for (walk, tracks) in [(&[][..], 0), (&[[4.0, 0.0], [1.0, 0.0]], 1)] {
        Teleop { walk, drive: &[(8.0, 0.0, 0.3)], ..Teleop::default() }.record(&desk.path("drive.mcap"), &[]);
        desk.run(0, "replay drive.mcap --robot burger --localize --out run");
        assert_eq!(desk.json("run/report.json")["tracks"], tracks);
    }
}

#[test]
fn a_map_is_described_for_the_robot_that_made_it() {
    let desk = Desk::new();
    desk.run(0, "explore office --robot burger --out run");
    let described = desk.run(0, "info run/map.keyscan");
    assert!(described.contains("radius 0.135 m") && described.contains("components    1"), "{described}");
    assert!(desk.run(0, "info run/map.keyscan --robot holonomic").contains("radius 0.25 m"));
    desk.run(0, "render run/map.keyscan --out own.svg");
    desk.run(0, "render run/map.keyscan --robot burger --out named.svg");
    assert_eq!(desk.read("own.svg"), desk.read("named.svg"));
}
