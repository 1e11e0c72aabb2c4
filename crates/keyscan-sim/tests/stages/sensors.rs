//! Several lidars, depth cameras and 3D lidars.

use std::f64::consts::PI;

use keyscan_core::ingest::{CloudLayout, RawCloud, TransformTree};
use keyscan_core::messages::{ControlState, GoalState};
use keyscan_core::{Point, Pose, Vector, lift, pose};
use keyscan_io::parameters::parse_assignment;
use keyscan_sim::scenario::Scenario;
use keyscan_sim::{Outcome, Readings, Rig, Settings, Shape, World};

use crate::support::*;

const CORNER_LIDARS: [&str; 5] = [
    "sensors=[front, rear]",
    "sensor.front.mount=[0.45, 0.275, 0.785]",
    "sensor.rear.mount=[-0.45, -0.275, -2.356]",
    "sim.field_of_view=4.712",
    "sim.range_noise=0.01",
];
const CAMERA: [&str; 3] =
    ["sensors=[scan, camera]", "sensor.camera.type=cloud", "sensor.camera.mount=[0.2, 0, 0.5, 0, 0.15, 0]"];
const LIDAR_3D: [&str; 6] = [
    "sensors=[top]",
    "sensor.top.type=cloud",
    "sensor.top.mount=[0, 0, 0.5, 0, 0, 0]",
    "sim.camera_field_of_view=6.29",
    "sim.camera_vertical_view=0.5",
    "sim.camera_range=12",
];
const TABLE: Point = Point::new(2.5, 0.2);

fn hall() -> World {
    room([-1.5, -2.0], [6.5, 2.0], [])
}

/// A robot in the hall, with a table top above its lidar and a box below it. The box is there `until` some time.
fn among_raised_things(settings: &Settings, until: f64) -> Rig {
    let mut scenario = Scenario::default();
    scenario.add_obstacle_between(
        Shape::rectangle(Pose::new(TABLE.coords, 0.0), Vector::new(0.8, 1.2)),
        [0.7, 0.74],
        0.0..f64::INFINITY,
    );
    scenario.add_obstacle_between(block(4.3, -0.7, 0.4), [0.0, 0.12], 0.0..until);
    Rig::new(hall(), scenario, Pose::identity(), settings)
}

#[test]
fn two_lidars_on_opposite_corners_map_a_building_without_a_turn() {
    let (settings, world) = (cart(&CORNER_LIDARS), two_rooms(true));
    let mut rig = Rig::new(world, Scenario::default(), pose([0.5, 0.5, 0.0]), &settings);
    pass(&mut rig, 1.0);
    assert!(
        [[1.5, 1.5], [-0.5, 1.5], [-0.4, -0.5], [1.5, -0.5]].into_iter().all(|point| rig.graph().covers(point.into()))
    );
    assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done);
    assert_eq!(map_fault(&rig, at(0.5, 0.5), &settings), None);
}

/// Steps for some `seconds` without what `silence` takes from the readings.
fn pass_without(rig: &mut Rig, seconds: f64, silence: impl Fn(&mut Readings)) {
    let end = rig.simulator.time() + seconds;
    while rig.simulator.time() < end {
        rig.step_with(&silence);
    }
}

#[test]
fn with_its_rear_lidar_silent_a_robot_drives_ahead_but_not_back_and_says_so() {
    let (mut rig, silence) =
        (rig(&hall(), &cart(&CORNER_LIDARS)), |readings: &mut Readings| readings.other_scans.clear());
    pass(&mut rig, 1.0);
    rig.stack.set_goal(at(2.0, 0.0), Some(0.0));
    pass_without(&mut rig, 10.0, silence);
    assert_eq!(rig.stack.planner.status().state, GoalState::Succeeded);
    assert!(rig.problem().is_some_and(|words| words.contains("sensor `rear`") && words.contains("does not drive")));

    rig.stack.planner.start_motion(9, keyscan_core::planner::Motion::Straight { distance: -1.0, speed: 0.3 }, None);
    pass_without(&mut rig, 10.0, silence);
    assert!(error_from(&rig, [2.0, 0.0, 0.0]).0 < 0.04 && rig.stack.control.state == ControlState::NoScan);
    pass(&mut rig, 10.0);
    assert!(error_from(&rig, [1.0, 0.0, 0.0]).0 < 0.04, "it goes on when the lidar is back");
}

#[test]
fn with_its_camera_silent_a_robot_stops() {
    let mut rig = rig(&hall(), &settings("holonomic", &[&CAMERA[..], &["drive=unicycle"]].concat()));
    rig.stack.set_goal(at(5.0, 0.0), None);
    pass(&mut rig, 3.0);
    pass_without(&mut rig, 1.5, |readings| readings.clouds.clear());
    let stopped = whereabouts(&rig);
    pass_without(&mut rig, 60.0, |readings| readings.clouds.clear());
    assert!(stopped.x > 0.5 && (whereabouts(&rig) - stopped).norm() < 0.01);
    assert!(rig.problem().is_some_and(|words| words.contains("sensor `camera`")));
    assert_eq!(rig.stack.planner.status().state, GoalState::Active);
}

#[test]
fn a_camera_keeps_the_robot_clear_of_what_the_lidar_misses() {
    let mut without = among_raised_things(&settings("holonomic", &["drive=unicycle"]), f64::INFINITY);
    assert_eq!(without.navigate(at(5.5, 0.0), None, AMPLE, |_| {}), Outcome::Collision);
    for seed in 1..=3 {
        let more = ["drive=unicycle", "sim.range_noise=0.01", &format!("sim.seed={seed}")];
        let mut rig = among_raised_things(&settings("holonomic", &[&CAMERA[..], &more].concat()), f64::INFINITY);
        assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done);
        for goal in [at(5.5, -0.9), at(3.3, -1.0), at(0.0, 0.0)] {
            reach(&mut rig, goal);
        }
        for goal in [TABLE, at(4.3, -0.7)] {
            assert!(matches!(rig.navigate(goal, None, AMPLE, |_| {}), Outcome::Failed(_)), "seed {seed}");
        }
    }
}

#[test]
fn a_table_top_is_remembered_while_the_lidar_looks_under_it_and_the_camera_away() {
    let mut rig = among_raised_things(&settings("holonomic", &CAMERA), f64::INFINITY);
    reach(&mut rig, at(1.2, 0.2));
    assert_eq!(rig.navigate(at(1.2, 0.2), Some(PI), AMPLE, |_| {}), Outcome::Done);
    pass(&mut rig, 60.0);
    assert!(rig.graph().regions().all(|region| !region.free().contains(TABLE)));
}

#[test]
fn a_box_that_only_the_camera_saw_is_cleared_when_the_camera_sees_it_gone() {
    let mut rig = among_raised_things(&settings("holonomic", &[&CAMERA[..], &["drive=unicycle"]].concat()), 40.0);
    assert_eq!(rig.navigate(at(2.6, -1.2), Some(0.2), 35.0, |_| {}), Outcome::Done);
    assert!(!rig.graph().covers(at(4.3, -0.7)));
    pass(&mut rig, 40.0);
    reach(&mut rig, at(4.3, -0.7));
}

#[test]
fn a_3d_lidar_alone_maps_localises_and_drives() {
    let settings = on_odometry("holonomic", &[&LIDAR_3D[..], &["drive=unicycle", "sim.range_noise=0.01"]].concat());
    let mut rig = among_raised_things(&settings, f64::INFINITY);
    assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done);
    assert_eq!(rig.navigate(at(5.5, -0.9), None, AMPLE, |_| {}), Outcome::Done);
    assert!(pose_error(&rig).0 < 0.05 && !rig.graph().covers(TABLE));
    assert!([[0.0, 1.5], [5.8, 1.4], [2.5, -1.3]].into_iter().all(|point| rig.graph().covers(point.into())));
}

#[test]
fn a_cloud_in_a_fixed_frame_is_seen_from_the_robot() {
    let (sensor, mut transforms) =
        (settings("holonomic", &LIDAR_3D).stages.sensor_list().remove(0), TransformTree::default());
    let base = pose([30.0, 10.0, 1.0]);
    transforms.insert(1.0, "odom", &sensor.alone.base_frame, lift(&base), false);
    let scan = |frame: &str, base: Pose| {
        let points = [at(2.0, 0.1), at(-1.0, 3.0)].map(|point| (base * point).cast()).map(|at| [at.x, at.y, 0.5]);
        RawCloud { stamp: 1.0, frame: frame.into(), points: points.into() }
            .to_scan(&sensor, &transforms)
            .unwrap()
            .ranges
    };
    let (fixed, own) = (scan("odom", base), scan(&sensor.alone.base_frame, Pose::identity()));
    assert_eq!(fixed.iter().filter(|range| range.is_finite()).count(), 2);
    assert!(fixed.iter().zip(&own).all(|(a, b)| a == b || (a - b).abs() < 1e-4));
}

#[test]
fn a_cloud_is_read_by_its_fields_and_a_bad_one_is_named() {
    // Packed as a Livox packs it, with the coordinates after another field, and in either order of bytes.
    let fields = |names: [&str; 3]| {
        names.into_iter().zip([1, 5, 9]).map(|(name, offset)| (name.to_owned(), offset, 7)).collect()
    };
    let layout = CloudLayout {
        height: 2,
        width: 1,
        fields: fields(["z", "y", "x"]),
        is_bigendian: true,
        point_step: 13,
        row_step: 16,
    };
    let row = |point: [f32; 3]| [&[9][..], &point.map(f32::to_be_bytes).concat(), &[0; 3]].concat();
    let data = [row([0.0; 3]), row([1.0, 2.0, 3.0])].concat();
    assert_eq!(layout.points(&data), Ok(vec![[3.0, 2.0, 1.0]]));
    for (layout, words) in [
        (CloudLayout { fields: fields(["x", "y", "range"]), ..layout.clone() }, "no field `z`"),
        (CloudLayout { width: 2_000_001, ..layout.clone() }, "over the limit of 4000000"),
        (CloudLayout { height: 3, ..layout.clone() }, "too few"),
        (CloudLayout { point_step: 12, ..layout.clone() }, "within its points"),
    ] {
        assert!(layout.points(&data).is_err_and(|message| message.contains(words)), "{words}");
    }
}

#[test]
fn mistakes_in_a_sensors_parameters_are_named() {
    for (assignment, words) in [
        ("sensor.camera.tpye=cloud", "the nearest is `sensor.camera.type`"),
        ("sensor.camra.mount=[0, 0, 0]", "`camra` is not among `sensors`"),
        ("sensor.camera.topic=scan", "no other sensor has"),
        ("sensor.camera.mount=[1, 0, 0]", "within the robot's radius or footprint"),
        ("sensor.camera.max_height=0.01", "more than min_height"),
        ("sensor.scan.no_return=nothing", "`sensor.scan.no_return`: must be one of"),
    ] {
        let given: Vec<_> = CAMERA.iter().chain([&assignment]).map(|text| parse_assignment(text).unwrap()).collect();
        let message = Settings::of_robot("holonomic", &given).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}
