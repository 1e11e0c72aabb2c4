//! The ways in which the robot can make way.

use crate::config::{Config, Drive};

/// The angles from the policy's direction that are tried to either side, and the shares of the top speed.
const TURNS: [f64; 11] = [0.0, 0.12, 0.25, 0.4, 0.57, 0.77, 1.0, 1.3, 1.65, 2.2, 2.8];
const SPEEDS: [f64; 3] = [1.0, 0.65, 0.3];
/// The lanes that are tried to either side of the policy's path, in metres.
const LANES: [f64; 4] = [0.25, 0.5, 0.75, 1.05];
/// The shares of the distance looked ahead after which the robot may stop on its route.
const STOPS: [f64; 6] = [0.0, 0.12, 0.25, 0.4, 0.55, 0.75];
/// The most seconds of a brief manoeuvre.
const BRIEF: f64 = 3.0;
/// The angles from its heading that a unicycle tries backwards, and its speed then, in m/s.
const REVERSE_TURNS: [f64; 5] = [0.0, 0.6, -0.6, 1.3, -1.3];
const REVERSE_SPEED: f64 = 0.3;

/// Where to steer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Course {
    Policy,
    /// Along the policy's path, this many metres to its left where there is room.
    Lane(f64),
    /// In this direction.
    Heading(f64),
}

/// A way to drive for a few seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Manoeuvre {
    pub course: Course,
    /// In m/s; negative for a unicycle that reverses.
    pub speed: f64,
    /// The metres after which the robot stops and waits.
    pub distance: f64,
    /// The seconds after which it follows the policy again.
    pub duration: f64,
}

impl Manoeuvre {
    /// What the robot does with nobody near.
    pub fn as_planned(config: &Config) -> Self {
        Self { course: Course::Policy, speed: config.max_speed, distance: f64::INFINITY, duration: f64::INFINITY }
    }

    /// Those to try within `horizon` seconds, for a robot with this `heading` whose policy leads in `direction`.
    pub fn all(direction: f64, heading: f64, horizon: f64, config: &Config) -> impl Iterator<Item = Self> {
        let full = Self::as_planned(config);
        let along = move |course: Course| Self { course, ..full };
        let stop = move |course: Course, share: f64| Self { distance: share * horizon * full.speed, ..along(course) };
        let at_each_speed = move |course| SPEEDS.map(|share| Self { speed: share * full.speed, ..along(course) });
        let reverse =
            move |turn: &f64| Self { speed: -full.speed.min(REVERSE_SPEED), ..along(Course::Heading(heading + turn)) };
        // Of two equal ways the first wins, so the robot keeps right.
        let either_side = |size: f64| [-size, size];
        let headings =
            TURNS.into_iter().flat_map(either_side).skip(1).map(move |turn| Course::Heading(direction + turn));
        let pull_over = move |offset: f64| [STOPS[1], STOPS[2]].map(|share| stop(Course::Lane(offset), share));
        let reversing = if config.drive == Drive::Unicycle { &REVERSE_TURNS[..] } else { &[] };

        let lasting = (STOPS.map(|share| stop(Course::Policy, share)).into_iter())
            .chain(either_side(LANES[3]).into_iter().flat_map(pull_over))
            .chain(LANES.into_iter().flat_map(either_side).map(Course::Lane).map(along))
            .chain([Course::Policy].into_iter().chain(headings).flat_map(at_each_speed))
            .chain(reversing.iter().map(reverse));
        // A walker is past long before a slow robot's horizon ends.
        let brief = lasting.clone().filter(move |manoeuvre| manoeuvre.speed == full.speed || manoeuvre.speed < 0.0);
        lasting.chain(brief.map(move |manoeuvre| Self { duration: BRIEF.min(horizon / 2.0), ..manoeuvre }))
    }
}
