//! From the beams of one scan to a sweep, by way of the sensor model and the window.

use super::beam::{Beam, Echo, Fan};
use super::cover::Cover;
use super::outline;
use super::sensor::SensorModel;
use super::window::Window;
use crate::config::Config;
use crate::geometry::{Sector, wrap};
use crate::messages::{RobotState, Sweep};
use crate::{Point, position};

/// Hits this far inside the robot's outline are the robot's own parts.
const OWN_PARTS: f64 = 0.02;
/// A run of beams that say nothing is a blind sector if it is wider than this, in radians.
const BLIND: f64 = 0.35;

/// What is remembered from sweep to sweep.
#[derive(Clone, Debug, Default)]
pub(super) struct Evidence {
    last: RobotState,
    sensor: SensorModel,
    cover: Cover,
    window: Window,
}

impl Evidence {
    /// Enters the beams of `fan` into the window, and gives the sweep. Its polygon is centred on `eye`, in the base's
    /// frame. None if every beam is invalid or blind. `noise` is that of the ranges.
    pub fn sweep(&mut self, mut fan: Fan, robot: RobotState, eye: Point, noise: f64, config: &Config) -> Option<Sweep> {
        let (center, last) = (position(&robot.pose), std::mem::replace(&mut self.last, robot));
        if last.epoch != robot.epoch || robot.stamp < last.stamp {
            self.window = Window::default();
            self.cover.forget_places();
        }
        let body = config.body();
        let is_own = |beam: &&mut Beam| {
            let is_near = beam.is_hit() && (beam.end() - center).norm() <= body.swept_radius() - OWN_PARTS;
            is_near && body.distance(robot.pose.inverse_transform_point(&beam.end())) <= -OWN_PARTS
        };
        fan.beams.iter_mut().filter(is_own).for_each(Beam::forget);
        self.cover.mask(&mut fan, self.sensor.loss());
        let is_mute = |beam: &Beam| matches!(beam.echo, Echo::Invalid | Echo::Blind);
        fan.beams.iter().find(|beam| !is_mute(beam))?;
        fan.complete_turn();
        let wide = fan.runs(is_mute).into_iter().filter(|run| run.width() > BLIND);
        let blind = wide.map(|run| Sector { bearing: wrap(run.before.angle + run.width() / 2.0), width: run.width() });
        let (blind, is_silent) = (blind.collect(), !fan.beams.iter().any(Beam::is_hit));
        let observed = self.window.observe(&mut fan, robot.pose, robot.stamp, &mut self.sensor, config);
        Some(Sweep {
            robot,
            outline: outline::trace(&fan, robot.pose * eye, noise, config)?,
            moving: observed.moving,
            tracks: observed.tracks,
            no_echo: observed.no_echo,
            blind,
            unwatched: Vec::new(),
            beam_step: fan.step,
            least_range: self.sensor.least_range() + (fan.beams[0].origin - center).norm(),
            dark_range: self.sensor.dark_range(),
            patchy: observed.patchy,
            suspect: observed.is_misplaced,
            is_silent,
        })
    }

    /// Whether all of the lidar, or a part, is covered.
    pub fn is_covered(&self) -> bool {
        self.cover.is_on()
    }
}
