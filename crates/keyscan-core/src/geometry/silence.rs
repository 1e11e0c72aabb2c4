//! The parts of a scan polygon that no echo has shown to be free.

use super::{Sector, Segment, Star, bearing, heading};
use crate::{Point, Pose};

/// A narrow sector of a sweep in which the floor is only presumed free, as the beams there returned nothing. A dark
/// surface reads the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Silence {
    /// Its directions from the robot.
    pub sector: Sector,
    /// The distance from the robot at which the presumed floor begins.
    pub from: f64,
    /// The range from which a dark surface there is expected to echo.
    pub echo_range: f64,
}

impl Silence {
    pub(crate) fn moved(&self, frame: &Pose) -> Self {
        Self { sector: self.sector.moved(frame), ..*self }
    }

    /// Whether `point` is on the floor that one of the `silences` of `outline` presumes, or beside it.
    pub(crate) fn holds(silences: &[Self], outline: &Star, point: Point) -> bool {
        let (range, bearing) = ((point - outline.center()).norm(), bearing(point - outline.center()));
        // An echo that only grazes a place may have passed the corner of a dark thing.
        silences.iter().any(|silence| range >= silence.from - 0.05 && silence.sector.holds(bearing, 0.03 / range))
    }

    /// `outline` without the floor that its `silences` presume beyond `reach`; none if it has no such floor.
    pub(crate) fn cut(silences: &[Self], outline: &Star, reach: f64) -> Option<Star> {
        let end = |silence: &Self| {
            let Sector { bearing, width } = silence.sector;
            let side = |turn: f64| outline.center() + heading(bearing + turn) * silence.from.max(reach);
            Segment(side(-width / 2.0), side(width / 2.0))
        };
        let ends: Vec<_> = silences.iter().map(end).filter(|end| outline.contains(end.at(0.5))).collect();
        (!ends.is_empty()).then(|| Star::of_scan(outline.center(), &outline.blocked_by(ends, false).ring()))
    }
}
