//! The first pass of `--localize`: the final pose at every scan.

use std::collections::BTreeMap;

use keyscan_core::config::Config;
use keyscan_core::localizer::{Recording, Route, Waypoint};
use keyscan_io::log::Event;

use crate::source::Source;
use crate::stop::Stop;
use crate::trajectory::Trajectory;

/// Once the clocks turn out to be further apart than this, in seconds, the pass starts again with that known.
const NOTABLE_OFFSET: f64 = 0.025;

pub struct Localized {
    pub route: Route,
    /// The route, with the stamps that the scans have in the file.
    pub trajectory: Trajectory,
    /// Why the last scan was left out, if it was.
    pub problem: Option<String>,
}

pub fn localize(source: &Source, config: &Config, has_odometry: bool) -> Result<Localized, Stop> {
    if !has_odometry {
        return Ok(Pass::over(source, Recording::of_scans_alone(config), |_| false)?.finish());
    }
    let has_offset = |recording: &Recording| recording.clock_offset().abs() > NOTABLE_OFFSET;
    let mut pass = Pass::over(source, Recording::with_odometry(config, 0.0), has_offset)?;
    if has_offset(&pass.recording) {
        let again = Recording::with_odometry(config, pass.recording.clock_offset());
        drop(pass);
        pass = Pass::over(source, again, |_| false)?;
    }
    Ok(pass.finish())
}

struct Pass {
    recording: Recording,
    /// The stamp that each scan has in the file, by the bits of the one that the localizer got.
    recorded_stamps: BTreeMap<u64, f64>,
}

impl Pass {
    /// Gives `recording` the events of `source`, until it `has_had_enough`.
    fn over(
        source: &Source,
        mut recording: Recording,
        has_had_enough: impl Fn(&Recording) -> bool,
    ) -> Result<Self, Stop> {
        let mut recorded_stamps = BTreeMap::new();
        source.pass_of_scans("localising", |event, times| match event {
            _ if has_had_enough(&recording) => {}
            Event::Scan(scan) => {
                recorded_stamps.insert(scan.stamp.to_bits(), times.recorded_stamp);
                recording.on_scan(scan);
            }
            Event::Pose { stamp, pose, .. } => recording.on_pose(stamp, pose),
            Event::Transform { stamp, parent, child, pose, is_static } => {
                recording.on_transform(stamp, &parent, &child, pose, is_static);
            }
            _ => {}
        })?;
        Ok(Self { recording, recorded_stamps })
    }

    fn finish(self) -> Localized {
        let (problem, route) = (self.recording.problem(), self.recording.finish());
        let stamped = |waypoint: &Waypoint| (self.recorded_stamps[&waypoint.stamp.to_bits()], waypoint.pose);
        Localized { trajectory: Trajectory(route.waypoints.iter().map(stamped).collect()), route, problem }
    }
}
