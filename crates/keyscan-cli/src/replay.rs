//! `keyscan replay`: a recorded drive through ingestion and the mapper.

use std::collections::BTreeSet;

use keyscan_core::Point;
use keyscan_core::geometry::Segment;
use keyscan_core::ingest::Ingest;
use keyscan_core::map::{MapUpdate, Region, ScanGraph, ScanId};
use keyscan_core::mapper::Mapper;
use keyscan_io::log::{Event, Log, Options};
use keyscan_io::picture::Picture;
use keyscan_sim::Settings;
use serde_json::json;

use crate::args::Replay;
use crate::figure::Figure;
use crate::outputs::Folder;
use crate::progress::Progress;
use crate::recording::{Survey, for_a_recording};
use crate::report::rounded;
use crate::trajectory::Trajectory;
use crate::{Stop, note, say};

pub fn run(args: &Replay, settings: &Settings) -> Result<(), Stop> {
    let options = Options::new(args.scan_topic.clone(), args.pose_topic.clone());
    let config = Survey::of(&args.log, &options, &settings.stages)?.fitted(&settings.stages).ok_or_else(|| {
        Stop::BadInput(format!("{}: it has scans, but no odometry, pose or TF of the robot", args.log.display()))
    })?;
    if config.map_frame != settings.stages.map_frame {
        note(format!("TF has no frame `{}`, so the map is made in `{}`", settings.stages.map_frame, config.map_frame));
    }
    let log = Log::open(&args.log, &options)?;
    let (folder, topics, progress) = (Folder::create(&args.out)?, log.topics().clone(), Progress::new());
    let (mut ingest, mut mapper) = (Ingest::new(&config), Mapper::new(&config));
    let (mut trajectory, mut scans, mut sweeps, mut now, mut broken) = (Trajectory::default(), 0, 0, 0.0, None);
    for event in log {
        // Each message is taken to arrive at the time of its stamp.
        let robot = match event {
            Ok(Event::Scan(scan)) => {
                (scans, now) = (scans + 1, scan.stamp);
                ingest.on_scan(now, scan);
                progress.show(|| {
                    (topics.scan_count.map_or(0.0, |count| scans as f64 / count as f64), format!("{scans} scans"))
                });
                None
            }
            Ok(Event::Pose { stamp, frame, pose, .. }) => {
                now = stamp;
                ingest.on_pose(now, stamp, &frame, pose)
            }
            Ok(Event::Transform { stamp, parent, child, pose, is_static }) => {
                now = if !is_static && child.trim_start_matches('/') == config.base_frame { stamp } else { now };
                ingest.on_transform(now, stamp, &parent, &child, pose, is_static)
            }
            Ok(_) => None,
            Err(error) => {
                broken = Some(error);
                None
            }
        };
        trajectory.0.extend(robot.filter(|robot| robot.valid).map(|robot| (robot.stamp, robot.pose)));
        while let Some(sweep) = ingest.next_sweep() {
            sweeps += 1;
            mapper.on_sweep(&sweep);
        }
    }
    drop(progress);

    let (mut map, path) = (mapper.map().clone(), trajectory.points());
    map.apply(&MapUpdate { removed: islands(map.graph(), &path), ..MapUpdate::default() });
    let map = &map;
    if map.graph().is_empty() {
        let cause = if sweeps == 0 { ingest.problem(now) } else { mapper.problem().map(|refusal| refusal.to_string()) };
        let message = format!(
            "{}: none of its {scans} scans gave a key scan: {}",
            args.log.display(),
            cause.map_or("it is too short".into(), for_a_recording)
        );
        return Err(broken.map_or(Stop::Failed(message), Stop::from));
    }
    let covered = path_coverage(map.graph(), &path);
    let headline = format!(
        "{sweeps} of {scans} scans used, {} key scans; the largest component covers {:.1} % of the path",
        map.graph().len(),
        100.0 * covered
    );
    let report = json!({
        "outcome": if broken.is_some() { "damaged_log" } else { "complete" },
        "reason": broken.as_ref().map(ToString::to_string),
        "time_s": rounded(trajectory.duration()),
        "distance_m": rounded(trajectory.length()),
        "scans": scans,
        "scans_used": sweeps,
        "path_coverage": rounded(covered),
    });
    let mut figure = Figure::new(Picture::new(Figure::bounds(map, None)), map, None);
    figure.regions().graph().trajectory(&path).picture.title(&headline);
    folder.write(map, &trajectory, report, &figure.picture)?;
    say(headline);
    broken.map_or(Ok(()), |error| Err(Stop::BadInput(format!("{error}; the map of what came before is written"))))
}

/// The key scans that things seen later have cut off from the largest component: lone ones, and pockets that the
/// robot never entered.
fn islands(graph: &ScanGraph, path: &[Point]) -> Vec<ScanId> {
    let mut components = graph.components().into_iter();
    let largest = components.next().unwrap_or_default();
    let holders = |point: &Point| -> Vec<_> {
        graph.near(*point, 0.0).into_iter().filter(|region| region.covers(*point)).map(Region::id).collect()
    };
    let driven: BTreeSet<_> =
        path.iter().map(holders).filter(|ids| !ids.iter().any(|id| largest.contains(id))).flatten().collect();
    components.filter(|component| component.len() == 1 || component.is_disjoint(&driven)).flatten().collect()
}

/// The share of the path's length that lies in the safe regions of the graph's largest component.
fn path_coverage(graph: &ScanGraph, path: &[Point]) -> f64 {
    const STEP: f64 = 0.05;
    let largest = graph.components().into_iter().next().unwrap_or_default();
    let covers = |point: Point| {
        graph.near(point, 0.0).iter().any(|region| largest.contains(&region.id()) && region.safe().contains(point))
    };
    let (mut covered, mut total) = (0.0, 0.0);
    for leg in path.windows(2).map(|pair| Segment(pair[0], pair[1])) {
        let parts = (leg.length() / STEP).ceil().clamp(1.0, 1000.0);
        let inside = (0..parts as usize).filter(|part| covers(leg.at((*part as f64 + 0.5) / parts))).count();
        covered += leg.length() * inside as f64 / parts;
        total += leg.length();
    }
    if total > 0.0 { covered / total } else { f64::from(path.first().is_some_and(|point| covers(*point))) }
}
