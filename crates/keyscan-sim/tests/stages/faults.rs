//! Inputs that fail in mid-drive.

use std::f64::consts::FRAC_PI_2;

use keyscan_core::controller::Watchdog;
use keyscan_core::ingest::Ingest;
use keyscan_core::mapper::Refusal;
use keyscan_core::messages::{Command, ControlState, ControlStatus, GoalState};
use keyscan_core::planner::Planner;
use keyscan_core::{Point, Pose, Pose3, lift, pose};
use keyscan_sim::scenario::{Person, Scenario};
use keyscan_sim::{Outcome, Readings, Rig};

use crate::support::*;

const GOAL: Point = Point::new(13.5, 1.0);

/// A robot at full speed on its way through the unknown office.
fn under_way(robot: &str) -> Rig {
    let mut rig = rig(&built_in("office"), &settings(robot, &[]));
    rig.stack.set_goal(GOAL, None);
    while whereabouts(&rig).x < 1.5 {
        rig.step();
    }
    assert!(rig.simulator.velocity().linear.norm() > 0.15);
    rig
}

/// Applies `fault` for five seconds. The command must be zero within half a second, with this state and words, and
/// the map must stay as it is then. Afterwards the robot must arrive by itself.
#[track_caller]
fn assert_stops_and_recovers(mut rig: Rig, state: ControlState, words: &str, mut fault: impl FnMut(&mut Readings)) {
    let (before, mut named) = (rig.graph().snapshot(), false);
    for step in 1..=150 {
        rig.step_with(&mut fault);
        named |= rig.stack.ingest.problem(rig.simulator.time()).is_some_and(|problem| problem.contains(words));
        if step >= 15 {
            assert_eq!(
                (rig.stack.control.state, rig.stack.control.command.unwrap_or_default()),
                (state, Command::default()),
                "step {step}"
            );
        }
    }
    assert!(named, "{:?}", rig.stack.ingest.problem(rig.simulator.time()));
    assert_eq!(rig.simulator.velocity(), Command::default());
    assert!(rig.graph().snapshot() == before, "the map has changed");
    assert_arrives(rig);
}

#[track_caller]
fn assert_arrives(mut rig: Rig) {
    while rig.stack.planner.status().state == GoalState::Active && rig.simulator.time() < AMPLE {
        rig.step();
    }
    assert!((whereabouts(&rig) - GOAL).norm() < 0.06, "{:?}", rig.stack.control);
    assert_eq!(rig.simulator.truth().collision, None);
}

#[test]
fn scans_or_poses_that_stop_stop_the_robot_until_they_return() {
    for robot in ROBOTS {
        assert_stops_and_recovers(under_way(robot), ControlState::NoScan, "waiting for scans", |readings| {
            readings.scan = None
        });
        assert_stops_and_recovers(under_way(robot), ControlState::NoPose, "waiting for poses", |readings| {
            readings.pose = None
        });
    }
}

#[test]
fn a_pose_that_freezes_or_jumps_stops_the_robot_and_stays_out_of_the_map() {
    for robot in ROBOTS {
        let rig = under_way(robot);
        let last = rig.simulator.pose();
        assert_stops_and_recovers(rig, ControlState::BadPose, "frozen", |readings| readings.pose = Some(last));
        for jump in [pose([1.0, 0.0, 0.0]), pose([0.0, -1.0, 0.0])] {
            assert_stops_and_recovers(under_way(robot), ControlState::BadPose, "jumped", |readings| {
                readings.pose = readings.pose.map(|pose| jump * pose)
            });
        }
        assert_stops_and_recovers(under_way(robot), ControlState::BadPose, "numbers", |readings| {
            readings.pose = Some(pose([f64::NAN; 3]))
        });
    }
}

#[test]
fn a_pose_that_seemed_frozen_is_believed_again_although_people_have_moved() {
    for seed in 0..4 {
        let settings = settings("waffle-pi", &["sim.motors_off=[2.0, 8.0]", &format!("sim.seed={seed}")]);
        let (mut rig, mut scenario) = (rig(&room([-1.5, -1.5], [4.0, 1.5], []), &settings), Scenario::default());
        for place in [at(0.0, 0.6), at(0.2, -0.6), at(-0.4, 0.1)] {
            scenario.add_person(Person { route: vec![(place, 5.0)], ..Person::new([]) });
        }
        rig.simulator.set_scenario(scenario);
        let mut has_frozen = false;
        let outcome = rig
            .navigate(at(3.0, 0.0), None, 60.0, |rig| has_frozen |= rig.stack.control.state == ControlState::BadPose);
        assert!(has_frozen && outcome == Outcome::Done, "seed {seed}: {has_frozen}, {outcome:?}");
    }
}

#[test]
fn a_pose_that_stays_jumped_is_named_and_a_reset_of_the_map_accepts_it() {
    let mut rig = under_way("holonomic");
    let shifted = |rig: &mut Rig| {
        (0..60)
            .for_each(|_| rig.step_with(|readings| readings.pose = readings.pose.map(|at| pose([0.0, 1.0, 0.0]) * at)))
    };
    shifted(&mut rig);
    assert_eq!(
        (rig.stack.mapper.problem(), rig.stack.mapper.add_key_scan()),
        (Some(Refusal::Lost), Err(Refusal::Lost))
    );
    rig.stack.mapper.load(&Default::default());
    shifted(&mut rig);
    assert_eq!((rig.stack.mapper.problem(), rig.stack.control.state), (None, ControlState::Driving));
}

#[test]
fn y_up_and_the_marker_offset_are_parameters_and_a_tilt_is_named() {
    let (base, marker) = (pose([1.0, 2.0, 0.9]), pose([0.05, -0.02, 0.3]));
    let lying = Pose3::rotation([-FRAC_PI_2, 0.0, 0.0].into());
    let reported = lying * Pose3::translation(0.0, 0.0, 0.2) * lift(&(base * marker)) * lying.inverse();

    let mut ingest =
        Ingest::new(&settings("waffle-pi", &["pose_y_up=true", "marker_offset=[0.05, -0.02, 0.3]"]).stages);
    let robot = ingest.on_pose(1.0, 1.0, "world", reported).unwrap();
    assert!(robot.valid && is_near(robot.pose, base));

    let mut ingest = Ingest::new(&settings("waffle-pi", &[]).stages);
    assert!(!ingest.on_pose(1.0, 1.0, "world", reported).unwrap().valid);
    assert!(ingest.problem(1.0).unwrap().contains("pose_y_up"));
}

fn is_near(a: Pose, b: Pose) -> bool {
    (a.to_homogeneous() - b.to_homogeneous()).amax() < 1e-9
}

#[test]
fn the_pose_may_come_from_tf_or_from_odometry_in_another_frame() {
    let (odom, base) = (pose([3.0, -1.0, 1.0]), pose([0.5, 0.2, -0.3]));
    for source in ["pose_source=tf", "pose_source=odom"] {
        let mut ingest = Ingest::new(&settings("waffle-pi", &[source]).stages);
        assert_eq!(ingest.on_transform(1.0, 0.8, "/map", "odom", lift(&odom), false), None);
        let from_tf = ingest.on_transform(1.0, 1.0, "odom", "base_footprint", lift(&base), false);
        let robot = from_tf.xor(ingest.on_pose(1.0, 1.0, "odom", lift(&base))).unwrap();
        assert!(robot.valid && is_near(robot.pose, odom * base));
    }
    let mut ingest = Ingest::new(&settings("waffle-pi", &["pose_source=tf"]).stages);
    ingest.on_transform(1.0, 1.0, "map", "odom", lift(&odom), false);
    assert!(!ingest.on_transform(9.0, 9.0, "odom", "base_footprint", lift(&base), false).unwrap().valid);
    assert!(ingest.problem(9.0).unwrap().contains("localiser"));
}

#[test]
fn stamps_from_another_clock_are_named_and_not_driven_by() {
    let mut rig = under_way("holonomic");
    let ahead = |readings: &mut Readings| readings.scan.iter_mut().for_each(|scan| scan.stamp += 0.2);
    (0..60).for_each(|_| rig.step_with(ahead));
    assert_eq!((rig.stack.control.state, rig.simulator.velocity()), (ControlState::NoScan, Command::default()));
    assert!(rig.stack.ingest.problem(rig.simulator.time()).unwrap().contains("0.2 s ahead"));
    assert_arrives(rig);

    for (now, stamp, words) in [(1.7e9, 12.0, "use_sim_time"), (5.2, 5.0, "0.2 s behind"), (5.0, 5.2, "0.2 s ahead")] {
        let mut ingest = Ingest::new(&settings("holonomic", &[]).stages);
        assert!(!ingest.on_pose(now, stamp, "map", Pose3::identity()).unwrap().valid);
        assert!(ingest.problem(now).unwrap().contains(words));
    }
}

#[test]
fn the_stages_carry_on_when_the_clock_jumps_back() {
    for robot in ROBOTS {
        let mut rig = under_way(robot);
        rig.simulator = keyscan_sim::Simulator::new(
            built_in("office"),
            Default::default(),
            Pose::identity(),
            &settings(robot, &[]),
        );
        rig.step_with(|readings| (readings.pose, readings.scan) = (None, None));
        assert_eq!(rig.stack.control.command, Some(Command::default()));
        assert_arrives(rig);
    }
}

#[test]
fn a_restarted_planner_takes_up_the_goal_while_the_robot_waits() {
    let mut rig = under_way("holonomic");
    rig.stack.planner = Planner::new(&settings("holonomic", &[]).stages, 1 << 32);
    pass(&mut rig, 0.9);
    assert_eq!(rig.simulator.velocity(), Command::default());
    pass(&mut rig, 0.3);
    assert_arrives(rig);
}

#[test]
fn a_goal_outlasts_a_controller_that_does_not_hear_the_planner() {
    let mut rig = under_way("holonomic");
    for _ in 0..6000 {
        rig.step();
        rig.stack.control = ControlStatus::default();
        rig.stack.ingest.on_control(&rig.stack.control);
        rig.simulator.command(Command::default());
    }
    let status = rig.stack.planner.status();
    assert_eq!((status.state, status.recoveries), (GoalState::Active, 0));
    assert!(rig.stack.planner.problem().unwrap().contains("waiting for the controller"));
    pass(&mut rig, 0.1);
    assert_eq!(rig.stack.planner.problem(), None);
    assert_arrives(rig);
}

#[test]
fn a_goal_outlasts_a_missing_base() {
    let mut rig = under_way("holonomic");
    rig.stack.controller.on_base(false);
    pass(&mut rig, 200.0);
    assert_eq!((rig.stack.control.state, rig.stack.planner.status().state), (ControlState::NoBase, GoalState::Active));
    assert_eq!(rig.simulator.velocity(), Command::default());
    rig.stack.controller.on_base(true);
    assert_arrives(rig);
}

#[test]
fn the_watchdog_stops_the_base_for_a_dead_controller_but_not_for_an_idle_one() {
    let (mut watchdog, idle) = (Watchdog::default(), ControlStatus::default());
    watchdog.on_control(0.0, &idle);
    assert!(!watchdog.must_stop(5.0));
    watchdog.on_control(6.0, &ControlStatus { command: Some(Command::default()), ..idle });
    assert_eq!([6.2, 6.4, 7.0, 8.0].map(|now| watchdog.must_stop(now)), [false, true, true, false]);
    assert!(watchdog.has_tripped());
}
