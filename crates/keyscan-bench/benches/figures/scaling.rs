//! The same local work on a map, and on one with ten times the key scans.

use std::hint::black_box;
use std::time::Instant;

use criterion::Criterion;
use keyscan_core::controller::Controller;
use keyscan_core::map::{KeyScan, Map, MapUpdate};
use keyscan_core::messages::{ControlState, GoalState};
use keyscan_core::policy::Policy;
use keyscan_core::{Pose, Vector};
use keyscan_sim::Rig;

use crate::{Site, settings};

/// The numbers of each copy's key scans start at a multiple of this.
const IDS_PER_COPY: u32 = 100_000;

fn shift(copy: u32) -> Vector {
    Vector::new(f64::from(copy % 4), f64::from(copy / 4)) * 25.0
}

/// The site's map `copies` times, side by side.
fn tiled(site: &Site, copies: u32) -> Map {
    let mut update = site.map.graph().snapshot();
    let moved = |scan: &KeyScan, copy: u32| KeyScan {
        id: scan.id + copy * IDS_PER_COPY,
        pose: Pose::new(shift(copy), 0.0) * scan.pose,
        ..scan.clone()
    };
    update.scans = (0..copies).flat_map(|copy| update.scans.iter().map(move |scan| moved(scan, copy))).collect();
    let mut map = Map::new(&settings().stages);
    map.apply(&update);
    map
}

/// Drives the first `trips` trips on the site's map, and shows `observe` each step while the robot follows the policy.
fn drive(site: &Site, robot: &str, trips: usize, mut observe: impl FnMut(&Rig)) {
    for (start, goal) in &site.trips[..trips] {
        let settings = keyscan_sim::Settings::of_robot(robot, &[]).unwrap();
        let mut rig = Rig::new(site.world.clone(), Default::default(), Pose::new(start.coords, 0.0), &settings);
        rig.mapper.load(&site.map.graph().snapshot());
        rig.navigate(*goal, None, 1000.0, |rig| {
            if rig.control.state == ControlState::Driving {
                observe(rig);
            }
        });
        assert_eq!(rig.planner.status().state, GoalState::Succeeded);
    }
}

pub fn bench(criterion: &mut Criterion, site: &Site) {
    let mut moments = Vec::<(f64, Controller)>::new();
    drive(site, "holonomic", 1, |rig| moments.push((rig.simulator.time(), rig.controller.clone())));
    let chosen: Vec<_> = site.map.graph().regions().step_by(5).map(|region| region.scan().clone()).collect();
    let replace = |scan: &KeyScan| {
        [
            MapUpdate { removed: vec![scan.id], ..MapUpdate::default() },
            MapUpdate { scans: vec![scan.clone()], ..MapUpdate::default() },
        ]
    };
    let updates: Vec<_> = chosen.iter().flat_map(replace).collect();

    for (size, copies) in [("small", 1), ("large", 10)] {
        let mut map = tiled(site, copies);
        // Every copy gets assignments, as if the goal could be reached from all.
        let policies =
            (0..copies).map(|copy| Policy::new(map.graph(), site.trips[0].1 + shift(copy), &settings().stages));
        let policy = policies
            .reduce(|first, next| Policy { assignments: [first.assignments, next.assignments].concat(), ..first });
        criterion.benchmark_group("control_step").bench_function(size, |bencher| {
            bencher.iter(|| {
                moments
                    .iter_mut()
                    .for_each(|(now, controller)| _ = black_box(controller.step(*now, map.graph(), policy.as_ref())))
            })
        });
        let mut graph = map.graph().clone();
        criterion
            .benchmark_group("add_key_scan")
            .bench_function(size, |bencher| bencher.iter(|| updates.iter().for_each(|update| graph.apply(update))));
        criterion
            .benchmark_group("update_candidates")
            .bench_function(size, |bencher| bencher.iter(|| updates.iter().for_each(|update| _ = map.apply(update))));
    }
}

/// Times every control step of six drives, on a copy of the controller.
pub fn print_control_step_p99(site: &Site) {
    for robot in ["holonomic", "waffle-pi"] {
        let mut times = Vec::new();
        drive(site, robot, 6, |rig| {
            let mut controller = rig.controller.clone();
            let began = Instant::now();
            black_box(controller.step(rig.simulator.time(), rig.graph(), rig.planner.policy()));
            times.push(began.elapsed());
        });
        times.sort_unstable();
        println!("control step p99 {robot} {}", times[times.len() * 99 / 100].as_secs_f64());
    }
}
