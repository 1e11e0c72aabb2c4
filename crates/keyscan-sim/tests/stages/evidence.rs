//! What counts as free, presumed, solid and moving, and what the map keeps of it.

use keyscan_core::mapper::Refusal;
use keyscan_core::messages::Command;
use keyscan_core::{Point, Pose, Vector, position};
use keyscan_sim::scenario::{Person, Scenario};
use keyscan_sim::{Outcome, Rig, Shape, World, generator};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;
use crate::trials::FAULTS;

#[test]
fn floor_that_only_silence_shows_is_entered_slowly_enough_for_a_dark_wall() {
    let weak_brakes: &[&str] = &["max_speed=1", "max_acceleration=0.5", "sim.dark_share=1"];
    for (robot, faults) in [("holonomic", weak_brakes), ("waffle-pi", &["sim.dark_range=0.4", "sim.dark_share=0.3"])] {
        for seed in 0..if robot == "holonomic" { 8 } else { 64 } {
            let world = room([-1.0, -1.5], [3.0 + 0.37 * f64::from(seed % 8), 1.5], []);
            let mut rig = rig(&world, &settings(robot, &[faults, &[&format!("sim.seed={seed}")]].concat()));
            let outcome = rig.navigate(at(9.0, 0.1 * f64::from(seed % 8)), None, 45.0, |_| {});
            assert!(
                outcome != Outcome::Collision && rig.simulator.truth().distance > 2.0,
                "{robot}, {seed}: {outcome:?}"
            );
        }
    }
}

/// The leg echoes only for the last two seconds of the approach, and then not in every sweep.
#[test]
fn a_thin_dark_leg_stops_a_lidar_that_loses_most_echoes() {
    let (empty, faults) = (room([-1.0, -0.7], [7.0, 0.7], []), ["sim.no_return_share=0.7", "sim.dark_share=1"]);
    let map = explored(&empty, &settings("holonomic", &CHEAP_LIDAR)).graph().snapshot();
    for seed in 0..60 {
        let leg = Shape::Circle { center: at(2.5 + 0.01 * f64::from(seed), 0.03 * f64::from(seed % 5)), radius: 0.02 };
        let settings = settings("holonomic", &[&CHEAP_LIDAR[..], &faults, &[&format!("sim.seed={seed}")]].concat());
        let mut rig = rig(&World::from_shapes([empty.shapes(), &[leg]].concat()), &settings);
        rig.stack.mapper.load(&map);
        let outcome = rig.navigate(at(5.0, 0.0), None, 15.0, |_| {});
        assert!(outcome != Outcome::Collision && whereabouts(&rig).x > 1.0, "seed {seed}: {outcome:?}");
    }
}

#[test]
fn with_dark_walls_and_a_long_range_exploration_ends_within_the_building() {
    for seed in 1..4 {
        let (world, settings) =
            (built_in("office"), settings("waffle-pi", &["sim.dark_share=0.25", &format!("sim.seed={seed}")]));
        let mut rig = rig(&world, &settings);
        assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done, "seed {seed}");
        assert!(settings.floor(&world, Point::origin()).covered_share(|point| rig.graph().covers(point)) > 0.99);
        let is_inside = |point: &Point| (-1.2..14.8).contains(&point.x) && point.y.abs() < 3.0;
        assert_eq!(region_outlines(&rig).find(|point| !is_inside(point)), None, "seed {seed}");
    }
}

#[test]
fn a_box_that_stood_there_during_mapping_is_looked_for_by_a_robot_of_any_size() {
    let (world, place) = (room([-1.5, -2.5], [9.0, 2.5], []), at(6.0, 0.3));
    let cases: [(_, &[&str]); 4] = [
        ("waffle-pi", &[]),
        ("waffle-pi", &["sim.dark_share=0.5"]),
        ("holonomic", &[]),
        ("holonomic", &["radius=0.6", "sim.lidar_range=2.5"]),
    ];
    for (robot, case) in cases {
        let (settings, mut scenario) = (settings(robot, case), Scenario::default());
        scenario.add_obstacle(block(place.x, place.y, 0.45), 0.0..f64::INFINITY);
        let mut mapping = Rig::new(world.clone(), scenario, Pose::identity(), &settings);
        assert_eq!(mapping.explore(AMPLE, |_| {}), Outcome::Done);
        assert!(!mapping.graph().covers(place));
        let mut rig = rig(&world, &settings);
        rig.stack.mapper.load(&mapping.graph().snapshot());
        assert_eq!(rig.navigate(place, None, AMPLE, |_| {}), Outcome::Done, "{robot}, {case:?}");
    }
}

/// Nothing echoes behind the box, and in a loaded map silence clears other things only from near by.
#[test]
fn a_box_that_came_after_loading_is_cleared_from_as_far_as_it_was_seen() {
    let (world, settings) = (room([-1.0, -1.5], [9.0, 1.5], []), settings("holonomic", &[]));
    let (mut rig, mut scenario) = (rig(&world, &settings), Scenario::default());
    rig.stack.mapper.load(&explored(&world, &settings).graph().snapshot());
    scenario.add_obstacle(block(2.0, 0.0, 0.4), 1.0..4.0);
    rig.simulator.set_scenario(scenario);
    let are_obstructed = [3.5, 3.0].map(|seconds| {
        pass(&mut rig, seconds);
        !rig.graph().obstructions().is_empty()
    });
    assert_eq!(are_obstructed, [true, false]);
}

#[test]
fn neither_a_box_that_has_gone_nor_a_crowd_makes_a_loaded_map_misfit() {
    let world = room([-3.0, -2.5], [6.0, 2.5], []);
    for robot in ROBOTS {
        let (settings, mut scenario) = (settings(robot, &[]), Scenario::default());
        scenario
            .add_obstacle(block(0.0, 0.0, 0.6), 0.0..f64::INFINITY)
            .add_obstacle(block(1.2, 0.8, 0.45), 0.0..f64::INFINITY);
        let mut mapping = Rig::new(world.clone(), scenario, Pose::translation(4.0, 0.0), &settings);
        assert_eq!(mapping.explore(AMPLE, |_| {}), Outcome::Done);
        for (start, people) in [(Point::origin(), 0), (at(-1.5, 0.0), 9), (at(0.8, 0.0), 9)] {
            let mut crowd = Scenario::default();
            for angle in (0..people).map(|person| f64::from(person) * 0.7) {
                let mut person = Person::new([]);
                person.route = vec![(start + keyscan_core::geometry::heading(angle) * 0.8, 6.0)];
                crowd.add_person(person);
            }
            let mut rig = Rig::new(world.clone(), crowd, Pose::new(start.coords, 0.0), &settings);
            rig.stack.mapper.load(&mapping.graph().snapshot());
            assert_eq!(rig.navigate(at(4.0, 0.0), None, 90.0, |_| {}), Outcome::Done, "{robot} from {start}");
            assert_ne!(rig.stack.mapper.problem(), Some(Refusal::Lost));
        }
    }
}

#[test]
fn legs_that_pass_enter_no_key_scan() {
    let world = room([-1.0, -2.0], [9.0, 2.0], []);
    for (robot, start) in ROBOTS.iter().flat_map(|robot| [1.0, 2.3, 4.1].map(|start| (robot, start))) {
        let (settings, mut scenario) = (settings(robot, &[]), Scenario::default());
        for (x, delay) in [(1.5, 0.0), (2.2, 1.0), (2.9, 2.5)] {
            let mut person = Person::new([at(x, -1.6), at(x + 0.3, 1.6), at(x, -1.6), at(x, 1.6)]);
            person.start = start + delay;
            scenario.add_person(person);
        }
        let mut rig = Rig::new(world.clone(), scenario, Pose::identity(), &settings);
        assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done);
        let walls = rig.graph().regions().flat_map(|region| region.outline().walls()).map(|wall| wall.at(0.5));
        let legs: Vec<_> = walls.filter(|point| world.clearance(*point, 1.0) > 0.1).collect();
        assert_eq!(legs, [], "{robot}, {start}");
    }
}

#[test]
fn lost_echoes_leave_no_false_obstruction() {
    for seed in 1..4 {
        let rig = explored(
            &built_in("lab"),
            &settings("waffle-pi", &["sim.no_return_share=0.7", &format!("sim.seed={seed}")]),
        );
        assert_eq!(false_obstructions(&rig), [], "seed {seed}");
    }
}

#[test]
fn a_lidar_at_the_front_with_a_narrow_view_takes_the_robot_straight_to_a_goal() {
    for (robot, view) in
        ROBOTS.iter().flat_map(|robot| [std::f64::consts::PI, 3.7, 4.2, 4.71].map(|view| (robot, view)))
    {
        let settings = settings(robot, &[&format!("sim.field_of_view={view}"), "lidar_mount=[0.15, 0, 0]"]);
        let mut rig = rig(&room([-2.0, -2.0], [4.0, 2.0], []), &settings);
        assert!(reach(&mut rig, at(2.0, 0.0)) < 2.4 && reach(&mut rig, at(-1.0, 1.0)) < 3.8, "{robot}, {view}");
    }
}

#[test]
fn a_robot_on_odometry_drives_on_after_its_obstructions_are_cleared() {
    let (mut rig, mut scenario) = (explored(&two_rooms(false), &on_odometry("waffle-pi", &[])), Scenario::default());
    scenario.add_obstacle(block(1.5, 1.0, 0.4), 0.0..f64::INFINITY);
    rig.simulator.set_scenario(scenario);
    pass(&mut rig, 3.0);
    assert!(!rig.graph().obstructions().is_empty());
    rig.stack.mapper.clear_obstructions(|_| true);
    assert!(rig.graph().obstructions().is_empty());
    assert_eq!(rig.navigate(at(5.0, 0.0), None, 90.0, |_| {}), Outcome::Done);
}

#[test]
fn views_are_retired_when_the_same_floor_is_driven_again() {
    let mut rig = rig(&World::from_shapes(two_rooms(true).shapes().to_vec()), &settings("waffle-pi", &[]));
    let mut views_after_circle = || {
        rig.simulator.command(Command { linear: Vector::new(0.2, 0.0), angular: 0.25 });
        pass(&mut rig, 8.0 * std::f64::consts::PI);
        rig.stack.mapper.add_key_scan().unwrap();
        rig.graph().views().len()
    };
    let counts: Vec<_> = (0..6).map(|_| views_after_circle()).collect();
    assert!(counts[0] > 2 && counts[5] <= counts[0] + 6, "{counts:?}");
}

/// What is wrong with the exploration of a seeded building by a seeded robot with two of the simulator's faults.
fn mixed_exploration(seed: u64) -> Option<String> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let numbers = [
        ("max_speed", random.random_range(0.2..=1.5)),
        ("max_acceleration", random.random_range(0.3..=2.0)),
        ("radius", random.random_range(0.12..=0.6)),
        ("sim.lidar_range", random.random_range(3.0..=20.0)),
        ("sim.field_of_view", random.random_range(1.0..=3.0_f64).min(2.0) * std::f64::consts::PI),
        ("sim.scan_rate", 10.0),
        ("sim.sweep_time", 0.1),
        ("max_wheel_speed", 0.0),
    ];
    let mut own: Vec<_> =
        numbers.iter().map(|(key, value)| format!("{key}={:.3}", (value * 1e3).floor() / 1e3)).collect();
    own.push(format!("sim.seed={seed}"));
    // An LDS-02 sees all round, and the posts' places are the office's.
    let faults: Vec<_> = FAULTS.iter().filter(|(name, _)| !["black posts", "LDS-02"].contains(name)).collect();
    let faults = faults.sample(&mut random, 2).flat_map(|(_, faults)| faults.iter().copied());
    let assignments: Vec<_> = CHEAP_LIDAR.into_iter().chain(faults).chain(own.iter().map(String::as_str)).collect();
    let (settings, (world, start)) = (settings(ROBOTS[seed as usize % 2], &assignments), generator::building(seed));
    let mut rig = Rig::new(world.clone(), Scenario::default(), start, &settings);
    let outcome = rig.explore(2.0 * AMPLE, |_| {});
    let covered = settings.floor(&world, position(&start)).covered_share(|point| rig.graph().covers(point));
    (outcome != Outcome::Done || covered < 0.98)
        .then(|| format!("seed {seed}: {outcome:?}, {covered:.3} with {:?}", &assignments[3..]))
}

#[test]
#[ignore = "long"]
fn two_hundred_mixed_robots_with_faults_explore_without_contact() {
    let faults: Vec<_> =
        (0..200).filter_map(|seed| mixed_exploration(seed).inspect(|fault| eprintln!("{fault}"))).collect();
    assert!(faults.is_empty(), "{} of 200 runs", faults.len());
}
