//! From the beams of one scan to what is known to be free, with the help of the scans before it.

use super::beam::{Echo, Fan};
use super::dead_zone::DeadZone;
use super::holes::Holes;
use super::lost_echoes::{Hits, LostEchoes};
use super::outline::{self, BLIND, Outline};
use super::speckles::{HIGH_LOSS, doubt_lone_hits, speckles};
use crate::config::Config;
use crate::messages::RobotState;
use crate::{Point, position};

/// Hits this far inside the robot's radius are the robot's own parts.
const OWN_PARTS: f64 = 0.02;
/// A speckle is held against this many earlier sweeps.
const SPECKLE_SWEEPS: usize = 3;
/// Someone who walks is elsewhere after this many seconds.
const MOMENT: f64 = 0.45;

/// What is remembered from sweep to sweep.
#[derive(Clone, Debug, Default)]
pub(super) struct Evidence {
    epoch: u32,
    lost_echoes: LostEchoes,
    dead_zone: DeadZone,
    holes: Holes,
}

impl Evidence {
    /// The outline of `fan` about `robot`; none if no beam says anything. `noise` is that of the ranges.
    pub fn outline(&mut self, mut fan: Fan, robot: &RobotState, noise: f64, config: &Config) -> Option<Outline> {
        let center = position(&robot.pose);
        self.forget_stale(robot);
        drop_own_parts(&mut fan, center, config.radius);
        let black = self.mend_beams(&mut fan, robot.stamp, config);
        drop_own_parts(&mut fan, center, config.radius);
        self.trace_with_holes_filled(fan, &black, robot, noise, config)
    }

    /// Takes false returns out of `fan`, and puts back the surfaces that it has lost. Gives the beams that point
    /// at something black.
    fn mend_beams(&mut self, fan: &mut Fan, now: f64, config: &Config) -> Vec<usize> {
        self.lost_echoes.measure(fan);
        let (earlier, loss) = (self.lost_echoes.hits(SPECKLE_SWEEPS), self.lost_echoes.loss());
        let speckles = speckles(fan, earlier, loss, config.min_obstacle_width);
        // A speckle may be real, so it still parts the runs without a return.
        speckles.iter().for_each(|index| fan.beams[*index].echo = Echo::Clear);
        let hits = Hits::of(now, fan, &speckles);
        self.dead_zone.mend(fan, self.lost_echoes.hits_ago(now, MOMENT));
        let black = self.lost_echoes.mend(fan);
        fan.forget(&speckles);
        doubt_lone_hits(fan, self.lost_echoes.hits(SPECKLE_SWEEPS));
        self.lost_echoes.keep(hits);
        black
    }

    fn trace_with_holes_filled(
        &mut self,
        mut fan: Fan,
        black: &[usize],
        robot: &RobotState,
        noise: f64,
        config: &Config,
    ) -> Option<Outline> {
        let (now, center, is_sound) = (robot.stamp, position(&robot.pose), self.lost_echoes.loss() < HIGH_LOSS);
        let measured = outline::trace(&fan, center, noise, config)?;
        // On a TurtleBot3 the seam is straight ahead, where a hole would stop the robot in every left turn.
        let seam = fan.close_seam(BLIND);
        let black: Vec<_> =
            black.iter().map(|index| if *index < seam.start { *index } else { index + seam.len() }).collect();
        let filled = self.holes.fill(now, robot.pose, &mut fan, config.min_obstacle_width, is_sound);
        fan.forget(&black);
        self.holes.keep(now, robot.pose, measured.star.clone());
        let whole = filled.any.then(|| outline::trace(&fan, center, noise, config)).flatten().unwrap_or(measured);
        let star = whole.star.with_least_range(self.dead_zone.radius_about(center));
        Some(Outline { star, patchy: whole.patchy || filled.notched, ..whole })
    }

    fn forget_stale(&mut self, robot: &RobotState) {
        if std::mem::replace(&mut self.epoch, robot.epoch) != robot.epoch {
            (self.lost_echoes, self.holes) = Default::default();
            self.dead_zone.forget_places();
        }
        self.lost_echoes.expire(robot.stamp);
    }
}

fn drop_own_parts(fan: &mut Fan, center: Point, radius: f64) {
    for beam in fan.beams.iter_mut().filter(|beam| beam.range < 2.0 * radius) {
        if (beam.end() - center).norm_squared() <= (radius - OWN_PARTS).powi(2) {
            beam.echo = Echo::Missing;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::Drive;
    use crate::geometry::heading;
    use crate::ingest::beam::Beam;

    /// A round room of radius 2 m, of which the beams from 87° to 93° give this `echo`.
    fn round_room(echo: Echo) -> Fan {
        let beam = |degrees: i32| {
            let (angle, echo) =
                (f64::from(degrees).to_radians(), if (87..=93).contains(&degrees) { echo } else { Echo::Hit });
            Beam { origin: Point::origin(), angle, direction: heading(angle), range: 2.0, echo, is_lent: false }
        };
        Fan { beams: (0..360).map(beam).collect(), step: 1f64.to_radians(), limit: 3.0 }
    }

    #[test]
    fn a_near_hit_shows_how_small_the_dead_zone_is() {
        let (mut evidence, config) = (Evidence::default(), Config::for_robot(Drive::Holonomic, 0.2, 0.5).unwrap());
        let mut least_range =
            |fan: Fan| evidence.outline(fan, &RobotState::default(), 0.0, &config).unwrap().star.least_range();
        assert_eq!(least_range(round_room(Echo::Hit)), None);
        let mut near = round_room(Echo::Hit);
        near.beams[..40].iter_mut().for_each(|beam| beam.range = 0.3);
        least_range(near);
        assert!(least_range(round_room(Echo::Hit)).is_some_and(|range| (0.3..0.35).contains(&range)));
    }

    #[test]
    fn a_hole_that_an_earlier_sweep_fills_still_has_no_echo() {
        let (mut evidence, config) = (Evidence::default(), Config::for_robot(Drive::Holonomic, 0.2, 0.5).unwrap());
        let mut outline = |stamp: f64, echo: Echo| {
            evidence
                .outline(round_room(echo), &RobotState { stamp, ..RobotState::default() }, 0.0, &config)
                .unwrap()
                .star
        };
        assert!(outline(0.0, Echo::Hit).no_echo().is_empty());
        let filled = outline(0.2, Echo::Missing);
        assert!(filled.contains(Point::new(0.0, 1.9)));
        assert!(filled.no_echo().iter().any(|sector| sector.holds(90f64.to_radians(), 0.0)));
    }

    #[test]
    fn a_lost_echo_that_an_earlier_sweep_fills_is_no_echo() {
        let (mut evidence, config) = (Evidence::default(), Config::for_robot(Drive::Holonomic, 0.2, 0.5).unwrap());
        let mut outline = |sweep: usize, echo: Echo| {
            let mut fan = round_room(echo);
            fan.beams.iter_mut().skip(sweep % 3).step_by(3).for_each(|beam| beam.echo = Echo::Nothing);
            fan.beams.iter_mut().filter(|beam| !beam.is_hit()).for_each(|beam| beam.range = f64::INFINITY);
            let robot = RobotState { stamp: 0.2 * sweep as f64, ..RobotState::default() };
            evidence.outline(fan, &robot, 0.0, &config).unwrap().star
        };
        (0..4).for_each(|sweep| drop(outline(sweep, Echo::Hit)));
        let filled = outline(4, Echo::Nothing);
        assert!(filled.contains(Point::new(0.0, 1.9)) && !filled.contains(Point::new(0.0, 2.1)));
        assert!(filled.no_echo().iter().any(|sector| sector.holds(90f64.to_radians(), -0.05)));
    }
}
