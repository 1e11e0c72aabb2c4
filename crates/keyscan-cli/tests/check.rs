//! `keyscan check` on recordings whose faults are known.

mod desk;
mod teleop;

use desk::Desk;
use serde_json::{Value, json};
use teleop::Teleop;

/// What is told and what is not, of a recording of this drive by a Burger with these changes.
fn checked(teleop: Teleop, assignments: &[&str]) -> (Value, Value) {
    let desk = Desk::new();
    teleop.record(&desk.path("drive.mcap"), assignments);
    let report: Value = serde_json::from_str(&desk.run(0, "check drive.mcap --json")).unwrap();
    (report["told"].clone(), report["not_told"].clone())
}

#[track_caller]
fn assert_near(found: &Value, truth: f64, within: f64) {
    assert!(found.as_f64().is_some_and(|found| (found - truth).abs() <= within), "{found} is not {truth}");
}

#[test]
fn the_mount_the_timing_and_the_clock_are_recovered() {
    for (mount, upside_down, timing, offset) in [
        ([-0.032, 0.0, 0.0], false, "reversed_end", 0.0),
        ([0.08, -0.05, 3.0], false, "reversed_start", 0.0),
        ([0.0, 0.1, -1.57], true, "forward", 0.3),
        ([0.1, 0.0, 0.8], true, "reversed_end", -0.45),
        ([0.05, 0.05, -2.5], false, "forward", -0.08),
    ] {
        let changes = [
            format!("lidar_mount={mount:?}"),
            format!("lidar_upside_down={upside_down}"),
            format!("sweep_timing={timing}"),
            format!("sim.clock_offset={offset}"),
            "sim.range_noise=0.01".into(),
        ];
        let (told, _) = checked(Teleop::default(), &changes.each_ref().map(String::as_str));
        (0..3).for_each(|axis| assert_near(&told["lidar_mount"][axis], mount[axis], [0.01, 0.01, 0.02][axis]));
        assert_eq!((&told["lidar_upside_down"], &told["sweep_timing"]), (&upside_down.into(), &timing.into()));
        assert_near(&told["clock_offset"], offset, 0.015);
        assert_eq!(told["parts_in_view"], json!([]));
    }
}

#[test]
fn a_driver_that_straightens_its_scans_but_keeps_their_time_increment_is_instant() {
    let teleop = Teleop { tamper: |scan| scan.time_increment = 0.2 / 360.0, ..Teleop::default() };
    assert_eq!(checked(teleop, &["sweep_timing=instant"]).0["sweep_timing"], "instant");
}

#[test]
fn latency_is_told_from_soft_motors_and_the_dead_band_is_found() {
    let (told, _) = checked(Teleop::default(), &["latency=0.3", "sim.dead_band_speed=0.05", "sim.dead_band_turn=0.25"]);
    assert_near(&told["latency"], 0.3, 0.03);
    assert_eq!(told["dead_band_speed"], json!({ "ignored": 0.04, "obeyed": 0.06 }));
    assert_eq!(told["dead_band_turn"], json!({ "ignored": 0.2, "obeyed": 0.3 }));

    let (told, _) = checked(Teleop::default(), &["latency=0.1", "sim.acceleration_share=0.4"]);
    assert_near(&told["latency"], 0.1, 0.04);
    assert_eq!(told["dead_band_speed"], json!({ "ignored": 0.0, "obeyed": 0.02 }));
}

#[test]
fn no_return_is_told_by_far_walls_and_not_by_dark_ones() {
    for reading in ["infinity", "zero", "not_a_number"] {
        let (told, _) = checked(Teleop::default(), &["sim.lidar_range=3.5", &format!("sim.no_return={reading}")]);
        assert_eq!(told["no_return"], reading);
    }
    let (_, untold) = checked(Teleop::default(), &["sim.lidar_range=30", "sim.no_return=zero", "sim.dark_share=0.2"]);
    assert!(untold["no_return"].as_str().unwrap().contains("out of range"));
}

#[test]
fn parts_of_the_robot_are_found_and_do_not_spoil_the_mount() {
    let teleop = Teleop {
        tamper: |scan| {
            scan.ranges[85..=95].fill(0.2);
            scan.ranges[170..=190].fill(0.0);
        },
        ..Teleop::default()
    };
    let (told, _) = checked(teleop, &["lidar_mount=[0.1, 0, -1.571]"]);
    let [mast, blind] = &told["parts_in_view"].as_array().unwrap()[..] else { panic!("{told}") };
    assert_near(&mast["direction"], 0.0, 0.03);
    assert_near(&mast["reach"], 0.3, 0.01);
    assert_near(&blind["direction"], 1.571, 0.03);
    assert_near(&blind["width"], 21_f64.to_radians(), 0.001);
    assert!(blind["reach"].is_null());
}

#[test]
fn what_a_drive_does_not_show_is_not_guessed() {
    let scans_alone = Teleop { topics: &[], ..Teleop::default() };
    let standing = Teleop { drive: &[(20.0, 0.0, 0.0)], ..Teleop::default() };
    let straight = Teleop { drive: &[(1.0, 0.0, 0.0), (6.0, 0.2, 0.0), (6.0, -0.2, 0.0)], ..Teleop::default() };
    for (teleop, words) in [(scans_alone, "no odometry"), (standing, "turn"), (straight, "turn")] {
        let (told, untold) = checked(teleop, &[]);
        for key in ["lidar_mount", "lidar_upside_down", "sweep_timing", "clock_offset", "parts_in_view"] {
            assert!(told[key].is_null() && untold[key].as_str().unwrap().contains(words), "{key}");
        }
        assert!(told["dead_band_turn"].is_null());
    }
    let spinning = Teleop {
        drive: &[(1.0, 0.0, 0.0), (8.0, 0.0, 1.0), (8.0, 0.0, -1.0)],
        topics: &["/odom"],
        ..Teleop::default()
    };
    let (told, untold) = checked(spinning, &[]);
    assert!(told["lidar_mount"].is_null() && untold["latency"].as_str().unwrap().contains("record cmd_vel"));
}

#[test]
fn a_wrong_mount_in_tf_is_pointed_out_and_the_output_is_a_parameter_file() {
    let (desk, teleop) = (Desk::new(), Teleop { topics: &["/tf", "/tf_static", "/cmd_vel"], ..Teleop::default() });
    teleop.record(&desk.path("right.mcap"), &[]);
    teleop.record(&desk.path("wrong.mcap"), &["lidar_mount=[-0.032, 0, 3.14]"]);
    assert!(desk.run(0, "check wrong.mcap").contains("TF DISAGREES"));
    let printed = desk.run(0, "check right.mcap");
    assert!(printed.contains("lidar_mount: [-0.032,0.0,0.0] # as TF has it; the motion agrees"), "{printed}");
    assert!(printed.contains("pose_source: \"tf\"") && printed.contains("latency: 0."));
    desk.write("mine.yaml", printed);
    desk.run(0, "replay right.mcap --robot burger --config mine.yaml --out run");
}

/// The folder of other people's maps and logs. Naming it here has cargo decide anew which tests to skip when it changes.
const DATA: Option<&str> = option_env!("KEYSCAN_DATA");

/// The two robots from Torino are carried about, and their wheels spin.
#[test_with::env(KEYSCAN_DATA)]
#[test]
fn three_real_turtlebots_are_recognised() {
    let Some(data) = DATA else { panic!("KEYSCAN_DATA must name the folder of maps and logs") };
    let desk = Desk::new();
    #[cfg(unix)]
    std::os::unix::fs::symlink(std::path::Path::new(data).join("logs"), desk.path("logs")).unwrap();
    for log in ["tb3_mtu", "tb3_polito_c", "tb3_polito_d"] {
        let report: Value = serde_json::from_str(&desk.run(0, &format!("check logs/{log} --json"))).unwrap();
        let told = &report["told"];
        assert_eq!((&told["sweep_timing"], &told["lidar_upside_down"]), (&"reversed_end".into(), &false.into()));
        assert_near(&told["clock_offset"], 0.0, 0.02);
        assert!(told["no_return"].is_null() || told["no_return"] == "not_a_number", "{log}: {told}");
        if log == "tb3_mtu" || !told["lidar_mount"].is_null() {
            (0..3).for_each(|axis| {
                assert_near(&told["lidar_mount"][axis], [-0.032, 0.0, 0.0][axis], [0.025, 0.025, 0.05][axis])
            });
        }
    }
}
