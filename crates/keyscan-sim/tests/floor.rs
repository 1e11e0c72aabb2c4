//! The floor against areas and lengths that are known in closed form.

use std::f64::consts::{PI, TAU};

use keyscan_core::{Point, Pose, Vector};
use keyscan_sim::{Floor, Shape, World};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn wall(x: f64, y: f64, width: f64, height: f64) -> Shape {
    Shape::rectangle(Pose::translation(x, y), Vector::new(width, height))
}

/// A room from -5 to 5 both ways.
fn room(furniture: &[Shape]) -> World {
    let walls = [-5.05, 5.05].map(|at| [wall(at, 0.0, 0.1, 10.2), wall(0.0, at, 10.2, 0.1)]);
    World::from_shapes([walls.as_flattened(), furniture].concat())
}

#[test]
fn area_and_coverage_are_those_of_the_eroded_room() {
    let world = room(&[Shape::Circle { center: Point::origin(), radius: 0.75 }]);
    let floor = Floor::reachable(&world, Point::new(3.0, 3.0), 0.25);
    assert!((floor.area() - (9.5 * 9.5 - PI)).abs() < 0.05);
    assert!((floor.covered_share(|point| point.x > 0.0) - 0.5).abs() < 1e-3);
    assert!(floor.points().all(|point| world.clearance(point, 1.0) > 0.2499 && floor.contains(point)));
}

#[test]
fn a_door_lets_through_only_a_disc_that_fits() {
    let world = room(&[wall(0.0, 2.8, 0.02, 5.0), wall(0.0, -2.8, 0.02, 5.0)]);
    let (here, there) = (Point::new(-2.0, 0.0), Point::new(2.0, 0.0));
    assert!((Floor::reachable(&world, here, 0.27).shortest(here, there).unwrap() - 4.0).abs() < 0.01);
    assert_eq!(Floor::reachable(&world, here, 0.31).shortest(here, there), None);
}

#[test]
fn a_start_by_a_wall_counts_and_one_inside_an_obstacle_does_not() {
    let world = room(&[wall(0.0, 0.0, 2.0, 2.0)]);
    assert!(Floor::reachable(&world, Point::new(4.9, 0.0), 0.25).area() > 80.0);
    for start in [Point::origin(), Point::new(f64::NAN, 0.0), Point::new(f64::INFINITY, 0.0)] {
        let floor = Floor::reachable(&world, start, 0.25);
        assert_eq!((floor.area(), floor.covered_share(|_| true)), (0.0, 0.0));
    }
}

#[test]
fn paths_round_a_pillar_are_within_one_percent() {
    let world = room(&[Shape::Circle { center: Point::origin(), radius: 0.75 }]);
    let floor = Floor::reachable(&world, Point::new(3.0, 3.0), 0.25);
    let rng = &mut ChaCha8Rng::seed_from_u64(3);
    for _ in 0..100 {
        let [from, to] =
            [(); 2].map(|()| Pose::rotation(rng.random_range(0.0..TAU)) * Point::new(rng.random_range(1.05..4.7), 0.0));
        let radii = [from.coords.norm(), to.coords.norm()];
        let arc = from.coords.angle(&to.coords) - radii.iter().map(|r| r.recip().acos()).sum::<f64>();
        let tangents: f64 = radii.iter().map(|r| (r * r - 1.0).sqrt()).sum();
        let exact = if arc > 0.0 { arc + tangents } else { (to - from).norm() };
        let found = floor.shortest(from, to).unwrap();
        assert!((found / exact - 1.0).abs() < 0.01, "{found}, not {exact}");
    }
}
