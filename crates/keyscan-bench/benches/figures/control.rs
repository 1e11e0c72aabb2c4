//! All that the controller does in one period: the guard's work on a new sweep, and the control step.

use std::hint::black_box;
use std::time::{Duration, Instant};

use keyscan_core::lift;
use keyscan_core::messages::GoalState;
use keyscan_sim::Rig;

use crate::Site;

const TRIPS: usize = 6;

/// Lets a period pass, and times the controller's part of it on a copy.
fn timed_step(rig: &mut Rig) -> Duration {
    let (mut ingest, mut controller) = (rig.ingest.clone(), rig.controller.clone());
    rig.step_with(|readings| {
        readings.pose.iter().for_each(|pose| _ = ingest.on_pose(readings.time, readings.time, "", lift(pose)));
        readings.scan.iter().for_each(|scan| ingest.on_scan(readings.time, scan.clone()));
    });
    let (sweep, now, began) = (ingest.next_sweep(), rig.simulator.time(), Instant::now());
    controller.on_robot(rig.robot);
    sweep.iter().for_each(|sweep| controller.on_sweep(sweep, rig.graph()));
    controller.on_planner(now, rig.planner.status());
    black_box(controller.step(now, rig.graph(), rig.planner.policy()));
    began.elapsed()
}

/// Prints the 99th percentile over every period of some drives.
pub fn print_p99(site: &Site, robot: &str) {
    let mut times = Vec::new();
    for (start, goal) in &site.trips[..TRIPS] {
        let mut rig = site.rig(robot, *start);
        rig.set_goal(*goal, None);
        while rig.planner.status().state == GoalState::Active {
            times.push(timed_step(&mut rig));
        }
        assert_eq!(rig.planner.status().state, GoalState::Succeeded);
    }
    times.sort_unstable();
    println!("control {robot} {}", times[times.len() * 99 / 100].as_secs_f64());
}
