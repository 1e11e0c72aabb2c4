//! The fast geometry against a brute-force oracle, on seeded random scans.

use std::f64::consts::TAU;

use geo::{Area, Contains, Distance, Euclidean, Intersects};
use keyscan_core::config::LocalPolicy;
use keyscan_core::geometry::{Polygon, Segment, Star, Vertex, heading};
use keyscan_core::{Point, Vector};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const RANGE: f64 = 3.0;
/// The fast geometry may be smaller than the true one by this much, and never larger.
const SLACK: f64 = 0.01;

/// A scan among random walls and posts, with every beam's end.
struct Case {
    center: Point,
    points: Vec<Point>,
    radius: f64,
    safe: Star,
    random: ChaCha8Rng,
}

impl Case {
    fn all() -> impl Iterator<Item = Case> {
        (0..60).map(Case::new)
    }

    fn new(seed: u64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let center = Point::new(random.random_range(-50.0..50.0), random.random_range(-50.0..50.0));
        let radius = random.random_range(0.1..0.4);
        let mut wall = || {
            let start = center + heading(random.random_range(0.0..TAU)) * random.random_range(0.3..3.2);
            Segment(start, start + heading(random.random_range(0.0..TAU)) * random.random_range(0.1_f64..1.5).powi(2))
        };
        let walls: Vec<_> =
            (0..seed % 25).map(|_| wall()).filter(|wall| wall.distance(center) > radius + 0.05).collect();
        let (beams, noise) = ([1081, 360, 90][seed as usize % 3], if seed.is_multiple_of(4) { 0.02 } else { 0.0 });
        let points: Vec<_> = (0..beams)
            .map(|beam| {
                let along = heading(f64::from(beam) * TAU / f64::from(beams));
                let hit = |Segment(a, b): &Segment| {
                    let (range, share) = (
                        (a - center).perp(&(b - a)) / along.perp(&(b - a)),
                        (a - center).perp(&along) / along.perp(&(b - a)),
                    );
                    (range > 0.0 && (0.0..=1.0).contains(&share)).then_some(range)
                };
                center + along * (walls.iter().filter_map(hit).fold(RANGE, f64::min) + noise * random.random::<f64>())
            })
            .collect();
        let ring: Vec<_> =
            points.iter().map(|&point| Vertex { point, wall: (point - center).norm() < RANGE - 1e-9 }).collect();
        Self { center, points, radius, safe: Star::of_scan(center, &ring).safe(radius), random }
    }

    /// The distance of a segment from the scan polygon's boundary, shadow edges included.
    fn clearance(&self, segment: Segment) -> f64 {
        let edges = self.points.iter().zip(self.points.iter().cycle().skip(1));
        edges.map(|(a, b)| Segment(*a, *b).gap(&segment)).fold(f64::MAX, f64::min)
    }

    /// The oracle: the radius that the triangle of the centre, `x` and `y` keeps from the boundary.
    fn oracle(&self, x: Point, y: Point) -> f64 {
        [Segment(self.center, x), Segment(self.center, y), Segment(x, y)]
            .map(|side| self.clearance(side))
            .into_iter()
            .fold(f64::MAX, f64::min)
    }

    fn anywhere(&mut self) -> Point {
        self.center + Vector::new(self.random.random_range(-RANGE..RANGE), self.random.random_range(-RANGE..RANGE))
    }

    /// A point of the safe polygon; half of them lie on its boundary.
    fn inside(&mut self) -> Point {
        let point = self.anywhere();
        self.safe.nearest_inside(point).expect("the centre has room")
    }
}

#[test]
fn the_boundary_keeps_the_radius_and_loses_under_a_centimetre() {
    for case in Case::all() {
        assert!(!case.safe.is_empty());
        for (edge, _) in case.safe.edges() {
            let kept = case.oracle(edge.0, edge.1);
            assert!(kept >= case.radius, "an edge keeps {kept} of {}", case.radius);
            let at_most = case.clearance(Segment(case.center, edge.at(0.5)));
            assert!(at_most <= case.radius + SLACK, "an edge stops {at_most} from the boundary, for {}", case.radius);
        }
    }
}

#[test]
fn points_and_segments_are_contained_as_the_oracle_says() {
    let (mut inside, mut outside) = (0, 0);
    for mut case in Case::all() {
        for trial in 0..150 {
            let x = case.anywhere();
            let (x, y) = if trial % 2 == 0 { (x, x) } else { (case.inside(), case.inside()) };
            let (fast, room) = (case.safe.contains_segment(Segment(x, y)), case.oracle(x, y));
            assert!(
                if fast { room >= case.radius } else { room < case.radius + SLACK },
                "{fast} with {room} of {}",
                case.radius
            );
            assert!(x != y || fast == case.safe.contains(x));
            *(if fast { &mut inside } else { &mut outside }) += 1;
        }
    }
    assert!(inside > 1000 && outside > 1000, "{inside} inside, {outside} outside");
}

#[test]
fn the_projected_goal_is_the_last_visible_point_on_the_way_from_the_centre() {
    let mut hidden = 0;
    for mut case in Case::all() {
        for _ in 0..60 {
            let (x, goal) = (case.inside(), case.inside());
            let projected = case.safe.project(x, goal);
            assert!(Segment(case.center, goal).distance(projected) < 1e-9);
            assert!(case.oracle(x, projected) >= case.radius);
            if projected != goal {
                hidden += 1;
                let further = projected + (goal - projected).cap_magnitude(1e-3);
                assert!(case.oracle(x, further) < case.radius + SLACK);
            }
        }
    }
    assert!(hidden > 500, "only {hidden} goals were hidden");
}

#[test]
fn depth_is_the_distance_to_the_nearest_point_of_the_other_side() {
    for mut case in Case::all() {
        for _ in 0..10 {
            let point = case.anywhere();
            let depth = case.safe.depth(point);
            let ring = (0..360).map(|degree| point + heading(f64::from(degree).to_radians()) * (depth.abs() * 0.999));
            assert!(ring.into_iter().all(|other| case.safe.contains(other) == (depth > 0.0)));
            let nearest = case.safe.nearest_inside(point).unwrap();
            assert!(case.safe.contains(nearest) && (nearest - point).norm() <= (-depth).max(0.0) + 1e-3);
        }
    }
}

/// Propositions 1 and 2.
#[test]
fn both_policies_arrive_safely_and_never_raise_their_navigation_cost() {
    for mut case in Case::all() {
        for &policy in LocalPolicy::ALL {
            let (mut x, goal) = (case.inside(), case.inside().lerp(&case.center, 0.01));
            let mut cost = policy.navigation_cost(&case.safe, x, goal);
            for _ in 0..1000 {
                let next = x + (policy.aim(&case.safe, x, goal) - x).cap_magnitude(0.02);
                assert!(case.safe.depth(next) > -1e-9, "{policy:?} leaves the safe polygon");
                x = case.safe.nearest_inside(next).unwrap();
                let before = std::mem::replace(&mut cost, policy.navigation_cost(&case.safe, x, goal));
                assert!(cost <= before + 1e-3, "{policy:?} raises its cost from {before} to {cost}");
                if (x - goal).norm() < 1e-6 {
                    break;
                }
            }
            assert!((x - goal).norm() < 1e-6, "{policy:?} stops {} from the goal", (x - goal).norm());
        }
    }
}

#[test]
fn a_centre_without_room_or_outside_the_ring_gives_an_empty_polygon() {
    let square = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)]
        .map(|(x, y)| Vertex { point: Point::new(x, y), wall: true });
    assert!((Star::new(Point::origin(), &square).safe(0.498).area() - 1.0).abs() < 1e-9);
    assert!(Star::new(Point::new(0.6, 0.0), &square).safe(0.5).is_empty());
    assert!(Star::new(Point::new(2.0, 0.0), &square).is_empty());
    assert!(Star::new(Point::origin(), &[]).safe(0.5).is_empty());
}

fn geo_polygon(corners: impl Iterator<Item = Point>) -> geo::Polygon {
    geo::Polygon::new(corners.map(|corner| (corner.x, corner.y)).collect(), Vec::new())
}

/// geo shares no code with the stars or with the oracle above.
#[test]
fn geo_finds_the_same_areas_depths_and_segments() {
    let mut crossing = 0;
    for mut case in Case::all() {
        let safe = geo_polygon(case.safe.ring().iter().map(|corner| corner.point));
        assert!((safe.signed_area() - case.safe.area()).abs() < 1e-3);
        let scan = geo_polygon(case.points.iter().copied());
        assert!(Euclidean.distance(scan.exterior(), safe.exterior()) >= case.radius);
        for _ in 0..30 {
            let (point, other) = (case.anywhere(), case.inside().lerp(&case.center, 0.01));
            let at = geo::Point::new(point.x, point.y);
            let depth = Euclidean.distance(safe.exterior(), &at) * if safe.contains(&at) { 1.0 } else { -1.0 };
            assert!((case.safe.depth(point) - depth).abs() < 1e-4, "{} against {depth}", case.safe.depth(point));
            let crosses = safe.exterior().intersects(&geo::Line::new((point.x, point.y), (other.x, other.y)));
            assert_eq!(case.safe.contains_segment(Segment(point, other)), !crosses);
            crossing += usize::from(crosses && depth > 0.0);
        }
    }
    assert!(crossing > 30, "only {crossing} segments between inner points left the polygon");
}

#[test]
fn a_polygon_whose_corners_are_out_of_order_names_the_crossing() {
    let polygon = |corners: &[[f64; 2]]| Polygon::new(corners.iter().copied().map(Point::from).collect()).unwrap();
    assert_eq!(polygon(&[[0.0, 0.0], [2.0, 0.0], [0.0, 2.0], [2.0, 2.0]]).crossing(), Some(Point::new(1.0, 1.0)));
    let square = polygon(&[[0.0, 0.0], [0.0, 2.0], [2.0, 2.0], [2.0, 0.0], [0.0, 0.0]]);
    assert_eq!(square.crossing(), None);
    assert_eq!([[1.0, 1.0], [5.0, 6.0]].map(|at| square.distance(at.into())), [0.0, 5.0]);
    // Three corners in line make a wall.
    let wall = polygon(&[[0.0, 0.0], [1.0, 0.0], [2.0, 0.0]]);
    assert_eq!((wall.crossing(), wall.distance(Point::new(1.0, 3.0))), (None, 3.0));
}
