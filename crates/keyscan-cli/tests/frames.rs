//! A recording's lidar and odometry are put on the base as TF says, or the recording is refused.

mod desk;
mod teleop;

use desk::Desk;
use teleop::Teleop;

const TURNED: [f64; 3] = [-0.032, 0.0, 2.0];
const CAMERA: [f64; 3] = [0.1, 0.05, -1.0];
const PLAIN: Teleop = Teleop {
    drive: &[(1.5, 0.0, 0.0), (2.0, 0.2, 0.0), (2.0, 0.0, 1.0)],
    topics: &["/odom", "/tf_static"],
    tamper: |_| {},
    mounts: &[("base_link", "base_scan", TURNED)],
    odometry_child: ("base_link", [0.0; 3]),
    walk: &[],
};

/// What `replay` prints of a drive with a turned lidar.
fn replay(desk: &Desk, teleop: &Teleop, status: i32, options: &str) -> String {
    teleop.record(&desk.path("drive.mcap"), &[&format!("lidar_mount={TURNED:?}")]);
    desk.run(status, &format!("replay drive.mcap --robot burger --out run{options}"))
}

#[test]
fn the_map_is_the_same_whichever_frames_the_robot_has() {
    let desk = Desk::new();
    let result = || {
        let info: serde_json::Value = serde_json::from_str(&desk.run(0, "info run/map.keyscan --json")).unwrap();
        let bounds: [[f64; 2]; 2] = serde_json::from_value(info["bounds"].clone()).unwrap();
        [bounds.concat(), desk.trajectory("run").pop().unwrap()].concat()
    };
    replay(&desk, &Teleop { mounts: &[], ..PLAIN }, 0, " --set lidar_mount=[-0.032,0,2]");
    let expected = result();
    let mounts = &[("base_link", "base_scan", TURNED), ("base_link", "camera", CAMERA)];
    for (teleop, options) in [
        (PLAIN, ""),
        (Teleop { topics: &["/odom", "/tf"], ..PLAIN }, ""),
        (Teleop { odometry_child: ("base_footprint", [0.0; 3]), ..PLAIN }, ""),
        (Teleop { mounts, odometry_child: ("camera", CAMERA), ..PLAIN }, ""),
        (Teleop { mounts, odometry_child: ("base_scan", TURNED), ..PLAIN }, " --set base_frame=base_link"),
    ] {
        replay(&desk, &teleop, 0, options);
        assert!(result().iter().zip(&expected).all(|(a, b)| (a - b).abs() < 0.01), "{:?}", teleop.odometry_child);
    }
}

#[test]
fn a_lidar_that_was_recorded_by_itself_needs_no_base() {
    let (desk, mounts) = (Desk::new(), &[("housing", "base_scan", TURNED)]);
    let printed = replay(&desk, &Teleop { topics: &["/tf_static"], mounts, ..PLAIN }, 0, " --localize");
    assert!(printed.contains("covers 100.0 % of the path"), "{printed}");
}

#[test]
fn a_lidar_or_odometry_that_tf_cannot_put_on_the_base_is_named() {
    let desk = Desk::new();
    for options in ["", " --localize"] {
        let printed = replay(&desk, &Teleop { mounts: &[("bracket", "base_scan", TURNED)], ..PLAIN }, 1, options);
        assert!(printed.contains("TF has no way from the lidar's frame `base_scan`"), "{printed}");
        let afar =
            Teleop { topics: &["/odom", "/tf"], mounts: &[("base_link", "base_scan", [0.5, 0.0, 0.0])], ..PLAIN };
        let printed = replay(&desk, &afar, 1, options);
        assert!(printed.contains("outside the robot's radius"), "{printed}");
        let printed = replay(&desk, &Teleop { odometry_child: ("camera", CAMERA), ..PLAIN }, 2, options);
        assert!(printed.contains("TF has no way from the odometry's frame `camera`"), "{printed}");
    }
}
