//! Scenarios, from files and as they play.

use keyscan_core::Point;
use keyscan_sim::Shape;
use keyscan_sim::scenario::{Person, Scenario, Stage};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const AWAY: Point = Point::new(50.0, 50.0);

fn read(text: &str) -> Result<Scenario, keyscan_io::Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("day.yaml"), text).unwrap();
    Scenario::read(&folder.path().join("day.yaml"))
}

/// The x of the scenario's first shape at each time, to a millimetre.
fn track<const N: usize>(text: &str, robot: Point, times: [f64; N]) -> [Option<f64>; N] {
    let mut stage = Stage::new(read(text).unwrap());
    let x = |shape: &Shape| (shape.bounds().min.x.midpoint(shape.bounds().max.x) * 1e3).round() / 1e3;
    times.map(|time| stage.advance(time, robot, 0.25).first().map(x))
}

#[test]
fn obstacles_and_doors_keep_their_times() {
    let obstacle = "obstacles: [{at: [2, 0], box: [1, 1], from: 5, until: 9}]";
    assert_eq!(track(obstacle, AWAY, [4.9, 5.0, 9.0]), [None, Some(2.0), None]);
    let door = "doors: [{between: [[3, 0], [3, 1]], closed: [{until: 2}, {from: 4}]}]";
    assert_eq!(track(door, AWAY, [0.0, 3.0, 1e6]), [Some(3.0), None, Some(3.0)]);
    let mut day = Stage::new(read(include_str!("../worlds/office_day.yaml")).unwrap());
    assert_eq!(day.advance(70.0, AWAY, 0.25).len(), 4);
}

#[test]
fn nothing_appears_on_the_robot_and_nothing_vanishes_for_it() {
    let mut scenario = Scenario::default();
    scenario.add_obstacle(Shape::Circle { center: Point::origin(), radius: 0.2 }, 0.0..9.0);
    scenario.add_person(Person::new([Point::origin(), Point::new(-9.0, 0.0)]));
    let mut stage = Stage::new(scenario);
    let counts =
        [(1.0, 0.49), (2.0, 0.51), (3.0, 0.0)].map(|(time, x)| stage.advance(time, Point::new(x, 0.0), 0.25).len());
    assert_eq!(counts, [0, 2, 2]);
}

#[test]
fn no_obstacle_appears_where_the_robot_could_not_stop() {
    let mut scenario = Scenario::default();
    scenario.add_obstacle(Shape::Circle { center: Point::origin(), radius: 0.2 }, 0.0..9.0);
    let mut stage = Stage::new(scenario);
    let mut count = |time: f64, x: f64| stage.advance_for_moving(time, &[Point::new(x, 0.0)], 0.25, 0.3).len();
    assert_eq!([count(1.0, 0.79), count(2.0, 0.81), count(3.0, 0.5)], [0, 1, 1]);
}

#[test]
fn people_walk_pause_and_leave_or_loop() {
    let once = "people: [{route: [[0, 0], [2, 0, 1], [4, 0]], speed: 2, from: 1}]";
    assert_eq!(
        track(once, AWAY, [0.0, 1.5, 2.9, 3.5, 4.1, 1.5]),
        [None, Some(1.0), Some(2.0), Some(3.0), None, Some(1.0)]
    );
    let looping = "people: [{route: [[0, 0], [2, 0]], loop: true}]";
    assert_eq!(track(looping, AWAY, [0.0, 3.0, 40.5]), [Some(0.0), Some(1.0), Some(0.5)]);
    for standing in ["people: [{route: [[1, 0]], loop: true}]", "people: [{route: [[1, 0], [1, 0]], loop: true}]"] {
        assert_eq!(track(standing, AWAY, [0.0, 1e9]), [Some(1.0); 2]);
    }
}

#[test]
fn a_person_waits_for_the_robot_and_then_turns_back() {
    let track = track("people: [{route: [[0, 0], [9, 0]]}]", Point::new(2.5, 0.0), [0.0, 2.5, 4.9, 5.5, 7.1]);
    assert_eq!(track, [Some(0.0), Some(2.0), Some(2.0), Some(1.5), None]);
}

#[test]
fn a_person_may_ignore_the_robot_or_walk_round_it() {
    let robot = Point::new(2.5, 0.0);
    let walk = |manner: &str| {
        let mut stage =
            Stage::new(read(&format!("people: [{{route: [[0, 0], [5, 0, 9]], manner: {manner}}}]")).unwrap());
        let gaps: Vec<_> =
            (0..160).map(|tick| stage.advance(f64::from(tick) * 0.05, robot, 0.25)[0].distance(robot)).collect();
        assert!(stage.shapes()[0].distance(Point::new(5.0, 0.0)) == 0.0, "{manner}");
        gaps.into_iter().fold(f64::INFINITY, f64::min)
    };
    assert!(walk("ignores") == 0.0 && walk("walks_round") > 0.3);
}

#[test]
fn nobody_comes_within_five_centimetres() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    let mut point = || Point::new(rng.random_range(-1.5..1.5), rng.random_range(-1.5..1.5));
    for _ in 0..100 {
        let mut person = Person::new([point(), point(), point()]);
        person.looping = true;
        let (mut stage, robot) = (Stage::new(Scenario::default().add_person(person).clone()), point());
        for tick in 0..300 {
            assert!(
                stage.advance(f64::from(tick) * 0.1, robot, 0.25).iter().all(|shape| shape.distance(robot) > 0.2999)
            );
        }
    }
}

#[test]
fn faults_are_named() {
    let faults = [
        ("persons: []", "unknown field `persons`"),
        ("people: [{route: [[0, 0]], sped: 1}]", "unknown field `sped`"),
        ("people: [{route: [[0, 0]], speed: 0}]", "people[0]: speed must be from"),
        ("people: [{route: [[0]]}]", "a waypoint is"),
        ("people: [{route: [[0, 0]], manner: rude}]", "expected one of `waits`, `ignores`, `walks_round`"),
        ("robots: [{start: [0], goals: []}]", "robots[0]: start is"),
        ("robots: [{start: [0, 0], goals: [[1e99, 0]]}]", "robots[0]: x must be from"),
        ("obstacles: [{at: [0, 0]}]", "give either"),
        ("obstacles: [{at: [0, 0], cylinder: 1, from: 5, until: 2}]", "must come after"),
        ("doors: [{between: [[0, 0], [0, 0]], closed: []}]", "doors[0]: the door's width"),
    ];
    for (text, expected) in faults {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains("day.yaml") && message.contains(expected), "{message}");
    }
}

#[test]
fn a_lidar_sees_two_legs_that_swing_within_the_person() {
    let mut stage = Stage::new(read("people: [{route: [[0, 0], [9, 0]]}]").unwrap());
    let mut strides = Vec::new();
    for time in (0..40).map(|step| 0.05 * f64::from(step)) {
        let [Shape::Circle { center: middle, radius: body }] = *stage.advance(time, AWAY, 0.25) else { panic!() };
        let [Shape::Circle { center: left, radius }, Shape::Circle { center: right, .. }] = *stage.visible() else {
            panic!()
        };
        assert!(
            [left, right].iter().all(|leg| (leg - middle).norm() + radius <= body) && left.y - right.y > 2.0 * radius
        );
        strides.push(left.x - right.x);
    }
    assert!(strides.iter().any(|stride| *stride > 0.15) && strides.iter().any(|stride| *stride < -0.15));
}

#[test]
fn a_lidar_sees_all_of_someone_who_walks_through_a_box() {
    let text = "{obstacles: [{at: [2, 0], box: [1, 1]}], people: [{route: [[0, 0], [9, 0]]}]}";
    let mut stage = Stage::new(read(text).unwrap());
    for (time, is_whole) in [(0.0, false), (1.0, false), (1.6, true), (2.6, true), (3.0, false)] {
        let body = stage.advance(time, AWAY, 0.25)[1].clone();
        assert_eq!(stage.visible().contains(&body), is_whole, "{time}");
    }
}
