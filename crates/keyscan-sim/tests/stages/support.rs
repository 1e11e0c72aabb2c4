//! Small worlds, and the checks that most tests share.

use std::path::PathBuf;

use keyscan_core::geometry::bearing;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::{Point, Pose, Vector, pose, position};
use keyscan_io::parameters::parse_assignment;
use keyscan_sim::scenario::Scenario;
use keyscan_sim::{Floor, Outcome, Rig, Settings, Shape, World};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// One robot of each kind.
pub const ROBOTS: [&str; 2] = ["holonomic", "waffle-pi"];
/// The robots that can be bought.
pub const TURTLEBOTS: [&str; 2] = ["burger", "waffle-pi"];
/// A lidar like a TurtleBot3's, for the holonomic robot.
pub const CHEAP_LIDAR: [&str; 3] = ["sim.beams=360", "sim.scan_rate=5", "min_obstacle_width=0.05"];
/// Simulated seconds that are ample for any job in a small world.
pub const AMPLE: f64 = 1200.0;

pub fn at(x: f64, y: f64) -> Point {
    Point::new(x, y)
}

pub fn settings(robot: &str, assignments: &[&str]) -> Settings {
    let overrides: Vec<_> = assignments.iter().map(|assignment| parse_assignment(assignment).unwrap()).collect();
    let mut settings = Settings::of_robot(robot, &overrides).unwrap();
    settings.sim.seed += seed_shift();
    settings
}

/// What `KEYSCAN_SEED_SHIFT` adds to the seeds of noise and of places, to show tests that pass only by their seed.
fn seed_shift() -> u64 {
    std::env::var("KEYSCAN_SEED_SHIFT").map_or(0, |shift| shift.parse().unwrap())
}

/// Points 5 cm apart along the outlines of all safe regions.
pub fn region_outlines(rig: &Rig) -> impl Iterator<Item = Point> + '_ {
    rig.graph().regions().flat_map(|region| region.safe().edges()).flat_map(|(edge, _)| {
        let parts = (edge.length() / 0.05).ceil();
        (0..parts as u32).map(move |part| edge.at(f64::from(part) / parts))
    })
}

pub fn built_in(name: &str) -> World {
    World::load(name.as_ref(), 0.2).unwrap()
}

/// A wall 10 cm thick whose ends are at these points.
pub fn wall([x0, y0]: [f64; 2], [x1, y1]: [f64; 2]) -> Shape {
    let (a, b) = (at(x0, y0), at(x1, y1));
    Shape::rectangle(Pose::new(a.lerp(&b, 0.5).coords, bearing(b - a)), Vector::new((b - a).norm(), 0.1))
}

pub fn block(x: f64, y: f64, side: f64) -> Shape {
    Shape::rectangle(pose([x, y, 0.0]), Vector::repeat(side))
}

/// A closed room between two corners, with these things in it.
pub fn room([x0, y0]: [f64; 2], [x1, y1]: [f64; 2], things: impl IntoIterator<Item = Shape>) -> World {
    let sides =
        [wall([x0, y0], [x1, y0]), wall([x1, y0], [x1, y1]), wall([x1, y1], [x0, y1]), wall([x0, y1], [x0, y0])];
    World::from_shapes(sides.into_iter().chain(things).collect())
}

/// Two rooms, left and right of x = 3, joined by a door at y = 0 and perhaps by another at y = 3.
pub fn two_rooms(second_door: bool) -> World {
    let upper = if second_door {
        vec![wall([3.0, 0.5], [3.0, 2.5]), wall([3.0, 3.5], [3.0, 4.0])]
    } else {
        vec![wall([3.0, 0.5], [3.0, 4.0])]
    };
    room([-1.0, -1.5], [7.0, 4.0], upper.into_iter().chain([wall([3.0, -1.5], [3.0, -0.5])]))
}

/// A robot at the origin.
pub fn rig(world: &World, settings: &Settings) -> Rig {
    Rig::new(world.clone(), Scenario::default(), Pose::identity(), settings)
}

/// A robot that has explored `world` from the origin, and stands there again.
pub fn explored(world: &World, settings: &Settings) -> Rig {
    let mut rig = rig(world, settings);
    assert_eq!(rig.explore(AMPLE, |_| {}), Outcome::Done);
    reach(&mut rig, Point::origin());
    rig
}

pub fn whereabouts(rig: &Rig) -> Point {
    position(&rig.simulator.pose())
}

/// Drives to `goal`, which must succeed, and gives the metres driven.
#[track_caller]
pub fn reach(rig: &mut Rig, goal: Point) -> f64 {
    let before = rig.simulator.truth().distance;
    assert_eq!(rig.navigate(goal, None, AMPLE, |_| {}), Outcome::Done, "at {} for {goal}", whereabouts(rig));
    assert!((whereabouts(rig) - goal).norm() < 0.06);
    rig.simulator.truth().distance - before
}

/// Steps for this many simulated seconds.
pub fn pass(rig: &mut Rig, seconds: f64) {
    let end = rig.simulator.time() + seconds;
    while rig.simulator.time() < end {
        rig.step();
    }
}

/// What is wrong with the map that `rig` has made from `start`, if anything.
pub fn map_fault(rig: &Rig, start: Point, settings: &Settings) -> Option<String> {
    let (world, graph) = (rig.simulator.world(), rig.graph());
    let coverage = settings.floor(world, start).covered_share(|point| graph.covers(point));
    let clearances = region_outlines(rig).map(|point| world.fixed_clearance(point, settings.stages.radius));
    let gap = clearances.fold(f64::MAX, f64::min) - settings.stages.radius;
    let walls = graph.regions().flat_map(|region| region.outline().walls());
    let phantom = walls.map(|wall| wall.at(0.5)).find(|middle| world.clearance(*middle, 1.0) > 0.1);
    match (rig.simulator.truth().collision, graph.components().len()) {
        (Some((time, place)), _) => Some(format!("collision at {place} after {time:.1} s")),
        _ if coverage < 0.99 => Some(format!("coverage {coverage:.4}")),
        _ if gap < -0.01 => Some(format!("a region reaches {:.3} m into an obstacle's radius", -gap)),
        (None, 1) => phantom.map(|place| format!("a wall at {place} is not in the world")),
        (None, parts) => Some(format!("{parts} components")),
    }
}

/// Seeded points of the floor that have room to spare.
pub fn places(world: &World, floor: &Floor, seed: u64) -> impl Iterator<Item = Point> + use<> {
    let roomy: Vec<_> = floor.points().filter(|point| world.fixed_clearance(*point, 1.0) >= 0.4).collect();
    let mut random = ChaCha8Rng::seed_from_u64(seed + seed_shift());
    std::iter::repeat_with(move || roomy[random.random_range(0..roomy.len())])
}

/// Whether the `boxes` leave the robot a way through `world`, from one point to a `goal`.
pub fn is_reachable(world: &World, boxes: &[Shape], from: Point, goal: Point, settings: &Settings) -> bool {
    let furnished = World::from_shapes([world.shapes(), boxes].concat());
    Floor::reachable(&furnished, from, settings.stages.radius + 0.08).contains(goal)
}

/// The folder of other people's maps and logs. Naming it here has cargo decide anew which tests to skip when it changes.
pub fn data() -> PathBuf {
    let Some(folder) = option_env!("KEYSCAN_DATA") else {
        panic!("KEYSCAN_DATA must name the folder of maps and logs")
    };
    folder.into()
}

/// A map of the data's index, and its start.
pub fn indexed_map(name: &str) -> (World, Point) {
    let maps = data().join("maps");
    let index = std::fs::read_to_string(maps.join("index.tsv")).unwrap();
    let row: Vec<_> = index.lines().find(|line| line.starts_with(name)).unwrap().split('\t').collect();
    (World::load(&maps.join(row[1]), 0.2).unwrap(), at(row[2].parse().unwrap(), row[3].parse().unwrap()))
}

/// Parameters for a robot that has only its lidar, and wheels that are 2 % wrong.
pub fn on_odometry(robot: &str, assignments: &[&str]) -> Settings {
    settings(robot, &[&["localize=true", "sim.odometry_error=0.02"], assignments].concat())
}

/// How far the pose that the stages go by is from the true one, in metres and in radians.
pub fn pose_error(rig: &Rig) -> (f64, f64) {
    let error = rig.simulator.pose().inv_mul(&rig.stack.robot.pose);
    (error.translation.vector.norm(), error.rotation.angle().abs())
}

pub fn keyframes(rig: &Rig) -> &PoseGraph {
    rig.stack.localizer.as_ref().unwrap().graph()
}

/// The obstructions of the map that are not on anything.
pub fn false_obstructions(rig: &Rig) -> Vec<Point> {
    let is_false = |point: &Point| rig.simulator.world().clearance(*point, 1.0) > 0.05;
    rig.graph().obstructions().iter().copied().filter(is_false).collect()
}

/// A cart of 0.9 by 0.55 m with one lidar that sees all round. Its swept disc is 1.05 m wide.
pub fn cart(assignments: &[&str]) -> Settings {
    let cart = [
        "drive=unicycle",
        "footprint=[[0.45, 0.275], [-0.45, 0.275], [-0.45, -0.275], [0.45, -0.275]]",
        "max_speed=0.8",
        "max_turn_rate=1",
        "max_acceleration=1",
        "max_turn_acceleration=2",
        "latency=0.1",
        "sim.beams=720",
        "sim.scan_rate=10",
        "sim.lidar_range=12",
    ];
    settings("holonomic", &[&cart, assignments].concat())
}

/// How far the true pose is from `[x, y, yaw]`, in metres and in radians.
pub fn error_from(rig: &Rig, goal: [f64; 3]) -> (f64, f64) {
    let error = pose(goal).inv_mul(&rig.simulator.pose());
    (error.translation.vector.norm(), error.rotation.angle().abs())
}
