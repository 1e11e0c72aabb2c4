//! Several robots on one floor. They know each other only from their lidars.

use keyscan_core::localizer::PoseGraph;
use keyscan_core::{Point, Pose, pose};
use keyscan_sim::scenario::{Round, Scenario};
use keyscan_sim::{Outcome, Rig, Settings, Shape, World};

use crate::support::*;

/// How each goal of the `rounds` has ended, when robots that have the map of `world` drive them all at once.
fn drive(world: &World, settings: &Settings, map: &Rig, rounds: &[(Pose, Vec<Point>)]) -> Vec<Outcome> {
    let mut scenario = Scenario::default();
    for (start, goals) in &rounds[1..] {
        scenario.add_robot(Round { start: *start, goals: goals.clone(), looping: false });
    }
    let mut rig = Rig::new(world.clone(), scenario, rounds[0].0, settings);
    rig.load(&map.graph().snapshot(), PoseGraph::default());
    let mut outcomes: Vec<_> = rounds[0].1.iter().map(|goal| rig.navigate(*goal, None, AMPLE, |_| {})).collect();
    let (end, is_busy) = (rig.simulator.time() + 2.0 * AMPLE, |rig: &Rig| {
        rig.others.iter().zip(&rounds[1..]).any(|(other, (_, goals))| other.outcomes.len() < goals.len())
    });
    while is_busy(&rig) {
        assert!(rig.simulator.time() < end, "a robot never ends its goal");
        rig.step();
    }
    for robot in rig.others.iter().map(|other| &other.rig).chain([&rig]) {
        assert_eq!(robot.simulator.truth().collision, None);
    }
    outcomes.extend(rig.others.iter().flat_map(|other| &other.outcomes));
    outcomes
}

#[test]
fn two_robots_that_meet_in_a_door_or_a_corridor_both_arrive() {
    let between = |depth: f64| {
        let side = |y: f64| Shape::rectangle(pose([3.0, y, 0.0]), [depth, 2.0].into());
        room([-1.0, -2.4], [7.0, 2.4], [side(1.45), side(-1.45)])
    };
    for (robot, depth) in ROBOTS.iter().flat_map(|robot| [0.1, 2.5].map(|depth| (robot, depth))) {
        let (world, settings) = (between(depth), settings(robot, &[]));
        let map = explored(&world, &settings);
        for lag in [0.0, 0.3, -0.5] {
            let rounds = [(pose([0.0; 3]), vec![at(6.0, 1.0)]), (pose([6.0 + lag, 0.0, 3.1]), vec![at(0.0, 1.0)])];
            assert_eq!(drive(&world, &settings, &map, &rounds), [Outcome::Done; 2], "{robot}, {depth}, {lag}");
        }
    }
}

/// Four robots drive to so many seeded goals each in the office, the last of which is their start. Gives those missed.
fn missed_by_four(robot: &str, goals: usize) -> Vec<Outcome> {
    let (world, settings) = (built_in("office"), settings(robot, &[]));
    let homes = [at(0.0, -1.5), at(3.45, 1.9), at(9.5, 1.9), at(13.5, -1.7)];
    let mut places = places(&world, &settings.floor(&world, Point::origin()), 1)
        .filter(|place| homes.iter().all(|home| (home - place).norm() > 0.9));
    let rounds =
        homes.map(|home| (Pose::new(home.coords, 0.0), places.by_ref().take(goals - 1).chain([home]).collect()));
    let outcomes = drive(&world, &settings, &explored(&world, &settings), &rounds);
    let missed: Vec<_> = outcomes.iter().copied().filter(|outcome| *outcome != Outcome::Done).collect();
    eprintln!("{robot}: {} goals, of which these are missed: {missed:?}", outcomes.len());
    missed
}

#[test]
fn four_robots_share_the_office() {
    assert_eq!(missed_by_four("waffle-pi", 4), []);
}

#[test]
#[ignore = "long"]
fn four_robots_do_four_hundred_goals() {
    assert_eq!(missed_by_four("waffle-pi", 100), []);
}
