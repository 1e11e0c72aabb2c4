//! Polygons that users give: keep-out zones and the bounds of exploration.

use super::Segment;
use crate::Point;

/// A closed polygon in the map frame, of either orientation.
#[derive(Clone, Debug, PartialEq)]
pub struct Polygon(Vec<Point>);

impl Polygon {
    /// The most corners that a polygon may have.
    pub const MAX_CORNERS: usize = 1024;

    /// The polygon with these corners, or what is wrong with them.
    pub fn new(corners: Vec<Point>) -> Result<Self, String> {
        if !(3..=Self::MAX_CORNERS).contains(&corners.len()) {
            return Err(format!("a polygon needs 3 to {} corners, not {}", Self::MAX_CORNERS, corners.len()));
        }
        if !corners.iter().all(|corner| crate::within_limits(*corner)) {
            return Err(format!(
                "a polygon's corners must be numbers within {} m of the origin",
                crate::MAX_COORDINATE
            ));
        }
        Ok(Self(corners))
    }

    /// Its corners, in order.
    pub fn corners(&self) -> &[Point] {
        &self.0
    }

    /// Its sides, in order.
    pub fn edges(&self) -> impl Iterator<Item = Segment> + '_ {
        self.0.iter().zip(self.0.iter().cycle().skip(1)).map(|(a, b)| Segment(*a, *b))
    }

    /// Whether `point` is inside, by the even-odd rule.
    pub fn contains(&self, point: Point) -> bool {
        let crosses = |Segment(a, b): &Segment| {
            (a.y > point.y) != (b.y > point.y) && point.x < a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y)
        };
        self.edges().filter(crosses).count() % 2 == 1
    }

    /// The distance of `point` from the polygon; zero inside.
    pub fn distance(&self, point: Point) -> f64 {
        if self.contains(point) { 0.0 } else { self.edges().map(|edge| edge.distance(point)).fold(f64::MAX, f64::min) }
    }
}
