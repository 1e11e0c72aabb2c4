//! A map with more key scans than one search takes in.

use std::f64::consts::TAU;

use keyscan_core::config::{Config, Drive};
use keyscan_core::geometry::{Star, Vertex, heading};
use keyscan_core::map::{KeyScan, Map, MapUpdate, ScanKind};
use keyscan_core::messages::{ControlState, ControlStatus, Goal, MapperStatus, Purpose, RobotState};
use keyscan_core::planner::Planner;
use keyscan_core::policy::Policy;
use keyscan_core::{Point, pose};

const SIDE: u32 = 70;
const SPACING: f64 = 1.5;

/// Round key scans on a square lattice from the origin.
fn lattice(map: &mut Map) {
    let scan = |id: u32| {
        let center = Point::new(f64::from(id % SIDE), f64::from(id / SIDE)) * SPACING;
        let corner = |index| Vertex { point: center + heading(TAU * f64::from(index) / 12.0) * 2.0, wall: false };
        KeyScan::new(id, ScanKind::Manual, &Star::new(center, &(0..12).map(corner).collect::<Vec<_>>()))
    };
    map.apply(&MapUpdate { scans: (0..SIDE * SIDE).map(scan).collect(), ..MapUpdate::default() });
}

#[test]
fn the_policy_is_a_part_of_the_whole_field_and_follows_a_robot_that_is_carried_out_of_it() {
    let config = Config::for_robot(Drive::Holonomic, 0.25, 0.5).unwrap();
    let (mut map, mut planner, goal) = (Map::new(&config), Planner::new(&config, 0), Point::new(0.2, 0.1));
    lattice(&mut map);
    let whole = Policy::new(map.graph(), goal, &config);
    assert_eq!(whole.assignments.len(), map.graph().len());
    planner.on_mapper(MapperStatus { answered: 0, epoch: Some(0) });
    planner.set_goal(Goal { id: 1, position: goal, yaw: None, purpose: Purpose::User });

    let mut sizes = Vec::new();
    for place in [5.0, 75.0] {
        planner.on_robot(RobotState { stamp: 0.0, pose: pose([place, place, 0.0]), valid: true, epoch: 0 });
        let leg = planner.status().leg.id;
        planner.on_control(ControlStatus { leg, state: ControlState::OffMap, ..ControlStatus::default() });
        planner.step(0.0, &map);
        let policy = planner.policy().unwrap();
        assert!(policy.assignments.iter().all(|assignment| whole.assignment(assignment.scan) == Some(assignment)));
        assert!(policy.trace(map.graph(), Point::new(place + 2.0, place + 2.0), 0.2).is_some());
        sizes.push(policy.assignments.len());
    }
    assert!(sizes[0] < map.graph().len() / 2 && sizes[0] < sizes[1], "{sizes:?}");
}
