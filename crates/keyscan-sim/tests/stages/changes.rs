//! A world that changes under the map.

use std::ops::Range;

use keyscan_core::messages::{Command, ControlState, Failure};
use keyscan_core::{Point, position};
use keyscan_sim::scenario::{Person, Scenario};
use keyscan_sim::{Outcome, Rig, Shape};

use crate::support::*;

const FAR: Point = Point::new(6.0, 0.0);
const ALWAYS: Range<f64> = 0.0..f64::INFINITY;

fn script(rig: &mut Rig, write: impl FnOnce(&mut Scenario, f64) -> &mut Scenario) {
    let mut scenario = Scenario::default();
    write(&mut scenario, rig.simulator.time());
    rig.simulator.set_scenario(scenario);
}

fn close_door(rig: &mut Rig, seconds: f64) {
    script(rig, |scenario, now| scenario.add_door([at(3.0, -0.5), at(3.0, 0.5)], 0.04, [0.0..now + seconds]));
}

fn person(center: Point) -> Shape {
    Shape::Circle { center, radius: 0.2 }
}

#[test]
fn a_box_on_the_route_is_driven_round_and_its_space_won_back() {
    for robot in ROBOTS {
        let mut rig = explored(&room([-1.0, -1.5], [7.0, 1.5], []), &settings(robot, &[]));
        script(&mut rig, |scenario, _| scenario.add_obstacle(block(3.0, 0.0, 0.6), ALWAYS));
        let mut revisions = (rig.graph().revision(), 0);
        let outcome = rig.navigate(FAR, None, AMPLE, |rig| {
            // The policy follows the map in the very step in which that changes.
            let now = (rig.graph().revision(), rig.stack.planner.policy_revision());
            if let Some(policy) = rig
                .stack
                .planner
                .policy()
                .filter(|_| now.0 != revisions.0 && rig.stack.control.state == ControlState::Driving)
            {
                let leads_on = |id, goal| rig.graph().get(id).is_some_and(|region| region.covers(goal));
                assert!(policy.assignments.iter().all(|assignment| leads_on(assignment.scan, assignment.goal)));
            }
            revisions = now;
        });
        assert_eq!(outcome, Outcome::Done);
        assert!(!rig.graph().covers(at(2.6, 0.0)));
        assert!(reach(&mut rig, Point::origin()) < 7.0);
        script(&mut rig, |scenario, _| scenario);
        reach(&mut rig, FAR);
        assert!(rig.graph().obstructions().is_empty() && rig.graph().covers(at(3.0, 0.0)));
        assert!(reach(&mut rig, Point::origin()) < 6.1);
    }
}

#[test]
fn a_closed_door_is_bypassed_and_used_again_once_it_is_seen_open() {
    for robot in ROBOTS {
        let mut rig = explored(&two_rooms(true), &settings(robot, &[]));
        close_door(&mut rig, f64::INFINITY);
        assert!(reach(&mut rig, FAR) > 8.0);
        close_door(&mut rig, 0.0);
        reach(&mut rig, at(4.2, 0.0));
        pass(&mut rig, 2.0);
        assert!(reach(&mut rig, Point::origin()) < 4.4);
    }
}

#[test]
fn the_only_door_is_waited_for_and_named_when_it_stays_closed() {
    for robot in ROBOTS {
        let mut rig = explored(&two_rooms(false), &settings(robot, &[]));
        close_door(&mut rig, 25.0);
        reach(&mut rig, FAR);
        close_door(&mut rig, f64::INFINITY);
        assert_eq!(rig.navigate(Point::origin(), None, AMPLE, |_| {}), Outcome::Failed(Failure::Blocked));
        // It opens while the robot is where it cannot see it.
        reach(&mut rig, at(6.3, 3.3));
        close_door(&mut rig, 0.0);
        reach(&mut rig, Point::origin());
    }
}

#[test]
fn a_door_that_was_closed_during_mapping_is_found_open() {
    for robot in ROBOTS {
        let mut rig = rig(&two_rooms(false), &settings(robot, &[]));
        close_door(&mut rig, f64::INFINITY);
        assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done);
        reach(&mut rig, at(1.8, 0.0));
        close_door(&mut rig, 0.0);
        pass(&mut rig, 2.0);
        reach(&mut rig, FAR);
    }
}

#[test]
fn the_space_where_a_person_stood_in_the_key_scans_is_won_back() {
    for robot in ROBOTS {
        let (settings, spot) = (settings(robot, &[]), at(1.5, 0.3));
        let mut rig = rig(&room([-1.0, -1.5], [4.0, 2.0], []), &settings);
        script(&mut rig, |scenario, _| scenario.add_obstacle(person(spot), ALWAYS));
        assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done);
        assert!(!rig.graph().covers(spot));
        reach(&mut rig, at(0.5, 0.3));
        script(&mut rig, |scenario, _| scenario);
        pass(&mut rig, 3.0);
        assert!(rig.graph().covers(spot), "{robot}");
        assert!(reach(&mut rig, at(3.0, 0.3)) < 2.6);
        assert_eq!(map_fault(&rig, Point::origin(), &settings), None);
    }
}

#[test]
fn a_person_who_crosses_is_never_driven_into_and_leaves_no_scar() {
    for robot in ROBOTS {
        let settings = settings(robot, &[]);
        let world = room([-1.0, -3.0], [7.0, 3.0], []);
        let map = explored(&world, &settings).graph().snapshot();
        // The person reaches the robot's line from well before the robot does to just after.
        for lead in -3..12 {
            let mut rig = rig(&world, &settings);
            rig.stack.mapper.load(&map);
            let mut walker = Person::new([at(3.0, -2.5), at(3.0, 2.5)]);
            walker.start = 3.0 / settings.stages.max_speed - 2.5 - 0.25 * f64::from(lead);
            script(&mut rig, |scenario, _| scenario.add_person(walker));
            reach(&mut rig, FAR);
            assert!(rig.graph().obstructions().is_empty(), "{robot}, lead {lead}: {:?}", rig.graph().obstructions());
            assert!(rig.graph().covers(at(3.0, 0.0)));
        }
    }
}

#[test]
fn a_person_in_a_corridor_is_waited_for_or_passed() {
    for robot in ROBOTS {
        for (half_width, stays) in [(0.6, 25.0), (1.1, f64::INFINITY)] {
            let mut rig = explored(&room([-1.0, -half_width], [7.0, half_width], []), &settings(robot, &[]));
            let mut leaves = 0.0;
            script(&mut rig, |scenario, now| {
                leaves = now + stays;
                scenario.add_obstacle(person(at(3.0, 0.1)), 0.0..leaves)
            });
            let mut waited = false;
            let outcome = rig.navigate(FAR, None, AMPLE, |rig| {
                let (gap, velocity) =
                    ((position(&rig.simulator.pose()) - at(3.0, 0.1)).norm(), rig.simulator.velocity());
                waited |= gap < 2.5 && velocity == Command::default();
                assert!(
                    gap > 0.55
                        || whereabouts(rig).x > 3.0
                        || rig.simulator.time() > leaves
                        || velocity.linear.norm() < 0.25,
                    "{robot}: {velocity:?} at {}",
                    whereabouts(rig)
                );
            });
            assert_eq!(outcome, Outcome::Done, "{robot}, {half_width}");
            assert!(waited || stays.is_infinite());
        }
    }
}

#[test]
fn a_door_or_a_box_that_has_gone_out_of_sight_is_looked_at_before_the_goal_is_given_up() {
    let corridor = room([-3.0, -0.6], [7.0, 0.6], []);
    let cases = [
        (two_rooms(false), wall([3.0, -0.5], [3.0, 0.5]), at(-0.4, 3.3)),
        (corridor, block(3.0, 0.0, 0.8), at(-2.4, 0.0)),
    ];
    for robot in ROBOTS {
        for ((world, thing, away), is_loaded) in cases.iter().flat_map(|case| [(case, false), (case, true)]) {
            let settings = settings(robot, &[]);
            let mut rig = rig(world, &settings);
            script(&mut rig, |scenario, _| scenario.add_obstacle(thing.clone(), ALWAYS));
            assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done);
            assert_eq!(rig.navigate(FAR, None, AMPLE, |_| {}), Outcome::Failed(Failure::NoRoute));
            reach(&mut rig, *away);
            script(&mut rig, |scenario, _| scenario);
            if is_loaded {
                let saved = rig.graph().snapshot();
                rig.stack.mapper.load(&saved);
            }
            reach(&mut rig, FAR);
        }
    }
}

#[test]
fn a_drive_that_gets_nowhere_is_rescanned_rerouted_and_given_up() {
    // The base turns but never advances, so only the lack of progress shows the fault.
    let mut rig = explored(&two_rooms(true), &settings("holonomic", &[]));
    rig.stack.set_goal(FAR, None);
    let began = rig.simulator.time();
    while rig.stack.planner.status().failure.is_none() && rig.simulator.time() < began + 200.0 {
        rig.step();
        rig.simulator.command(Command { angular: 0.3, ..Command::default() });
    }
    assert_eq!(rig.stack.planner.status().failure, Some(Failure::NoProgress));
    assert!(rig.stack.planner.status().recoveries >= 2);
}

#[test]
fn a_dark_person_who_walks_at_a_lidar_that_loses_most_echoes_is_not_driven_into() {
    let world = room([-1.0, -0.6], [7.0, 3.0], []);
    for robot in TURTLEBOTS {
        let map = explored(&world, &settings(robot, &[])).graph().snapshot();
        for seed in 0..40 {
            let faults =
                ["sim.no_return_share=0.7", "sim.dark_share=0.25", "sim.range_noise=0.01", &format!("sim.seed={seed}")];
            let mut rig = rig(&world, &settings(robot, &faults));
            rig.stack.mapper.load(&map);
            while rig.simulator.truth().distance < 0.5 {
                assert_eq!(rig.navigate(FAR, None, 2.0, |_| {}), Outcome::TimeLimit);
                assert!(rig.simulator.time() < 30.0, "{robot}, seed {seed}: it does not start");
            }
            let mut walker = Person::new([at(6.0, 0.0), at(-0.5, 0.0)]);
            walker.start = rig.simulator.time() + 0.07 * f64::from(seed);
            script(&mut rig, |scenario, _| scenario.add_person(walker));
            assert_eq!(rig.navigate(FAR, None, 10.0, |_| {}), Outcome::TimeLimit, "{robot}, seed {seed}");
        }
    }
}
