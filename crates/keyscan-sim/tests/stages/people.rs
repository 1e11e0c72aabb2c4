//! Seeing people come, and making way for them.

use std::collections::BTreeSet;

use keyscan_core::messages::{Command, ControlState};
use keyscan_core::{Point, Vector};
use keyscan_sim::scenario::{Manner, Person, Scenario};
use keyscan_sim::{Outcome, Rig, Settings, Shape, World};

use crate::support::*;

const GOAL: Point = Point::new(8.0, 0.0);
/// A robot that is as fast as a walker.
const COURIER: [&str; 4] = ["max_speed=1.2", "max_acceleration=1.5", "sim.lidar_range=10", "sim.scan_rate=10"];

fn hall() -> World {
    room([-2.0, -4.0], [10.0, 4.0], [])
}

/// Gives robots at the origin that have the map of `world`, each with its own noise and among its own people.
fn on_map(world: World, settings: Settings) -> impl Fn(u64, &[Person]) -> Rig {
    let map = explored(&world, &settings).graph().snapshot();
    move |seed, people| {
        let (mut settings, mut scenario) = (settings.clone(), Scenario::default());
        settings.sim.seed += seed;
        people.iter().for_each(|person| _ = scenario.add_person(person.clone()));
        let mut rig = rig(&world, &settings);
        rig.simulator.set_scenario(scenario);
        rig.stack.mapper.load(&map);
        rig
    }
}

fn walker(manner: Manner, speed: f64, start: f64, route: &[[f64; 2]]) -> Person {
    Person { manner, speed, start, ..Person::new(route.iter().map(|place| Point::from(*place))) }
}

fn centers(rig: &Rig) -> Vec<Point> {
    let center = |shape: &Shape| if let Shape::Circle { center, .. } = shape { Some(*center) } else { None };
    rig.simulator.world().movable().iter().filter_map(center).collect()
}

/// Drives to [`GOAL`], which must succeed. Gives the least distance from anyone's centre, and the seconds taken.
#[track_caller]
fn cross(rig: &mut Rig) -> (f64, f64) {
    let mut least = f64::INFINITY;
    let outcome = rig.navigate(GOAL, None, 150.0, |rig| {
        least = centers(rig).iter().map(|center| (center - whereabouts(rig)).norm()).fold(least, f64::min);
    });
    assert_eq!(outcome, Outcome::Done, "at {} after {:.1} s", whereabouts(rig), rig.simulator.time());
    (least, rig.simulator.time())
}

#[test]
fn a_walker_is_one_track_with_their_place_and_velocity() {
    for (robot, speed) in ROBOTS.iter().flat_map(|robot| [0.5, 1.0, 1.6].map(|speed| (robot, speed))) {
        let mut rig = rig(&hall(), &settings(robot, &["sim.lidar_range=8"]));
        let mut scenario = Scenario::default();
        scenario.add_person(walker(Manner::Ignores, speed, 2.0, &[[1.5, -3.5], [1.5, 3.5]]));
        rig.simulator.set_scenario(scenario);
        pass(&mut rig, 2.0 + 2.0 / speed);
        let (mut ids, mut errors) = (BTreeSet::new(), Vec::new());
        while let [center] = centers(&rig)[..] {
            let [track] = rig.stack.tracks[..] else {
                panic!("{robot} at {speed} m/s, at {center}: {:?}", rig.stack.tracks)
            };
            ids.insert(track.id);
            errors.push([
                (track.position - center).norm() / speed.max(1.0),
                (track.velocity - Vector::y() * speed).norm(),
            ]);
            rig.step();
        }
        let mean = |part: usize| errors.iter().map(|error| error[part]).sum::<f64>() / errors.len() as f64;
        assert!(
            ids.len() == 1 && mean(0) < 0.15 && mean(1) < 0.25,
            "{robot}, {speed}: {ids:?}, {}, {}",
            mean(0),
            mean(1)
        );
        pass(&mut rig, 3.0);
        assert!(rig.stack.tracks.is_empty() && rig.graph().obstructions().is_empty());
    }
}

#[test]
fn a_furnished_building_with_nobody_in_it_gives_under_one_track_a_minute() {
    for robot in ROBOTS {
        let (mut rig, mut ids) =
            (rig(&built_in("office"), &settings(robot, &["sim.range_noise=0.01"])), BTreeSet::new());
        assert_eq!(rig.explore(AMPLE, |rig| ids.extend(rig.stack.tracks.iter().map(|track| track.id))), Outcome::Done);
        assert!((ids.len() as f64) < rig.simulator.time() / 60.0, "{robot}: {ids:?}");
    }
}

#[test]
fn someone_far_off_changes_no_command() {
    let new_rig = on_map(room([-2.0, -2.0], [10.0, 7.0], []), settings("holonomic", &["sim.lidar_range=10"]));
    let [alone, watched] =
        [vec![], vec![walker(Manner::Ignores, 0.6, 1.0, &[[9.0, 6.0], [-1.0, 6.0]])]].map(|people| {
            let (mut commands, mut is_tracked) = (Vec::<Option<Command>>::new(), false);
            new_rig(0, &people).navigate(GOAL, None, AMPLE, |rig| {
                commands.push(rig.stack.control.command);
                is_tracked |= !rig.stack.tracks.is_empty();
            });
            assert_eq!(is_tracked, !people.is_empty());
            commands
        });
    assert!(alone == watched);
}

#[test]
fn walkers_who_ignore_the_robot_are_passed_from_any_side() {
    let on_wheels = [&COURIER[..], &["max_turn_rate=2", "max_wheel_speed=0"]].concat();
    for (robot, changes) in [("holonomic", &COURIER[2..]), ("holonomic", &COURIER), ("waffle-pi", &on_wheels)] {
        let settings = settings(robot, changes);
        let (meeting, reach) = (4.0 / settings.stages.max_speed + 0.5, settings.stages.radius + 0.2);
        let new_rig = on_map(hall(), settings);
        let alone = cross(&mut new_rig(0, &[])).1;
        let mut gaps = Vec::new();
        for (seed, angle) in (0..).zip([0.0, 0.3, -0.7, 1.2, -1.57, 1.57, -2.0, 2.3_f64]) {
            let [from, to] = [3.5, -3.5].map(|far| [4.0 + far * angle.cos(), far * angle.sin()]);
            let (least, time) =
                cross(&mut new_rig(seed, &[walker(Manner::Ignores, 0.9, meeting - 3.5 / 0.9, &[from, to])]));
            assert!(least > reach + 0.05 && time < alone + 6.0, "{robot}, {changes:?}, {angle}: {least}, {time}");
            gaps.push(least - reach);
        }
        let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
        assert!(mean > 0.4, "{robot}, {changes:?}: {gaps:.2?}");
    }
}

#[test]
fn someone_who_stands_in_a_wide_corridor_is_passed_at_a_distance() {
    for robot in ROBOTS {
        let settings = settings(robot, &[]);
        let reach = settings.stages.radius + 0.2;
        let new_rig = on_map(room([-1.0, -1.75], [9.0, 1.75], []), settings);
        let alone = cross(&mut new_rig(0, &[])).1;
        for (seed, aside) in (0..).zip([0.0, 0.2, -0.35]) {
            let (least, time) = cross(&mut new_rig(seed, &[Person { looping: true, ..Person::new([at(4.0, aside)]) }]));
            assert!(least > reach + 0.3 && time < 1.25 * alone, "{robot}, {aside}: {least}, {time} against {alone}");
        }
    }
}

#[test]
fn someone_slow_in_a_narrow_corridor_is_followed_and_named() {
    let new_rig = on_map(room([-1.0, -0.55], [11.0, 0.55], []), settings("holonomic", &COURIER));
    let (mut rig, mut is_named) = (new_rig(0, &[walker(Manner::Ignores, 0.4, 0.0, &[[2.0, 0.0], [10.5, 0.0]])]), false);
    let outcome = rig.navigate(GOAL, None, 25.0, |rig| {
        let is_them = |place: Point| centers(rig).iter().any(|center| (center - place).norm() < 0.4);
        is_named |= rig.stack.control.state == ControlState::Yielding
            && rig.stack.planner.status().yields_to.is_some_and(|track| is_them(track.position));
    });
    assert!(outcome == Outcome::Done && is_named && rig.stack.planner.status().recoveries == 0, "{outcome:?}");
}

#[test]
fn someone_who_comes_through_a_door_is_let_through_first() {
    let world = room([-1.0, -2.5], [9.0, 2.5], [wall([4.0, -2.5], [4.0, -0.45]), wall([4.0, 0.45], [4.0, 2.5])]);
    for robot in ROBOTS {
        let settings = settings(robot, &[]);
        let at_the_door = 3.0 / settings.stages.max_speed;
        let new_rig = on_map(world.clone(), settings);
        for (seed, early) in (0..).zip([0.0, 1.0, 2.0]) {
            let route = [[8.5, 0.0], [3.0, 0.0], [0.0, 0.0]];
            let mut rig = new_rig(seed, &[walker(Manner::WalksRound, 0.8, at_the_door - 5.0 - early, &route)]);
            let mut has_passed = false;
            let outcome = rig.navigate(GOAL, None, 90.0, |rig| has_passed |= centers(rig).iter().any(|at| at.x < 1.0));
            assert!(outcome == Outcome::Done && has_passed, "{robot}, {early}: {outcome:?}");
        }
    }
}

#[test]
fn a_door_that_someone_keeps_coming_back_to_ends_no_round() {
    for robot in ROBOTS {
        let new_rig = on_map(two_rooms(false), settings(robot, &[]));
        for seed in 0..3 {
            let route =
                vec![(at(3.0, 0.0), 9.0 + seed as f64), (at(4.0, 0.1), 0.0), (at(4.5, 2.0), 5.0), (at(4.0, 0.1), 0.0)];
            let mut rig = new_rig(seed, &[Person { route, looping: true, ..Person::new([]) }]);
            for goal in [at(6.0, -0.5), Point::origin(), at(6.0, 3.0), at(0.0, 2.0)] {
                reach(&mut rig, goal);
            }
        }
    }
}

#[test]
fn another_door_is_taken_when_someone_stays_in_the_nearest() {
    for robot in ROBOTS {
        let route = vec![(at(5.0, 0.0), 2.0), (at(3.0, 0.0), AMPLE)];
        let mut rig = on_map(two_rooms(true), settings(robot, &[]))(0, &[Person { route, ..Person::new([]) }]);
        assert!(reach(&mut rig, at(6.0, 0.0)) > 8.0 && rig.simulator.time() < 75.0, "{robot}");
    }
}

#[test]
fn a_blind_corner_is_passed_more_slowly_than_a_wall() {
    let slowest = |end: f64| {
        let world = room([-1.0, -0.5], [9.0, 3.0], [wall([-1.0, 0.5], [end, 0.5]), wall([end, 0.5], [end, 2.0])]);
        let (mut rig, mut slowest) = (on_map(world, settings("holonomic", &COURIER))(0, &[]), f64::INFINITY);
        rig.navigate(GOAL, None, AMPLE, |rig| {
            if (3.0..4.2).contains(&whereabouts(rig).x) {
                slowest = slowest.min(rig.simulator.velocity().linear.norm());
            }
        });
        slowest
    };
    let (corner, wall) = (slowest(4.0), slowest(7.5));
    assert!(corner < 0.75 && wall > 1.1, "{corner}, {wall}");
}

#[test]
fn someone_who_stands_beside_the_goal_is_yielded_to_until_they_may_be_furniture() {
    let new_rig = on_map(room([-2.0, -2.0], [4.0, 2.0], []), settings("waffle-pi", &[]));
    let (mut rig, mut yielding) =
        (new_rig(0, &[Person { route: vec![(at(1.47, 0.0), AMPLE)], ..Person::new([]) }]), Vec::new());
    rig.navigate(at(1.0, 0.0), None, 30.0, |rig| {
        yielding.extend(rig.stack.control.yields_to.map(|_| rig.simulator.time()))
    });
    assert!(yielding.last().is_some_and(|last| (10.0..20.0).contains(last)), "{:?}", yielding.last());
}

#[test]
fn someone_who_stands_on_the_goal_is_left_room_and_waited_for() {
    for robot in ROBOTS {
        let settings = settings(robot, &[]);
        let (reach, patience) = (settings.stages.radius + 0.2, settings.stages.patience);
        let new_rig = on_map(room([-2.0, -2.0], [4.0, 2.0], []), settings);
        for (stays, arrives) in [(patience * 0.8, true), (AMPLE, false)] {
            let (route, mut least) = (vec![(at(2.42, 0.0), stays), (at(3.5, 0.0), 0.0)], f64::INFINITY);
            let mut rig = new_rig(0, &[Person { route, ..Person::new([]) }]);
            let outcome = rig.navigate(at(2.0, 0.0), None, 5.0 * patience, |rig| {
                least = centers(rig).iter().map(|center| (center - whereabouts(rig)).norm()).fold(least, f64::min);
            });
            assert!(
                if arrives { outcome == Outcome::Done } else { matches!(outcome, Outcome::Failed(_)) },
                "{outcome:?}"
            );
            assert!(
                least > reach + 0.05 && rig.simulator.truth().distance < 6.0,
                "{robot}: {:?}",
                rig.simulator.truth()
            );
        }
    }
}

#[test]
fn someone_who_stands_is_not_forgotten_while_a_sweep_misses_them() {
    let (settings, place) = (settings("waffle-pi", &["sim.dropouts=40"]), at(2.42, 0.0));
    let new_rig = on_map(room([-2.0, -2.0], [4.0, 2.0], []), settings);
    for seed in 0..6 {
        let mut rig = new_rig(seed, &[Person { looping: true, ..Person::new([place]) }]);
        assert_eq!(rig.navigate(at(2.0, 0.0), None, 30.0, |_| {}), Outcome::TimeLimit, "seed {seed}");
    }
}

#[test]
fn someone_who_stands_for_longer_than_a_track_lasts_still_gets_room_for_the_body() {
    let (place, away, mut met) = (at(5.0, 0.0), at(8.7, 0.0), 0);
    for seed in 0..24_u32 {
        // The way past is as wide as the robot, give or take a hand, and they face any direction.
        let (room_beside, facing) = (0.62 + 0.01 * f64::from(seed), f64::from(seed));
        let from = at(1.5 + 0.03 * f64::from(seed), 0.0);
        let turn = place + Vector::new(facing.cos(), facing.sin()) * 0.01;
        let route = vec![(from, 0.0), (turn, 0.0), (place, 60.0), (away, 0.0)];
        let mut scenario = Scenario::default();
        scenario.add_person(Person { route, ..Person::new([]) });
        let settings = settings("waffle-pi", &[&format!("sim.seed={seed}")]);
        let mut rig = rig(&room([-1.0, -room_beside], [9.0, 0.45], []), &settings);
        rig.simulator.set_scenario(scenario);
        let mut was_seen_to_stop = false;
        let outcome = rig.navigate(at(8.0, -0.3), None, 45.0, |rig| {
            was_seen_to_stop |= rig.simulator.time() > 10.0 && !rig.stack.tracks.is_empty();
        });
        assert!(outcome != Outcome::Collision || !was_seen_to_stop, "seed {seed}");
        met += u32::from(was_seen_to_stop && rig.simulator.truth().distance > 3.5);
    }
    assert!(met >= 12, "{met}");
}

#[test]
fn someone_who_stops_in_the_dead_zone_is_not_taken_to_walk_on() {
    let new_rig = on_map(room([-1.0, -0.55], [7.0, 0.55], []), settings("burger", &["sim.dead_zone=0.3"]));
    for seed in 0..80_u32 {
        let aside = 0.05 * f64::from(seed % 7) - 0.15;
        let person = walker(Manner::Waits, 1.0, 1.0 + 0.037 * f64::from(seed), &[[4.0, aside], [-0.5, 2.0 * aside]]);
        let outcome = new_rig(seed.into(), &[person]).navigate(at(3.0, 0.0), None, 12.0, |_| {});
        assert_ne!(outcome, Outcome::Collision, "seed {seed}");
    }
}

#[test]
fn someone_who_leans_on_a_mapped_wall_gets_room_for_the_body() {
    let (mut touched, mut passed) = (0, 0);
    for width in [1.0, 1.02, 1.05, 1.15] {
        let new_rig = on_map(room([-1.0, -width / 2.0], [7.0, width / 2.0], []), settings("waffle-pi", &[]));
        for seed in 0..8_u32 {
            let place = at(3.0, width / 2.0 - 0.2);
            let turn = place + keyscan_core::geometry::heading(0.4 * f64::from(seed)) * 0.01;
            let person = Person { route: vec![(turn, 0.0), (place, 600.0)], ..Person::new([]) };
            let outcome = new_rig(seed.into(), &[person]).navigate(at(5.0, 0.0), None, 40.0, |_| {});
            (touched, passed) =
                (touched + u32::from(outcome == Outcome::Collision), passed + u32::from(outcome == Outcome::Done));
        }
    }
    assert!(touched == 0 && passed >= 8, "{touched} touched, {passed} passed");
}
