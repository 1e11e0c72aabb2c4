//! Awkward lidars.

use std::f64::consts::{PI, TAU};

use keyscan_core::geometry::heading;
use keyscan_core::ingest::{Ingest, RawScan};
use keyscan_core::messages::{Command, ExploreState, Sweep};
use keyscan_core::{Point, Pose, Pose3, Vector, lift, pose};
use keyscan_sim::{LIDAR_FRAME, Outcome, Rig, Settings, Shape, Simulator, World};

use crate::support::*;

/// Explores the lab with each scan passed through `tamper`, and holds the map against the world.
#[track_caller]
fn assert_maps_the_lab(mut rig: Rig, settings: &Settings, mut tamper: impl FnMut(&mut RawScan)) {
    rig.stack.explorer.resume(true);
    while rig.stack.explorer.status().state != ExploreState::Complete && rig.simulator.time() < AMPLE {
        rig.step_with(|readings| readings.scan.iter_mut().for_each(&mut tamper));
    }
    assert_eq!(rig.stack.explorer.status().state, ExploreState::Complete);
    assert_eq!(map_fault(&rig, Point::origin(), settings), None);
    let walls = rig.graph().regions().flat_map(|region| region.outline().walls());
    let error = walls.map(|wall| rig.simulator.world().clearance(wall.at(0.5), 1.0)).fold(0.0, f64::max);
    assert!(error < 0.05, "a wall is {error} m from the world's");
}

#[track_caller]
fn assert_same_map(robot: &str, assignments: &[&str], tamper: impl FnMut(&mut RawScan)) {
    let settings = settings(robot, assignments);
    assert_maps_the_lab(rig(&built_in("lab"), &settings), &settings, tamper);
}

/// The sweep that a robot at the origin makes of the last of `count` equal scans with 360 beams and these ranges.
fn sweep_after(count: u32, assignments: &[&str], range: impl Fn(usize) -> f32) -> Option<Sweep> {
    last_sweep(count, assignments, |_, beam| range(beam))
}

/// The same for scans that differ: `range` gets the number of the scan too.
fn last_sweep(count: u32, assignments: &[&str], range: impl Fn(u32, usize) -> f32) -> Option<Sweep> {
    let mut ingest = Ingest::new(&settings("holonomic", assignments).stages);
    let sweep = |step: u32| {
        let (stamp, ranges) = (1.0 + 0.1 * f64::from(step), (0..360).map(|beam| range(step, beam)).collect());
        ingest.on_pose(stamp, stamp, "map", Pose3::identity());
        let angle_increment = TAU / 360.0;
        ingest.on_scan(
            stamp,
            RawScan { stamp, angle_increment, range_min: 0.1, range_max: 100.0, ranges, ..RawScan::default() },
        );
        ingest.next_sweep()
    };
    (0..count).map(sweep).collect::<Vec<_>>().pop()?
}

fn sweep_of(assignments: &[&str], range: impl Fn(usize) -> f32) -> Option<Sweep> {
    sweep_after(1, assignments, range)
}

#[test]
fn a_leg_that_vanishes_into_the_dead_zone_is_there_until_beams_pass_it() {
    let range = |scan: u32, beam: usize| match (scan, beam) {
        (20, 10..30) => 0.3,
        (21..60, 10..30) => f32::INFINITY,
        _ => 1.5,
    };
    let is_there = |scans: u32| !last_sweep(scans, &["radius=0.13"], range).unwrap().moving.is_empty();
    assert_eq!([20, 21, 60, 63].map(is_there), [false, true, true, false]);
}

#[test]
fn beam_counts_and_angles_may_change_with_every_scan() {
    let mut count = 0;
    assert_same_map("holonomic", &["sim.beams=900", "sim.beam_jitter=180"], |scan| {
        count += 1;
        let shift = count * 37 % 200;
        scan.ranges.rotate_left(shift);
        scan.angle_min += scan.angle_increment * shift as f64;
        if count % 2 == 0 {
            scan.ranges.push(scan.ranges[0]);
        }
    });
}

#[test]
fn only_infinity_and_readings_past_our_own_cap_are_free() {
    // A quarter of the scan, round the y axis, has the odd reading; the rest sees a wall at 2 m.
    let frees = |assignments: &[&str], odd: f32| {
        let outline = sweep_of(assignments, |beam| if (45..135).contains(&beam) { odd } else { 2.0 }).unwrap().outline;
        assert!(outline.reach() <= 3.0 + 1e-6 && outline.contains(at(0.0, -1.9)) && !outline.contains(at(0.0, -2.1)));
        // A lidar that sees far, and is silent between two near walls, may be facing a dark one.
        assert!(outline.contains(at(0.0, 0.3)) == outline.contains(at(0.0, 1.0)) && !outline.contains(at(0.0, 1.5)));
        outline.contains(at(0.0, 1.0))
    };
    for (odd, free) in [
        (f32::INFINITY, true),
        (60.0, true),
        (0.0, false),
        (f32::NAN, false),
        (f32::NEG_INFINITY, false),
        (-1.0, false),
        (0.05, false),
        (150.0, false),
    ] {
        assert_eq!(frees(&[], odd), free, "{odd}");
    }
    // A sector that has never had an echo may be one that the driver crops, whatever `no_return` says.
    assert!(!frees(&["no_return=zero"], 0.0) && !frees(&["no_return=not_a_number"], f32::NAN));
    assert!(sweep_of(&["no_return=zero"], |_| 0.0).is_none());
}

#[test]
fn zeros_between_the_far_ends_of_a_single_wall_are_learnt_to_be_open_floor() {
    let wall = |beam: usize| Some(0.6 / (beam as f32).to_radians().sin()).filter(|range| (0.0..3.5).contains(range));
    let frees =
        |count| sweep_after(count, &[], |beam| wall(beam).unwrap_or(0.0)).unwrap().outline.contains(at(0.0, -1.0));
    assert!(!frees(1) && frees(10));
}

#[test]
fn stray_readings_and_speckles_leave_the_map_as_it_is() {
    let mut count = 0_usize;
    assert_same_map("holonomic", &[], |scan| {
        count += 1;
        scan.range_max = 100.0;
        (0..6).for_each(|stray| scan.ranges[(count * 131 + stray * 173) % 1081] = 60.0);
        let speckle = &mut scan.ranges[1 + count * 389 % 1079];
        *speckle = if *speckle > 0.7 { 0.4 } else { *speckle };
    });
}

#[test]
fn a_leg_that_single_beams_hit_stays_in_the_map_while_the_robot_turns() {
    let (legs, settings) = ([at(1.05, 0.0), at(0.0, 1.7)], settings("waffle-pi", &[]));
    let mut rig =
        rig(&room([-2.5, -2.5], [2.5, 2.5], legs.map(|center| Shape::Circle { center, radius: 0.01 })), &settings);
    rig.simulator.command(Command { linear: Vector::zeros(), angular: 0.8 });
    pass(&mut rig, 3.0);
    for _ in 0..30 {
        rig.stack.mapper.add_key_scan().unwrap();
        pass(&mut rig, 1.0);
        assert!(legs.iter().all(|leg| rig.graph().nearest_covered(*leg, 0.24, |_| true).is_none()));
    }
}

#[test]
fn the_bumps_of_a_ragged_wall_are_not_smoothed_away_as_noise() {
    let range = |beam: usize| if beam % 5 < 2 { 1.65 } else { 1.7 };
    let outline = sweep_of(&[], range).unwrap().outline;
    for beam in 0..360 {
        let behind = Point::from(heading((beam as f64).to_radians()) * (f64::from(range(beam)) + 0.015));
        assert!(!outline.contains(behind), "beam {beam}");
    }
}

#[test]
fn a_lasting_gap_is_closed_only_where_it_is_too_narrow_to_hide_an_obstacle() {
    // One missing beam leaves 2°, which is 5 cm wide at 1.43 m.
    let outline = |wall: f32| {
        sweep_after(20, &["min_obstacle_width=0.05"], |beam| if beam == 90 { f32::NAN } else { wall }).unwrap().outline
    };
    assert!(outline(1.2).contains(at(0.0, 1.19)));
    assert!(outline(2.5).contains(at(0.0, 1.4)) && !outline(2.5).contains(at(0.0, 1.5)));
}

#[test]
fn a_moment_of_zeros_or_of_no_beams_changes_nothing() {
    for no_return in ["no_return=infinity", "no_return=zero"] {
        let mut rig = rig(&room([-1.0, -1.0], [1.0, 9.0], []), &settings("holonomic", &[no_return]));
        pass(&mut rig, 1.0);
        let before = rig.graph().snapshot();
        // The robot is pushed along the corridor, where good scans would soon be taken for key scans.
        rig.simulator.command(Command { linear: Vector::new(0.0, 1.5), angular: 0.0 });
        let faults: [fn(&mut RawScan); 3] =
            [|scan| scan.ranges[..180].fill(0.0), |scan| scan.ranges.fill(0.0), |scan| scan.ranges.clear()];
        for fault in faults {
            (0..12).for_each(|_| rig.step_with(|readings| readings.scan.iter_mut().for_each(fault)));
            assert_eq!(rig.graph().snapshot(), before);
        }
        assert!(rig.stack.ingest.problem(rig.simulator.time()).unwrap().contains("0 beams"));
        pass(&mut rig, 1.0);
        assert!(rig.graph().covers(at(0.0, 4.0)) && !rig.graph().covers(at(0.8, 0.3)));
    }
}

#[test]
fn any_mount_and_either_direction_give_the_same_map() {
    assert_same_map("holonomic", &["lidar_mount=[0.15, -0.1, 3.14159]"], |_| {});
    assert_same_map("waffle-pi", &["lidar_mount=[-0.064, 0, 1.0]", "lidar_upside_down=true"], |_| {});
    assert_same_map("holonomic", &[], |scan| {
        scan.angle_min += scan.angle_increment * (scan.ranges.len() - 1) as f64;
        scan.angle_increment *= -1.0;
        scan.ranges.reverse();
    });

    // The mount that TF gives wins over the robot's file.
    let mounted = settings("holonomic", &["lidar_mount=[0.1, 0.05, 2.0]", "lidar_upside_down=true"]);
    let mut rig = rig(&built_in("lab"), &mounted);
    rig.stack.ingest = Ingest::new(&settings("holonomic", &[]).stages);
    rig.stack.ingest.on_transform(0.0, 0.0, "base_footprint", "base_link", Pose3::translation(0.0, 0.0, 0.01), true);
    rig.stack.ingest.on_transform(
        0.0,
        0.0,
        "base_link",
        LIDAR_FRAME,
        lift(&pose([0.1, 0.05, 2.0])) * Pose3::rotation([PI, 0.0, 0.0].into()),
        true,
    );
    assert_maps_the_lab(rig, &mounted, |_| {});
}

#[test]
fn a_narrow_lidar_turns_to_look_and_never_drives_into_its_blind_sector() {
    let lidars = [
        ("holonomic", 270.0, 0.0),
        ("holonomic", 180.0, 0.1),
        ("waffle-pi", 180.0, -0.064),
        ("waffle-pi", 270.0, 0.05),
    ];
    let (cases, mut faults) =
        ([0.0, 2.0, 4.0].map(|more| lidars.map(|(robot, view, x)| (robot, view + more, x))), Vec::new());
    for (robot, degrees, mount) in cases.concat() {
        let settings = settings(
            robot,
            &[&format!("sim.field_of_view={}", f64::to_radians(degrees)), &format!("lidar_mount=[{mount}, 0, 0]")],
        );
        let mut rig = rig(&built_in("lab"), &settings);
        pass(&mut rig, 2.0);
        assert!(!rig.graph().covers(at(-0.5, 0.0)));
        let outcome = rig.explore(AMPLE, |rig| {
            let velocity = rig.simulator.velocity().linear;
            assert!(
                velocity.norm() < 0.02 || velocity.y.atan2(velocity.x).abs() < f64::to_radians(degrees / 2.0 - 45.0)
            );
        });
        assert_eq!(outcome, Outcome::Done, "{robot}, {degrees}°");
        faults.extend(map_fault(&rig, Point::origin(), &settings));
    }
    // What is remembered of the blind sector is known only to a cell, so a region may now and then be a little too near.
    assert!(faults.len() <= 2 && faults.iter().all(|fault| fault.starts_with("a region reaches 0.0")), "{faults:?}");
}

#[test]
fn the_robots_own_posts_are_no_obstacles() {
    assert_same_map("holonomic", &[], |scan| {
        [130, 400, 670, 940].into_iter().for_each(|post| scan.ranges[post..post + 15].fill(0.12))
    });
}

#[test]
fn a_lidar_as_patchy_as_a_real_turtlebot3s_gives_the_same_map() {
    let patchy = ["sim.beams=205", "sim.beam_jitter=8", "sim.dropouts=20", "sim.range_noise=0.005"];
    for seed in 1..=12 {
        assert_same_map("waffle-pi", &[&patchy[..], &[&format!("sim.seed={seed}")]].concat(), |_| {});
    }
}

/// How far the walls of sweeps taken while turning at 0.8 rad/s stray from the world's.
fn smear(world: &World, lidar: &Settings, assumed: &Settings) -> f64 {
    let mut simulator = Simulator::new(world.clone(), Default::default(), Pose::identity(), lidar);
    let (mut ingest, mut errors) = (Ingest::new(&assumed.stages), Vec::new());
    simulator.command(Command { linear: Vector::new(0.1, 0.0), angular: 0.8 });
    for _ in 0..120 {
        let readings = simulator.tick();
        ingest.on_pose(readings.time, readings.time, "map", lift(&readings.pose.unwrap()));
        readings.scan.into_iter().for_each(|scan| ingest.on_scan(readings.time, scan));
        let walls: Vec<_> = ingest.next_sweep().iter().flat_map(|sweep| sweep.outline.walls()).collect();
        errors.extend(walls.iter().map(|wall| (wall.0.coords.amax() - 1.2).abs()));
    }
    assert!(errors.len() > 50);
    errors.into_iter().fold(0.0, f64::max)
}

#[test]
fn walls_stay_straight_in_a_sweep_taken_while_turning() {
    let world = room([-1.25, -1.25], [1.25, 1.25], []);
    let timed = |timing: &str| {
        settings("waffle-pi", &[&format!("sweep_timing={timing}"), "sim.range_noise=0", "sim.dropouts=0"])
    };
    for timing in ["forward", "reversed_end", "reversed_start"] {
        assert!(smear(&world, &timed(timing), &timed(timing)) < 0.02, "{timing}");
        assert!(smear(&world, &timed(timing), &timed("instant")) > 0.08, "{timing}");
    }
}

#[test]
fn scans_with_absurd_fields_never_panic_or_reach_past_the_range() {
    use rand::seq::IndexedRandom;
    use rand::{RngExt, SeedableRng};

    let odd = [
        0.0,
        -0.0,
        1e-300,
        1e-9,
        0.01,
        -0.01,
        0.3,
        -0.34,
        1.0,
        7.0,
        1e9,
        -1e300,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ];
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(8);
    for robot in ROBOTS {
        let settings = settings(robot, &[]);
        let mut rig = rig(&built_in("lab"), &settings);
        for _ in 0..3000 {
            rig.step_with(|readings| {
                let Some(scan) = &mut readings.scan else { return };
                let value = *odd.choose(&mut random).unwrap();
                match random.random_range(0..9) {
                    0 => scan.angle_min = value,
                    1 => scan.angle_increment = value,
                    2 => scan.time_increment = value,
                    3 => scan.range_min = value,
                    4 => scan.range_max = value,
                    5 => scan.stamp += value,
                    6 => scan.ranges.truncate(random.random_range(0..12)),
                    7 => scan.ranges.resize(keyscan_core::ingest::MAX_BEAMS + 1, 1.0),
                    _ => scan
                        .ranges
                        .iter_mut()
                        .step_by(random.random_range(1..4))
                        .for_each(|range| *range = value as f32),
                }
            });
        }
        assert!(
            !rig.graph().is_empty()
                && rig.graph().regions().all(|region| region.reach() < settings.stages.max_range + 0.2)
        );
    }
}
