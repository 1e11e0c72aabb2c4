//! The clusters of one sweep that may be a leg, or all of something that moves.

use super::super::beam::{Echo, Fan, WALL_GAP};
use super::super::sensor::SensorModel;
use crate::Point;
use crate::config::{PERSON_RADIUS, THIN, WIDEST_MOVER};

/// The widest single leg, in metres.
const WIDEST_LEG: f64 = 0.2;
/// The standard deviation of a walker's centre, in metres, when both legs show and when one is hidden.
const BOTH_LEGS_ERROR: f64 = 0.05;
const ONE_LEG_ERROR: f64 = 0.15;

/// One small cluster.
#[derive(Clone, Copy, Debug)]
pub(super) struct Detection {
    /// Its index among the sweep's clusters.
    pub cluster: usize,
    /// The hit in its middle, and the range of that.
    pub hit: Point,
    pub range: f64,
    /// The centre and the width of a round thing that would look so.
    center: Point,
    width: f64,
    time: f64,
    /// Whether the beams to its right, and those to its left, go beyond it, and are close enough to show a leg.
    /// A part of a wall that shows through a gap seems to move too.
    pub stands_out: [bool; 2],
}

impl Detection {
    /// That of the `hits` of `fan`, which are its cluster of this index. None if they are too wide, too thin, or on a wall.
    pub fn new(fan: &Fan, cluster: usize, hits: &[usize], stamp: f64, sensor: &SensorModel) -> Option<Self> {
        let [first, middle, last] = [0, hits.len() / 2, hits.len() - 1].map(|place| &fan.beams[hits[place]]);
        let width = (last.end() - first.end()).norm() + middle.range * fan.step;
        let mean =
            || hits.iter().map(|index| fan.beams[*index].end().coords / hits.len() as f64).sum::<crate::Vector>();
        // The hits on a wall that is seen at a slant lie far apart, but in line.
        let beside = |step: usize| &fan.beams[(hits[0] + step) % fan.beams.len()];
        let is_on_wall = hits.len() == 1 && first.is_in_line(beside(1), beside(fan.beams.len() - 1));
        ((THIN / 2.0..WIDEST_MOVER).contains(&width) && !is_on_wall).then(|| Self {
            cluster,
            hit: middle.end(),
            center: Point::from(mean()) + middle.direction * width * std::f64::consts::FRAC_PI_8,
            width,
            time: stamp - f64::from(middle.age),
            range: middle.range,
            stands_out: [(0, false), (hits.len() - 1, true)].map(|(end, is_left)| {
                middle.range * fan.step < WIDEST_LEG / 2.0
                    && is_clear_beside(fan, hits[end], is_left, middle.range, sensor)
            }),
        })
    }

    pub fn center(&self) -> Point {
        self.center
    }

    pub fn time(&self) -> f64 {
        self.time
    }

    /// How many legs it stands for.
    pub fn legs(&self) -> usize {
        if self.width > WIDEST_LEG { 2 } else { 1 }
    }
}

/// Whether the beams of `fan` on one side of beam `index`, anticlockwise if `is_left`, pass well beyond this `range`.
/// The first echo decides, unless more beams before it are silent than chance explains.
fn is_clear_beside(fan: &Fan, index: usize, is_left: bool, range: f64, sensor: &SensorModel) -> bool {
    let count = fan.beams.len();
    let beside =
        (1..count / 8).map(|step| &fan.beams[(if is_left { index + step } else { index + count - step }) % count]);
    let mut beams = beside.filter(|beam| beam.echo != Echo::Invalid).take(sensor.longest_loss());
    match beams.clone().find(|beam| beam.is_hit()) {
        Some(hit) => hit.range > range + WALL_GAP,
        None => sensor.dark_range().is_none() && beams.all(|beam| beam.echo == Echo::NoReturn),
    }
}

/// What the detections of one thing measure together.
pub(super) struct Measurement {
    pub time: f64,
    pub center: Point,
    /// The standard deviation of the centre, in metres.
    pub error: f64,
    pub radius: f64,
}

pub(super) fn has_both_legs(parts: &[Detection]) -> bool {
    parts.iter().map(Detection::legs).sum::<usize>() > 1
}

impl Measurement {
    /// None if there are no `parts`.
    pub fn of(parts: &[Detection]) -> Option<Self> {
        let (first, last) = (parts.first()?, parts.last()?);
        let half_span = ((first.center - last.center).norm() + first.width.max(last.width)) / 2.0;
        Some(Self {
            time: first.time.midpoint(last.time),
            center: first.center.lerp(&last.center, 0.5),
            error: if has_both_legs(parts) { BOTH_LEGS_ERROR } else { ONE_LEG_ERROR },
            radius: half_span.max(PERSON_RADIUS),
        })
    }
}
