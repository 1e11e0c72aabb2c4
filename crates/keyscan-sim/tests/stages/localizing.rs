//! Following the robot by its wheels and its lidar, and closing loops.

use std::collections::VecDeque;

use keyscan_core::ingest::RawScan;
use keyscan_core::map::MapUpdate;
use keyscan_core::messages::{Command, ControlState};
use keyscan_core::{Point, Pose, pose, position};
use keyscan_sim::scenario::{Person, Scenario};
use keyscan_sim::{Outcome, Rig, Shape, World};

use crate::support::*;

/// Drives to `goal` with `tamper` on each step of the odometry, and gives the greatest error of the position.
fn drive_with(rig: &mut Rig, goal: Point, mut tamper: impl FnMut(&Rig, Pose) -> Pose) -> f64 {
    let (mut counted, mut reported, mut worst) = (None::<Pose>, rig.simulator.pose(), 0.0_f64);
    let (end, mut step) = (rig.simulator.time() + AMPLE, Pose::identity());
    rig.stack.set_goal(goal, None);
    while rig.stack.planner.status().state == keyscan_core::messages::GoalState::Active {
        reported *= tamper(rig, step);
        rig.step_with(|readings| {
            let now = readings.pose.replace(reported).unwrap();
            step = counted
                .replace(now)
                .filter(|before| *before != now)
                .map_or(Pose::identity(), |before| before.inv_mul(&now));
        });
        worst = worst.max(if rig.stack.robot.valid { pose_error(rig).0 } else { 0.0 });
        assert!(
            rig.simulator.time() < end && rig.simulator.truth().collision.is_none(),
            "{:?}",
            (rig.problem(), rig.simulator.truth(), goal, worst)
        );
    }
    assert_eq!(rig.stack.planner.status().failure, None);
    worst
}

#[test]
fn the_office_is_explored_on_odometry_as_with_motion_capture() {
    for (robot, seed) in [("holonomic", 1), ("waffle-pi", 2), ("burger", 3)] {
        let settings = on_odometry(robot, &[&format!("sim.seed={seed}")]);
        let mut rig = explored(&built_in("office"), &settings);
        assert_eq!(map_fault(&rig, Point::origin(), &settings), None, "{robot}");
        let mut odometry = None;
        rig.step_with(|readings| odometry = readings.pose);
        assert!((position(&odometry.unwrap()) - whereabouts(&rig)).norm() > 0.5, "{robot}: the odometry must drift");
    }
}

#[test]
fn odometry_holds_along_a_bare_corridor_and_across_an_empty_hall() {
    for half_width in [1.0, 30.0] {
        let world = room([-30.0, -half_width], [60.0, half_width], []);
        let mut rig = rig(&world, &on_odometry("waffle-pi", &["sim.range_noise=0.01"]));
        assert_eq!(rig.navigate(at(20.0, 0.0), None, AMPLE, |_| {}), Outcome::Done);
        let length = whereabouts(&rig).coords.norm();
        assert!((length / 20.0 - 1.0).abs() < 0.03, "{half_width}: {length} m for 20 m");
        assert!(half_width > 8.0 || (whereabouts(&rig).y.abs() < 0.1 && pose_error(&rig).1 < 0.01));
    }
}

/// A ring of corridors of this outer size, with posts along two of its sides. The other two are bare.
fn ring(width: f64, height: f64) -> World {
    let core = Shape::rectangle(pose([width / 2.0 - 1.0, height / 2.0 - 1.0, 0.0]), [width - 4.0, height - 4.0].into());
    let along =
        [1.3, 3.1, 5.8, 7.0, 10.9].into_iter().flat_map(|at| [block(at, -0.9, 0.3), block(-0.9, 0.7 * at + 1.0, 0.3)]);
    room([-1.0, -1.0], [width - 1.0, height - 1.0], along.chain([core]))
}

/// Steers a robot by its true pose through `corners`, as a user with a joystick would.
fn steer_through(rig: &mut Rig, corners: &[Point], mut observe: impl FnMut(&Rig)) {
    for corner in corners {
        while (corner - whereabouts(rig)).norm() > 0.05 {
            let linear = rig.simulator.pose().inverse_transform_point(corner).coords.normalize() * 0.5;
            rig.simulator.command(Command { linear, angular: 0.0 });
            rig.step();
            observe(rig);
        }
    }
    rig.simulator.command(Command::default());
    pass(rig, 1.0);
}

#[test]
fn a_loop_of_200_metres_closes_with_metres_of_drift_and_the_map_follows() {
    let world = ring(72.0, 32.0);
    let settings = on_odometry(
        "holonomic",
        &["sim.odometry_error=0.05", "sim.beams=360", "sim.scan_rate=10", "sim.lidar_range=3.5"],
    );
    let mut rig = rig(&world, &settings);
    let (mut drift, mut copy) = (0.0_f64, keyscan_core::map::Map::new(&settings.stages));
    let corners = [at(70.0, 0.0), at(70.0, 30.0), at(0.0, 30.0), at(0.0, 0.0), at(4.0, 0.0)];
    steer_through(&mut rig, &corners[..2], |_| {});
    steer_through(&mut rig, &[at(40.0, 30.0)], |_| {});
    // The robot slides a metre where no wall can tell.
    rig.simulator.carry(pose([39.0, 30.0, 0.0]));
    steer_through(&mut rig, &corners[2..3], |_| {});
    rig.stack.mapper.take_update().iter().for_each(|update| _ = copy.apply(update));
    steer_through(&mut rig, &corners[3..], |rig| drift = drift.max(pose_error(rig).0));
    rig.stack.mapper.take_update().iter().for_each(|update| _ = copy.apply(update));

    assert!(drift > 1.0 && pose_error(&rig).0 < 0.05, "from {drift} m to {:?}", pose_error(&rig));
    assert!(keyframes(&rig).loop_closures().count() > 0);
    assert!(
        MapUpdate { views: None, ..copy.graph().snapshot() } == MapUpdate { views: None, ..rig.graph().snapshot() }
    );
    assert_eq!((rig.graph().components().len(), false_obstructions(&rig)), (1, vec![]));
    let near_start = rig.graph().near(Point::origin(), 3.0);
    let walls: Vec<_> = near_start.iter().flat_map(|region| region.outline().walls()).collect();
    assert_eq!(walls.iter().find(|wall| world.clearance(wall.at(0.5), 1.0) > 0.1), None);
    assert!(reach(&mut rig, at(0.0, 8.0)) < 15.0, "the way is short only if the graph has closed too");
}

#[test]
fn a_loop_closes_across_a_slip_that_the_odometry_knows_nothing_of() {
    let settings = on_odometry("holonomic", &["sim.beams=360", "sim.scan_rate=10", "sim.lidar_range=3.5"]);
    let mut rig = rig(&ring(22.0, 14.0), &settings);
    steer_through(&mut rig, &[at(20.0, 0.0), at(20.0, 12.0), at(12.0, 12.0)], |_| {});
    rig.simulator.carry(pose([10.2, 12.0, 0.0]));
    steer_through(&mut rig, &[at(0.0, 12.0), at(0.0, 8.0)], |_| {});
    assert!(pose_error(&rig).0 > 1.5);
    steer_through(&mut rig, &[at(0.0, 0.0), at(8.0, 0.0)], |_| {});
    assert!(pose_error(&rig).0 < 0.05, "{:?}", pose_error(&rig));
}

#[test]
fn aisles_that_look_alike_close_no_wrong_loop() {
    let shelf = |row: u8| Shape::rectangle(pose([7.0, 1.0 + 2.0 * f64::from(row), 0.0]), [10.0, 0.6].into());
    let world = room([-1.0, -0.7], [15.0, 10.7], (0..5).map(shelf));
    let mut rig =
        rig(&world, &on_odometry("waffle-pi", &["sim.odometry_error=0.04", "sim.lidar_range=3.5", "max_range=2"]));
    let mut worst = 0.0_f64;
    assert_eq!(rig.explore(3.0 * AMPLE, |rig| worst = worst.max(pose_error(rig).0)), Outcome::Done);
    assert!(worst < 0.3 && keyframes(&rig).loop_closures().count() > 0, "{worst}");
}

#[test]
fn the_scans_overrule_wheels_that_slip_or_count_reversing_as_forward() {
    let (world, settings) = (built_in("office"), on_odometry("holonomic", &["sim.beams=360", "sim.scan_rate=5"]));
    let slipping = |rig: &Rig, step: Pose| match rig.simulator.time() % 6.0 {
        4.0.. => Pose::new(step.translation.vector * 2.0, step.rotation.angle() + 0.3 * step.translation.x),
        _ => step,
    };
    assert!(drive_with(&mut rig(&world, &settings), at(9.0, 0.0), slipping) < 0.25);

    let mut rig = rig(&world, &settings);
    let forward = |_: &Rig, step: Pose| pose([step.translation.x.abs(), step.translation.y, step.rotation.angle()]);
    rig.simulator.carry(pose([9.0, 0.0, 0.0]));
    rig.stack.localizer.as_mut().unwrap().set_pose(pose([9.0, 0.0, 0.0]));
    assert!(drive_with(&mut rig, at(7.0, 0.0), forward) < 0.3);
    assert!((whereabouts(&rig) - at(7.0, 0.0)).norm() < 0.06);
}

#[test]
fn people_and_moved_furniture_leave_the_robot_localised() {
    let furnished =
        |x: f64| room([-2.0, -2.0], [7.0, 3.0], [block(x, 2.0, 1.0), block(x + 2.0, -1.3, 0.8), block(6.5, 2.5, 1.0)]);
    let settings = on_odometry("waffle-pi", &[]);
    let before = explored(&furnished(0.5), &settings);
    let mut crowd = Scenario::default();
    for place in [at(-0.7, 0.5), at(-0.8, -0.1), at(-0.4, -0.8), at(0.1, 0.9), at(2.5, 1.0), at(4.0, 1.0)] {
        let mut person = Person::new([]);
        (person.route, person.looping) = (vec![(place, 3.0), (place + at(0.0, 0.1).coords, 3.0)], true);
        crowd.add_person(person);
    }
    let mut rig = Rig::new(furnished(1.7), crowd, Pose::identity(), &settings);
    rig.load(&before.graph().snapshot(), keyframes(&before).clone());
    assert!(drive_with(&mut rig, at(5.5, 0.0), |_, step| step) < 0.05);
}

#[test]
fn a_loop_that_closes_in_mid_drive_causes_no_jerk_and_no_obstruction() {
    // The drift may make up for one of the slides.
    let corrections = [-0.45, -0.25, 0.25, 0.45].map(smooth_corrections);
    assert!(corrections.iter().filter(|count| **count > 0).count() >= 3, "{corrections:?}");
}

/// Drives round a ring, sliding by these `metres` on the way. Counts the corrections of the pose, which must be smooth.
fn smooth_corrections(metres: f64) -> usize {
    let settings = on_odometry("waffle-pi", &["sim.odometry_error=0.04", "sim.lidar_range=3.5"]);
    let mut rig = rig(&ring(16.0, 20.0), &settings);
    let (mut last, mut shifts) = ((rig.stack.robot.pose, Command::default()), Vec::new());
    // Without the last goal but one, the robot would go back by the way that it knows.
    let goals = [[14.0, 0.0], [14.0, 18.0], [7.0, 18.0], [0.0, 18.0], [0.0, 10.0], [0.0, 4.0], [3.0, 0.0]];
    for goal in goals.map(Point::from) {
        let outcome = rig.navigate(goal, None, AMPLE, |rig| {
            let (pose, command) =
                std::mem::replace(&mut last, (rig.stack.robot.pose, rig.stack.control.command.unwrap_or_default()));
            let shift = (position(&pose) - position(&rig.stack.robot.pose)).norm();
            if shift > 0.08 {
                shifts.push((shift, command.linear.x, last.1.linear.x, rig.stack.control.state));
            }
        });
        assert_eq!(outcome, Outcome::Done);
        // The robot slides where no wall can tell.
        if goal == at(7.0, 18.0) {
            rig.simulator.carry(pose([metres, 0.0, 0.0]) * rig.simulator.pose());
        }
    }
    let step = settings.stages.max_acceleration / settings.stages.control_rate + 1e-9;
    let is_smooth = |(_, before, after, state): &(f64, f64, f64, ControlState)| {
        *before > 0.1 && (after - before).abs() <= step && *state == ControlState::Driving
    };
    assert!(shifts.iter().all(is_smooth), "{shifts:?}");
    assert_eq!(false_obstructions(&rig), []);
    assert!(rig.stack.localizer.as_ref().unwrap().revision() > 0, "the loop stays open after a slide of {metres} m");
    shifts.len()
}

#[test]
fn turning_on_the_spot_is_matched_too() {
    let mut rig = rig(&built_in("office"), &on_odometry("waffle-pi", &["sim.odometry_error=0.05"]));
    pass(&mut rig, 1.0);
    rig.simulator.command(Command { angular: 0.8, ..Command::default() });
    pass(&mut rig, 60.0);
    assert!(pose_error(&rig).1 < 0.02 && keyframes(&rig).keyframes().len() == 1, "{:?}", pose_error(&rig));
    assert_eq!(false_obstructions(&rig), []);
}

#[test]
fn an_offset_between_the_clocks_of_lidar_and_wheels_is_found() {
    let settings = on_odometry("waffle-pi", &["sim.clock_offset=0.12"]);
    let rig = explored(&built_in("office"), &settings);
    let found = rig.stack.localizer.as_ref().unwrap().estimate().unwrap().clock_offset;
    assert!((found - 0.12).abs() < 0.025, "{found}");
}

#[test]
fn scans_that_are_much_older_than_their_stamps_stop_the_robot_with_the_reason() {
    let (mut rig, mut buffer) = (rig(&built_in("office"), &on_odometry("burger", &[])), VecDeque::new());
    rig.stack.explorer.resume(true);
    while !rig.problem().is_some_and(|problem| problem.contains("s older than their stamps")) {
        // A driver that holds two scans back, and stamps each as it leaves.
        rig.step_with(|readings| {
            if let Some(scan) = readings.scan.take() {
                let stamp = scan.stamp;
                buffer.push_back(scan);
                readings.scan = (buffer.len() > 2).then(|| RawScan { stamp, ..buffer.pop_front().unwrap() });
            }
        });
        assert!(rig.simulator.time() < 120.0 && rig.simulator.truth().collision.is_none(), "{:?}", rig.problem());
    }
    pass(&mut rig, 0.1);
    assert_eq!(rig.stack.control.command.unwrap_or_default(), Command::default());
}

#[test]
fn without_the_localizer_the_robot_stops_and_says_why() {
    let mut rig = rig(&built_in("office"), &on_odometry("waffle-pi", &[]));
    rig.navigate(at(7.0, 0.0), None, 15.0, |_| {});
    assert!(rig.stack.control.command.unwrap().linear.x > 0.1);
    rig.stack.localizer = None;
    let before: MapUpdate = rig.graph().snapshot();
    pass(&mut rig, 0.45);
    assert_eq!(rig.stack.control.command, Some(Command::default()));
    pass(&mut rig, 1.0);
    assert!(rig.problem().unwrap().contains("waiting for the localizer"));
    assert_eq!(rig.graph().snapshot(), before);
}

#[test]
fn someone_who_is_tracked_leaves_no_point_in_a_keyframe() {
    let mut rig = rig(&room([-1.0, -2.0], [12.0, 2.0], [block(4.0, -1.7, 0.4)]), &on_odometry("waffle-pi", &[]));
    let (mut scenario, mut walker) = (Scenario::default(), Person::new([at(0.0, 1.2), at(7.0, 1.2)]));
    walker.looping = true;
    scenario.add_person(walker);
    rig.simulator.set_scenario(scenario);
    let (mut count, mut was_tracked, mut are_clean) = (0, false, Vec::new());
    rig.navigate(at(8.0, -0.5), None, AMPLE, |rig| {
        let all = keyframes(rig).keyframes();
        if std::mem::replace(&mut count, all.len()) < all.len() && was_tracked {
            let mut points = all[count - 1].cloud.points().map(|point| all[count - 1].pose * point);
            are_clean.push(points.all(|point| rig.simulator.world().fixed_clearance(point, 1.0) < 0.1));
        }
        was_tracked = !rig.stack.tracks.is_empty();
    });
    // Where the walker turns round, the forecast is wrong for a moment.
    let clean = are_clean.iter().filter(|is_clean| **is_clean).count();
    assert!(clean >= 4 && clean + 2 >= are_clean.len(), "{are_clean:?}");
}
