//! The faults of real lidars and bases, one at a time and mixed.

use std::sync::Mutex;

use keyscan_core::geometry::wrap;
use keyscan_core::map::{MapUpdate, ScanGraph};
use keyscan_core::{Point, Pose, position};
use keyscan_sim::scenario::{Person, Scenario};
use keyscan_sim::{Floor, Outcome, Rig, Settings, Shape, World, generator};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::support::*;

/// Each fault's name and parameters.
pub const FAULTS: [(&str, &[&str]); 13] = [
    ("dark surfaces", &["sim.dark_share=0.25"]),
    ("slanted surfaces", &["sim.max_incidence=1.0"]),
    ("35 % without a return", &["sim.no_return_share=0.35"]),
    ("70 % without a return", &["sim.no_return_share=0.7"]),
    ("dead zone", &["sim.dead_zone=0.2"]),
    ("black posts", &["sim.black_posts=[2.5, 0.2, 11.0, 0.0]"]),
    ("sunlight", &["sim.sunlight=3"]),
    ("mixed returns", &["sim.mixed_returns=0.5"]),
    ("zero for no return", &["sim.no_return=zero", "sim.lidar_range=8"]),
    ("LDS-02", &["sim.trim_ends=true", "sim.lidar_range=8", "sim.no_return=not_a_number", "no_return=not_a_number"]),
    ("bad stamps", &["sim.bad_stamps=10"]),
    ("dead band", &["sim.dead_band_speed=0.05", "sim.dead_band_turn=0.2"]),
    ("motors off", &["sim.motors_off=[20.0, 40.0]"]),
];

/// In the mixed trial, a holonomic base has its own lidar for this many seeds, and after that one that users can afford.
const FAST_LIDAR_SEEDS: u64 = 16;

fn coverage(rig: &Rig, floor: &Floor) -> f64 {
    floor.covered_share(|point| rig.graph().covers(point))
}

/// Explores the office and drives to six goals with headings. Gives the time of the exploration, and its coverage.
fn explore_and_drive(robot: &str, faults: &[&str], seed: u64) -> Result<(f64, f64), String> {
    let seeded = format!("sim.seed={seed}");
    let (world, settings) = (built_in("office"), settings(robot, &[faults, &[&seeded]].concat()));
    let mut rig = rig(&world, &settings);
    let outcome = rig.explore(AMPLE, |_| {});
    let world = World::from_shapes(world.shapes().iter().cloned().chain(black_posts(&settings)).collect());
    let floor = settings.floor(&world, Point::origin());
    let explored = (rig.simulator.time(), coverage(&rig, &floor));
    if outcome != Outcome::Done || explored.1 < 0.98 {
        return Err(format!("exploring: {outcome:?}, {explored:.3?}"));
    }
    for (goal, yaw) in places(&world, &floor, seed).zip([0.0, 2.0, -2.5, 1.0, 3.0, -1.0]) {
        let outcome = rig.navigate(goal, Some(yaw), AMPLE, |_| {});
        let errors = ((whereabouts(&rig) - goal).norm(), wrap(rig.simulator.pose().rotation.angle() - yaw).abs());
        if outcome != Outcome::Done || errors.0 > 0.06 || errors.1 > settings.stages.yaw_tolerance {
            return Err(format!("{outcome:?} for {goal:.2} at {:.2}, off by {errors:.3?}", whereabouts(&rig)));
        }
    }
    Ok(explored)
}

fn black_posts(settings: &Settings) -> impl Iterator<Item = Shape> {
    let posts = settings.sim.black_posts.chunks(2);
    posts.map(|post| Shape::Circle { center: at(post[0], post[1]), radius: 0.035 })
}

/// The faults with which exploring takes more than 1.5 times the clean time. Any other miss is a failure.
fn slow_runs(seeds: std::ops::Range<u64>) -> Vec<(&'static str, &'static str, u64)> {
    let mut slow = Vec::new();
    for (robot, seed) in TURTLEBOTS.into_iter().flat_map(|robot| seeds.clone().map(move |seed| (robot, seed))) {
        let mean_time = |faults: &[&str], runs: u64| {
            let time =
                |seed| explore_and_drive(robot, faults, seed).map_err(|miss| (robot, seed, faults, miss)).unwrap().0;
            (seed..seed + runs).map(time).sum::<f64>() / runs as f64
        };
        // One run is up to a fifth faster or slower than the next, as it happens to take the rooms. So the mean of four
        // decides, unless the first is fast enough.
        let clean = mean_time(&[], 4);
        for (name, faults) in FAULTS {
            let ratio = Some(mean_time(faults, 1) / clean).filter(|ratio| *ratio <= 1.5);
            let ratio = ratio.unwrap_or_else(|| mean_time(faults, 4) / clean);
            eprintln!("{robot}, seed {seed}, {name}: {ratio:.3} times the clean time");
            slow.extend((ratio > 1.5).then_some((robot, name, seed)));
        }
    }
    slow
}

#[test]
fn each_fault_alone_costs_little_time_and_no_goal() {
    assert_eq!(slow_runs(1..2), []);
}

#[test]
#[ignore = "long"]
fn each_fault_alone_with_five_seeds() {
    assert_eq!(slow_runs(1..6), []);
}

/// So many boxes are moved after so many seconds.
const BOXES: usize = 4;
const BOX_PERIOD: f64 = 120.0;

/// What the runs of a mixed trial add up to.
#[derive(Debug, Default)]
struct Tally {
    runs: u32,
    metres: f64,
    /// The goals that no box has shut off, and those of them that were reached.
    goals: u32,
    reached: u32,
    faults: Vec<String>,
    /// The seeds of the runs that left the map worse than they had loaded it.
    harmed: Vec<u64>,
}

/// Two or three faults, on top of noise and soft motors. Black posts stand on the floor of `world`.
fn mixed_faults(places: &mut impl Iterator<Item = Point>, start: Point, random: &mut ChaCha8Rng) -> Vec<String> {
    let mut faults: Vec<String> = ["sim.range_noise=0.01", "sim.pose_noise=0.003"].map(String::from).into();
    let count = random.random_range(2..=3);
    faults.extend(FAULTS.sample(random, count).flat_map(|(_, faults)| *faults).map(|fault| fault.to_string()));
    // Where NaN means open space, a black post reads as open space: like glass, it is beyond any use of this lidar.
    if faults.iter().rfind(|fault| fault.starts_with("no_return=")).is_some_and(|fault| fault.ends_with("not_a_number"))
    {
        faults.retain(|fault| !fault.starts_with("sim.black_posts"));
    }
    if let Some(posts) = faults.iter_mut().find(|fault| fault.starts_with("sim.black_posts")) {
        let away = places.filter(|place| (place - start).norm() > 1.0);
        *posts = format!("sim.black_posts={:?}", away.take(3).flat_map(|place| [place.x, place.y]).collect::<Vec<_>>());
    }
    faults
}

/// Two people who walk between random places, and the `boxes` of one period after another.
fn bustle(places: &mut impl Iterator<Item = Point>, floor: &Floor, boxes: &[Shape]) -> Scenario {
    let mut scenario = Scenario::default();
    for (period, shape) in (0..).flat_map(|period| [f64::from(period); BOXES]).zip(boxes) {
        scenario.add_obstacle(shape.clone(), BOX_PERIOD * period..BOX_PERIOD * (period + 1.0));
    }
    let is_open = |a: Point, b: Point| (0..=40).all(|step| floor.contains(a.lerp(&b, f64::from(step) / 40.0)));
    for _ in 0..2 {
        let first = places.next().unwrap();
        let second = places.take(200).find(|place| (place - first).norm() > 1.5 && is_open(first, *place));
        let mut person = Person::new([]);
        (person.route, person.looping) = (vec![(first, 2.0), (second.unwrap_or(first), 4.0)], true);
        scenario.add_person(person);
    }
    scenario
}

/// How many corners of the safe regions lie inside fixed walls, and the share of the `floor` that was seen free.
fn quality(graph: &ScanGraph, world: &World, floor: &Floor) -> (usize, f64) {
    let corners = graph.regions().flat_map(|region| region.safe().ring());
    let inside_walls = corners.filter(|corner| world.fixed_clearance(corner.point, 1.0) == 0.0).count();
    (
        inside_walls,
        floor.covered_share(|point| graph.near(point, 0.0).iter().any(|region| region.outline().contains(point))),
    )
}

/// The points of fixed walls that `graph` has measured and keeps the robot from.
fn known_walls(graph: &ScanGraph, world: &World) -> Vec<Point> {
    let walls = graph.regions().flat_map(|region| region.outline().walls()).map(|wall| wall.at(0.5));
    let points = walls.chain(graph.obstructions().iter().copied());
    points.filter(|point| world.fixed_clearance(*point, 1.0) < 0.02 && !graph.covers(*point)).collect()
}

/// Explores `world` with mixed faults. Then loads the map with a wrong pose, and with the right one for some `goals`.
fn mixed_run(world: &World, start: Pose, seed: u64, goals: usize, tally: &mut Tally) -> Result<(), String> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let robot = *["holonomic", "waffle-pi", "burger"].choose(&mut random).unwrap();
    let floor = settings(robot, &[]).floor(world, position(&start));
    let mut places = places(world, &floor, seed);
    let mut faults = mixed_faults(&mut places, position(&start), &mut random);
    if seed >= FAST_LIDAR_SEEDS && robot == "holonomic" {
        faults.extend(CHEAP_LIDAR.map(String::from));
    }
    eprintln!("seed {seed}: {robot}, {}", faults[2..].join(" "));
    let new_rig = |more: &str, saved: &MapUpdate| {
        let seeded = format!("sim.seed={seed}");
        let assignments: Vec<_> = faults.iter().map(String::as_str).chain([&seeded, more]).collect();
        let mut rig = Rig::new(world.clone(), Scenario::default(), start, &settings(robot, &assignments));
        rig.stack.mapper.load(saved);
        rig
    };
    let mut account = |rig: &Rig, job: &str| {
        tally.metres += rig.simulator.truth().distance;
        rig.simulator
            .truth()
            .collision
            .map_or(Ok(()), |hit| Err(format!("{robot} {job}, {faults:?}: contact {hit:.2?}")))
    };

    let mut rig = new_rig("sim.pose_offset=[0, 0, 0]", &MapUpdate::default());
    rig.explore(600.0, |_| {});
    account(&rig, "exploring")?;
    let (saved, before) = (rig.graph().snapshot(), quality(rig.graph(), world, &floor));
    let walls = known_walls(rig.graph(), world);

    let error = keyscan_core::geometry::heading(random.random_range(0.0..std::f64::consts::TAU));
    let mut rig = new_rig(&format!("sim.pose_offset=[{}, {}, 0]", error.x, error.y), &saved);
    rig.navigate(places.next().unwrap(), None, 30.0, |_| {});
    account(&rig, "with a wrong pose")?;
    if rig.stack.mapper.is_confirmed() && rig.graph().snapshot() != saved {
        return Err(format!("{robot}, {faults:?}: a pose that is off by {error:.2?} is confirmed"));
    }

    let mut rig = new_rig("sim.pose_offset=[0, 0, 0]", &saved);
    let boxes: Vec<_> = places.by_ref().take(60 * BOXES).map(|place| block(place.x, place.y, 0.4)).collect();
    rig.simulator.set_scenario(bustle(&mut places, &floor, &boxes));
    let drive = |goal: Point| {
        let has_crashed = rig.simulator.truth().collision.is_some();
        let outcome = rig.navigate(goal, Some(1.0), 400.0, |_| {});
        if outcome != Outcome::Done && !has_crashed {
            let present = boxes.chunks(BOXES).nth((rig.simulator.time() / BOX_PERIOD) as usize).unwrap_or_default();
            if !is_reachable(rig.simulator.world(), present, whereabouts(&rig), goal, &settings(robot, &[])) {
                return None;
            }
            eprintln!(
                "seed {seed}: {outcome:?} at {:.0} s, from {:.2} to {goal:.2}",
                rig.simulator.time(),
                whereabouts(&rig)
            );
        }
        Some(outcome)
    };
    let outcomes: Vec<_> = places.take(goals).filter_map(drive).collect();
    account(&rig, "among people")?;
    tally.goals += outcomes.len() as u32;
    tally.reached += outcomes.iter().filter(|outcome| **outcome == Outcome::Done).count() as u32;
    let after = quality(rig.graph(), world, &floor);
    let lost: Vec<_> = walls.into_iter().filter(|point| rig.graph().covers(*point)).collect();
    let is_harmed = !lost.is_empty() || after.0 > before.0 || after.1 < before.1 - 0.02;
    if is_harmed {
        eprintln!("{robot}, {faults:?}: the map went from {before:.3?} to {after:.3?}, and lost {lost:.2?}");
        tally.harmed.push(seed);
    }
    Ok(())
}

/// The runs of these `seeds`, until `is_enough` says so of the tally and the last run's metres. Every fourth is on one
/// of the `plans`, if there are any.
fn mixed_runs(
    seeds: impl Iterator<Item = u64>,
    goals: usize,
    plans: &[(World, Point)],
    is_enough: impl Fn(&Tally, f64) -> bool,
) -> Tally {
    let mut tally = Tally::default();
    for seed in seeds {
        let plan = plans.get(seed as usize / 8 % plans.len().max(1)).filter(|_| seed % 8 >= 6);
        let (world, start) = plan
            .map_or_else(|| generator::building(seed), |(world, home)| (world.clone(), Pose::new(home.coords, 0.0)));
        let (before, reached) = (tally.metres, tally.reached);
        let result = mixed_run(&world, start, seed, goals, &mut tally);
        tally.runs += 1;
        eprintln!(
            "seed {seed}: {:.0} m, {} of {goals} goals: {result:?}",
            tally.metres - before,
            tally.reached - reached
        );
        tally.faults.extend(result.err());
        if is_enough(&tally, tally.metres - before) {
            break;
        }
    }
    tally
}

#[test]
fn mixed_faults_cause_no_contact() {
    // Boxes shut some goals off, so it may take more than four runs to have twenty.
    let tally = mixed_runs(0..8, 6, &[], |tally, _| tally.runs >= 4 && tally.goals >= 20);
    assert!(tally.faults.is_empty() && tally.harmed.is_empty() && tally.metres > 300.0, "{tally:?}");
    assert!(tally.goals >= 20 && tally.reached + 1 >= tally.goals, "{tally:?}");
}

/// `KEYSCAN_SEEDS=7,12` repeats only those runs.
#[test]
#[ignore = "long"]
fn a_hundred_kilometres_with_mixed_faults() {
    let names = ["aws_small_house", "aws_bookstore", "ekumen_room_309", "intel", "nav2_depot"];
    let plans = names.map(indexed_map);
    let (seeds, wanted): (Vec<u64>, f64) = match std::env::var("KEYSCAN_SEEDS") {
        Ok(seeds) => (seeds.split(',').map(|seed| seed.parse().unwrap()).collect(), f64::INFINITY),
        Err(_) => ((0..2000).collect(), 100_000.0),
    };
    let (seeds, metres) = (Mutex::new(seeds.into_iter()), Mutex::new(0.0));
    let is_enough = |more: f64| {
        let mut metres = metres.lock().unwrap();
        *metres += more;
        *metres >= wanted
    };
    let work =
        || mixed_runs(std::iter::from_fn(|| seeds.lock().unwrap().next()), 20, &plans, |_, metres| is_enough(metres));
    let tallies: Vec<_> = std::thread::scope(|scope| {
        let threads: Vec<_> =
            (0..std::thread::available_parallelism().unwrap().get()).map(|_| scope.spawn(work)).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    eprintln!("{tallies:#?}");
    assert!(tallies.iter().all(|tally| tally.faults.is_empty() && tally.harmed.is_empty()));
    let [goals, reached] = tallies.iter().fold([0; 2], |sum, tally| [sum[0] + tally.goals, sum[1] + tally.reached]);
    assert!(100 * reached >= 99 * goals, "{reached} of {goals}");
    assert!(wanted.is_infinite() || is_enough(0.0));
}
