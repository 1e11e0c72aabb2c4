//! A working shift in the office, among people and boxes.

use keyscan_core::Point;
use keyscan_sim::scenario::{Person, Scenario};
use keyscan_sim::{Outcome, Rig, Settings, Shape};

use crate::support::*;

/// Seconds after which the boxes are moved.
const BOX_PERIOD: f64 = 240.0;
const BOXES: usize = 3;

fn people() -> [Person; 3] {
    let routes: [&[(f64, f64, f64)]; 3] = [
        &[(0.5, 1.2, 8.0), (1.5, 0.0, 0.0), (9.0, 0.0, 0.0), (9.5, 1.8, 12.0), (9.0, 0.0, 0.0), (1.5, 0.0, 0.0)],
        &[(3.45, 1.7, 15.0), (3.45, 0.0, 0.0), (7.0, 0.0, 0.0), (7.0, -1.8, 10.0), (7.0, 0.0, 0.0), (3.45, 0.0, 0.0)],
        &[(9.3, -1.5, 5.0), (13.4, -1.5, 0.0), (13.4, 1.5, 6.0), (9.3, 1.4, 0.0)],
    ];
    routes.map(|route| {
        let mut person = Person::new([]);
        (person.route, person.looping) = (route.iter().map(|&(x, y, pause)| (at(x, y), pause)).collect(), true);
        person
    })
}

/// The corners stored in the map, which is what its memory grows with.
fn corners(rig: &Rig) -> usize {
    rig.graph().regions().map(|region| region.scan().ring.len()).sum::<usize>() + rig.graph().obstructions().len()
}

/// This process's resident memory, in kB.
fn resident() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.trim().trim_end_matches(" kB").parse().ok()
}

/// Key scans, corners, keyframes and memory.
fn size(rig: &Rig) -> [f64; 4] {
    let keyframes = rig.stack.localizer.as_ref().map_or(1, |localizer| localizer.graph().keyframes().len());
    [rig.graph().len() as f64, corners(rig) as f64, keyframes as f64, resident().unwrap_or(1.0)]
}

/// Works for `parts` periods of `seconds`, and gives how key scans, corners, keyframes and memory have grown: the
/// most at the end of any period over the end of the first, or the peak of any over that of the first if that is more.
fn work(settings: &Settings, parts: u32, seconds: f64) -> [f64; 4] {
    let (world, robot) = (built_in("office"), settings.stages.drive.name());
    let (mut rig, mut worst) = (explored(&world, settings), 0.0_f64);
    let mut places = places(&world, &settings.floor(&world, Point::origin()), 3);
    let periods = ((rig.simulator.time() + f64::from(parts) * seconds + AMPLE) / BOX_PERIOD) as usize;
    let boxes: Vec<Vec<Shape>> = (0..=periods)
        .map(|_| places.by_ref().take(BOXES).map(|place| block(place.x, place.y, 0.4)).collect())
        .collect();
    let mut scenario = Scenario::default();
    for (period, shape) in
        boxes.iter().enumerate().flat_map(|(period, shapes)| shapes.iter().map(move |shape| (period as f64, shape)))
    {
        scenario.add_obstacle(shape.clone(), period * BOX_PERIOD..(period + 1.0) * BOX_PERIOD);
    }
    for person in people() {
        scenario.add_person(person);
    }
    rig.simulator.set_scenario(scenario);

    // A goal is reachable if the boxes leave a way to it both when it is given and when it ends.
    let is_reachable =
        |time: f64, from, goal| is_reachable(&world, &boxes[(time / BOX_PERIOD) as usize], from, goal, settings);
    let (began, mut sizes, mut reached, mut missed) = (rig.simulator.time(), Vec::new(), 0, Vec::new());
    let (mut peaks, mut revision) = (Vec::new(), 0);
    for part in 1..=parts {
        let mut peak = size(&rig);
        while rig.simulator.time() < began + f64::from(part) * seconds {
            let (given, from, goal) = (rig.simulator.time(), whereabouts(&rig), places.next().unwrap());
            match rig.navigate(goal, None, AMPLE, |rig| {
                worst = worst.max(if rig.stack.robot.valid { pose_error(rig).0 } else { 0.0 });
                if std::mem::replace(&mut revision, rig.graph().revision()) != revision {
                    peak.iter_mut().zip(size(rig)).for_each(|(peak, now)| *peak = peak.max(now));
                }
            }) {
                Outcome::Done => reached += 1,
                Outcome::Collision => panic!("{robot}: {:?}", rig.simulator.truth()),
                outcome
                    if is_reachable(given, from, goal)
                        && is_reachable(rig.simulator.time(), whereabouts(&rig), goal) =>
                {
                    missed.push(format!(
                        "{outcome:?} at {:.0} s: {:.2} to {goal:.2}",
                        rig.simulator.time(),
                        whereabouts(&rig)
                    ));
                }
                _ => {}
            }
        }
        sizes.push(size(&rig));
        peaks.push(peak);
    }
    eprintln!(
        "{robot}: {reached} goals reached, {} reachable ones missed; {:?}; pose off by {worst:.3} m at most; key scans, corners, keyframes and kB: {sizes:?}, with the peaks {peaks:?}",
        missed.len(),
        rig.simulator.truth()
    );
    missed.iter().for_each(|miss| eprintln!("  {miss}"));
    assert!(missed.len() * 100 <= reached + missed.len());
    assert!(worst < 0.1);
    let growth =
        |sizes: &[[f64; 4]], index: usize| sizes.iter().map(|size| size[index] / sizes[0][index]).fold(0.0, f64::max);
    [0, 1, 2, 3].map(|index| growth(&sizes, index).max(growth(&peaks, index)))
}

#[test]
fn a_short_shift_reaches_its_goals_and_keeps_the_map_small() {
    for robot in ROBOTS {
        let [scans, corners, ..] = work(&settings(robot, &[]), 2, 600.0);
        assert!(scans <= 1.5 && corners <= 1.5, "{robot}: {scans}, {corners}");
    }
}

#[test]
#[ignore = "long; its memory figure needs a process of its own"]
fn an_eight_hour_shift_reaches_its_goals_and_keeps_the_map_small() {
    for robot in ROBOTS {
        let growth = work(&settings(robot, &[]), 8, 3600.0);
        assert!(growth.iter().all(|growth| *growth <= 1.5), "{robot}: {growth:?}");
    }
}

#[test]
fn on_odometry_the_map_and_the_pose_graph_stop_growing() {
    let [scans, corners, keyframes, _] = work(&on_odometry("waffle-pi", &[]), 3, 900.0);
    assert!(scans <= 1.5 && corners <= 1.5 && keyframes <= 1.5, "{scans}, {corners}, {keyframes}");
}

#[test]
#[ignore = "long; its memory figure needs a process of its own"]
fn an_eight_hour_shift_on_odometry() {
    let growth = work(&on_odometry("waffle-pi", &[]), 8, 3600.0);
    assert!(growth.iter().all(|growth| *growth <= 1.5), "{growth:?}");
}
