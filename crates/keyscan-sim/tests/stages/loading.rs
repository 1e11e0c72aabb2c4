//! Saved maps, loaded with a pose that is right or wrong.

use keyscan_core::mapper::Refusal;
use keyscan_core::messages::ControlState;
use keyscan_core::{Point, Pose};
use keyscan_sim::scenario::Scenario;
use keyscan_sim::{Outcome, Rig};

use crate::support::*;

#[test]
fn s21_a_map_that_is_loaded_with_a_wrong_pose_is_not_changed() {
    let world = built_in("office");
    for robot in ROBOTS {
        let plain = settings(robot, &[]);
        let saved = explored(&world, &plain).graph().snapshot();
        let starts = places(&world, &plain.floor(&world, Point::origin()), 2).take(4).chain([Point::origin()]);
        let errors = ["[1.0, 0.0, 0.0]", "[0.0, 1.0, 0.0]", "[-0.7, -0.7, 0.0]", "[0.0, -1.0, 0.3]"];
        for (start, error) in starts.flat_map(|start| errors.map(|error| (start, error))) {
            let settings = settings(robot, &[&format!("sim.pose_offset={error}")]);
            let mut rig = Rig::new(world.clone(), Scenario::default(), Pose::new(start.coords, 0.0), &settings);
            rig.mapper.load(&saved);
            let goal = if start.x < 7.0 { at(13.5, 1.0) } else { Point::origin() };
            let outcome =
                rig.navigate(goal, None, 60.0, |rig| assert!(!rig.mapper.is_confirmed(), "{robot}, {start}, {error}"));
            assert_eq!(
                (outcome, rig.mapper.problem(), rig.control.state),
                (Outcome::TimeLimit, Some(Refusal::Lost), ControlState::BadPose),
                "{robot}, {start}, {error}"
            );
            assert!(rig.graph().snapshot() == saved);
        }
    }
}

#[test]
fn s21_the_robot_goes_on_once_the_pose_is_put_right() {
    let (world, settings) = (built_in("office"), settings("waffle-pi", &[]));
    let saved = explored(&world, &settings).graph().snapshot();
    let mut rig = rig(&world, &settings);
    rig.mapper.load(&saved);
    for _ in 0..90 {
        rig.step_with(|readings| readings.pose = readings.pose.map(|at| keyscan_core::pose([0.7, 0.7, 0.0]) * at));
    }
    assert_eq!(rig.mapper.problem(), Some(Refusal::Lost));
    reach(&mut rig, at(4.5, 1.6));
    assert!(rig.mapper.is_confirmed());
}

#[test]
fn a_map_that_is_loaded_with_the_right_pose_is_confirmed_despite_new_boxes() {
    let world = built_in("office");
    for robot in ROBOTS {
        let settings = settings(robot, &["sim.range_noise=0.01", "sim.pose_noise=0.005"]);
        let saved = explored(&world, &settings).graph().snapshot();
        let mut places = places(&world, &settings.floor(&world, Point::origin()), 4);
        for _ in 0..10 {
            let (start, mut scenario) = (places.next().unwrap(), Scenario::default());
            for place in places.by_ref().take(4) {
                scenario.add_obstacle(block(place.x, place.y, 0.5), 0.0..f64::INFINITY);
            }
            let mut rig = Rig::new(world.clone(), scenario, Pose::new(start.coords, 0.0), &settings);
            rig.mapper.load(&saved);
            let goal = if start.x < 7.0 { at(13.5, 1.0) } else { Point::origin() };
            let outcome = rig.navigate(goal, None, 100.0, |rig| {
                assert_ne!(rig.mapper.problem(), Some(Refusal::Lost), "{robot}, {start}")
            });
            assert!(rig.mapper.is_confirmed() || outcome != Outcome::Done, "{robot}, {start}");
        }
    }
}
