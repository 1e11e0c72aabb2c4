//! The world's fast queries against slow, obvious ones.

use std::f64::consts::TAU;
use std::path::Path;

use keyscan_core::{Point, Pose, Vector};
use keyscan_io::map_server::{self, Grid};
use keyscan_sim::{Floor, Shape, World};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn point(rng: &mut ChaCha8Rng) -> Point {
    Point::new(rng.random_range(-4.0..4.0), rng.random_range(-4.0..4.0))
}

fn shape(rng: &mut ChaCha8Rng) -> Shape {
    let pose = Pose::new(point(rng).coords, rng.random_range(0.0..TAU));
    let size = Vector::new(rng.random_range(0.02..3.0), rng.random_range(0.02..0.5));
    match rng.random_range(0..3) {
        0 => Shape::Circle { center: point(rng), radius: size.y },
        1 => Shape::rectangle(pose, size),
        _ => Shape::rectangle(pose, Vector::new(-size.x, size.y)),
    }
}

fn brute_cast(shapes: &[Shape], origin: Point, direction: Vector, max_range: f64) -> f64 {
    let mut hits = Vec::new();
    for shape in shapes {
        match shape {
            _ if shape.distance(origin) == 0.0 => hits.push(0.0),
            Shape::Circle { center, radius } => {
                let along = (center - origin).dot(&direction);
                hits.push(along - (along * along - (center - origin).norm_squared() + radius * radius).sqrt());
            }
            Shape::Polygon(corners) => {
                for (a, b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                    if (0.0..=1.0).contains(&((a - origin).perp(&direction) / direction.perp(&(b - a)))) {
                        hits.push((a - origin).perp(&(b - a)) / direction.perp(&(b - a)));
                    }
                }
            }
        }
    }
    hits.into_iter().filter(|hit| (0.0..=max_range).contains(hit)).fold(f64::INFINITY, f64::min)
}

fn assert_same_as_brute_force(world: &World, solids: &[Shape], origin: Point, rng: &mut ChaCha8Rng) {
    let clearance = solids.iter().map(|shape| shape.distance(origin)).fold(1.5, f64::min);
    assert!((world.clearance(origin, 1.5) - clearance).abs() < 1e-9);

    let increments = [TAU / 360.0, -TAU / 360.0, 0.004, -0.05, 0.0, 7.0];
    let (first, increment) = (rng.random_range(-9.0..9.0), increments[rng.random_range(0..increments.len())]);
    let max_range = [3.0, f64::INFINITY][rng.random_range(0..2)];
    let mut fan = [0.0; 361];
    world.cast_fan(origin, first, increment, max_range, &mut fan);
    for (beam, &range) in fan.iter().enumerate() {
        let angle = first + beam as f64 * increment;
        let direction = Vector::new(angle.cos(), angle.sin());
        let expected = brute_cast(solids, origin, direction, max_range);
        for found in [f64::from(range), world.cast(origin, direction * 2.0, max_range)] {
            assert!(found == expected || (found - expected).abs() < 1e-5, "beam {beam}: {found}, not {expected}");
        }
    }
}

#[test]
fn queries_among_shapes_match_brute_force() {
    let rng = &mut ChaCha8Rng::seed_from_u64(1);
    for count in 0..60 {
        let shapes: Vec<_> = (0..count + 3).map(|_| shape(rng)).collect();
        let mut world = World::from_shapes(shapes[3..].to_vec());
        world.set_movable(&shapes[..3]);
        for _ in 0..10 {
            assert_same_as_brute_force(&world, &shapes, point(rng), rng);
        }
    }
}

#[test]
fn queries_in_grids_match_brute_force() {
    let rng = &mut ChaCha8Rng::seed_from_u64(2);
    for _ in 0..20 {
        let (width, height, side) = (17, 12, 0.3);
        let origin = Pose::new(point(rng).coords, rng.random_range(0.0..TAU));
        let cells: Vec<i8> =
            (0..width * height).map(|_| *[100, -1].get(rng.random_range(0..9)).unwrap_or(&0)).collect();
        let mut solids = Vec::new();
        for (x, y) in (-1..=width).flat_map(|x| (-1..=height).map(move |y| (x, y))) {
            if !(0..width).contains(&x) || !(0..height).contains(&y) || cells[(y * width + x) as usize] != 0 {
                let center = Vector::new(f64::from(x) + 0.5, f64::from(y) + 0.5) * side;
                solids.push(Shape::rectangle(origin * Pose::new(center, 0.0), Vector::repeat(side)));
            }
        }
        let world = World::from_grid(Grid { width: 17, height: 12, resolution: side, origin, cells });
        for _ in 0..10 {
            let inside = origin * Point::new(rng.random_range(-0.2..5.3), rng.random_range(-0.2..3.8));
            assert_same_as_brute_force(&world, &solids, inside, rng);
        }
    }
}

fn square_room() -> Grid {
    Grid { width: 20, height: 20, resolution: 0.1, origin: Pose::translation(5.0, 5.0), cells: vec![0; 400] }
}

#[test]
fn no_beam_leaves_through_a_corner_or_from_a_wall() {
    let world = World::from_grid(square_room());
    let mut fan = [0.0; 4];
    world.cast_fan(Point::new(6.0, 6.0), TAU / 8.0, TAU / 4.0, 9.0, &mut fan);
    assert_eq!(fan, [2.0_f32.sqrt(); 4]);
    assert_eq!(world.cast(Point::new(5.0, 6.0), -Vector::x(), 9.0), 0.0);
    assert_eq!(world.clearance(Point::new(f64::NAN, 6.0), 1.0), 0.0);
}

#[test]
fn movable_obstacles_are_replaced_and_are_not_fixed() {
    let (mut world, middle) = (World::from_grid(square_room()), Point::new(6.0, 6.0));
    world.set_movable(&[Shape::Circle { center: Point::new(6.5, 6.0), radius: 0.25 }]);
    assert_eq!((world.clearance(middle, 9.0), world.fixed_clearance(middle, 9.0)), (0.25, 1.0));
    world.set_movable(&[]);
    assert_eq!(world.cast(middle, Vector::x(), 9.0), 1.0);
}

#[test]
fn the_default_start_is_the_middle_of_the_largest_room() {
    let mut grid = square_room();
    grid.cells.iter_mut().skip(5).step_by(20).for_each(|cell| *cell = 100);
    let start = World::from_grid(grid).default_start().translation;
    assert!((start.x - 6.3).abs() < 0.05 && (start.y - 6.0).abs() < 0.35, "{start}");
}

#[test]
fn a_file_is_told_by_its_extension_in_any_case_or_by_its_content() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["room.YAML", "room.txt"] {
        map_server::write(&folder.path().join(name), &square_room()).unwrap();
        assert_eq!(World::load(&folder.path().join(name), 0.2).unwrap().grid(), Some(&square_room()));
    }
    for name in ["lab.World", "lab.xml"] {
        std::fs::write(folder.path().join(name), include_str!("../worlds/lab.sdf")).unwrap();
        assert_eq!(World::load(&folder.path().join(name), 0.2).unwrap().shapes().len(), 13);
    }
    let message = |path: &Path| World::load(path, 0.2).unwrap_err().to_string();
    assert!(message(Path::new("ofice")).contains("`office`"));
    assert!(message(&folder.path().join("room.pgm")).contains("YAML"));
}

#[test]
fn built_in_worlds_are_closed_and_passable_at_every_lidar_height() {
    let office = [(14.0, 0.0), (11.4, 0.0), (3.5, 1.6), (7.0, 2.0), (5.0, -2.2)];
    let lab = [(4.3, -1.2), (1.6, 1.9), (1.5, -2.0), (1.5, 0.0), (2.55, -0.5)];
    for (name, places) in [("office", office), ("lab", lab)] {
        for height in [0.1, 0.3] {
            let world = World::load(Path::new(name), height).unwrap();
            assert_eq!(world.default_start(), Pose::identity());
            assert!(world.clearance(Point::origin(), 1.0) > 0.9);
            let floor = Floor::reachable(&world, Point::origin(), 0.37);
            assert!(places.iter().all(|&(x, y)| floor.contains(Point::new(x, y))), "{name}");
            assert!(floor.points().all(|point| world.bounds().grown(-0.4).contains(point)), "{name}");
        }
    }
}

/// The folder of other people's maps and logs. Naming it here has cargo decide anew which tests to skip when it changes.
const DATA: Option<&str> = option_env!("KEYSCAN_DATA");

#[test_with::env(KEYSCAN_DATA)]
#[test]
fn other_peoples_worlds_load_with_room_at_their_starts() {
    let Some(data) = DATA else { panic!("KEYSCAN_DATA must name the folder of maps and logs") };
    let data = Path::new(data);
    for line in std::fs::read_to_string(data.join("maps/index.tsv")).unwrap().lines().skip(1) {
        let fields: Vec<_> = line.split('\t').collect();
        let world = World::load(&data.join("maps").join(fields[1]), 0.2).unwrap();
        let start = Point::new(fields[2].parse().unwrap(), fields[3].parse().unwrap());
        assert!(world.clearance(start, 1.0) > 0.33, "{}", fields[0]);
        assert!(
            Floor::reachable(&world, start, 0.25).contains(world.default_start() * Point::origin()),
            "{}",
            fields[0]
        );
    }
    for course in (0..300).step_by(20) {
        let world = World::load(&data.join(format!("barn/world_{course}.world")), 0.2).unwrap();
        assert!(world.shapes().len() > 150 && world.clearance(Point::new(-2.25, 3.0), 1.0) > 0.375);
    }
}

#[test]
fn the_default_start_is_outside_a_vast_obstacle() {
    let disc = Shape::Circle { center: Point::origin(), radius: 1e8 };
    let world = World::from_shapes(vec![disc, Shape::rectangle(Pose::identity(), Vector::new(2e8, 1e8))]);
    assert!(world.clearance(world.default_start() * Point::origin(), 1e9) > 4e7);
}
