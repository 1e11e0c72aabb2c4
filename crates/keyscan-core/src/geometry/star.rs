//! Star-convex polygons and their predicates.

use super::envelope::{FULL, Piece, direction, turn};
use super::{Envelope, Segment, TOLERANCE, Vertex, left, simplify};
use crate::{Point, Pose, Vector};

/// A polygon of which every point is visible from its centre. It may be empty.
///
/// ```
/// use keyscan_core::Point;
/// use keyscan_core::geometry::{Star, Vertex};
///
/// let corners = [[2.0, 2.0], [-2.0, 2.0], [-2.0, -2.0], [2.0, -2.0]];
/// let room = Star::new(Point::origin(), &corners.map(|corner| Vertex { point: corner.into(), wall: true }));
/// let safe = room.safe(0.5);
/// assert!(room.contains(Point::new(1.6, 0.0)) && !safe.contains(Point::new(1.6, 0.0)));
/// assert!(safe.contains(Point::new(1.4, 0.0)));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Star {
    pub(super) center: Point,
    pub(super) pieces: Vec<Piece>,
    /// The piece in which each of some equal parts of a turn starts. There are as many as pieces, up to twice that.
    sectors: Vec<u32>,
    reach: f64,
}

impl Star {
    /// The part of an anticlockwise ring that is visible from `center`; empty if the ring does not enclose it.
    pub fn new(center: Point, ring: &[Vertex]) -> Self {
        let sides = ring.iter().zip(ring.iter().cycle().skip(1));
        Self::among(center, sides.map(|(a, b)| (Segment(a.point, b.point), a.wall)))
    }

    /// What is visible from `center` among `edges`, which come in any order and may cross. Each has the free side on
    /// its left, and says whether it is a wall. Empty if they do not enclose the centre.
    pub fn among(center: Point, edges: impl IntoIterator<Item = (Segment, bool)>) -> Self {
        let mut envelope = Envelope::new(center);
        edges.into_iter().for_each(|(edge, wall)| envelope.add(edge, wall));
        Self::of_envelope(envelope)
    }

    /// The paper's scan polygon of a dense ring of points, without those that lie within 2 mm of a straight edge.
    pub fn of_scan(center: Point, ring: &[Vertex]) -> Self {
        Self::new(center, &simplify(ring, |_| TOLERANCE))
    }

    pub(crate) fn empty(center: Point) -> Self {
        Self { center, ..Self::default() }
    }

    /// The view that it bounds, for blocking further. It must not be empty.
    pub(crate) fn envelope(&self) -> Envelope {
        Envelope::of_pieces(self.center, self.pieces.clone())
    }

    /// What stays visible with `faces` in the way, from either side. They count as walls if `wall`. It must not be empty.
    pub(crate) fn blocked_by(&self, faces: impl IntoIterator<Item = Segment>, wall: bool) -> Self {
        let mut envelope = self.envelope();
        faces.into_iter().for_each(|face| envelope.add_two_sided(face, wall));
        Self::of_envelope(envelope)
    }

    /// What is visible in `envelope`; empty unless every direction is bounded.
    pub(crate) fn of_envelope(envelope: Envelope) -> Self {
        let (center, pieces) = envelope.into_pieces();
        let (mut index, count) = (0, pieces.len().next_power_of_two());
        let first_piece = |sector: usize| {
            let start = sector as f64 * (FULL / count as f64);
            index += pieces.iter().skip(index + 1).take_while(|piece| piece.start <= start).count();
            index as u32
        };
        let star = Self { center, sectors: (0..count).map(first_piece).collect(), pieces, reach: 0.0 };
        let farther = |face: Segment| (face.0 - center).norm_squared().max((face.1 - center).norm_squared());
        Self { reach: star.faces().map(|(face, _)| farther(face)).fold(0.0, f64::max).sqrt(), ..star }
    }

    /// The same polygon in the parent of its frame, where that frame's pose is `frame`.
    pub(crate) fn moved(&self, frame: &Pose) -> Self {
        let ring: Vec<_> = self.ring().iter().map(|vertex| Vertex { point: frame * vertex.point, ..*vertex }).collect();
        Self::new(frame * self.center, &ring)
    }

    /// The star centre.
    pub fn center(&self) -> Point {
        self.center
    }

    /// Whether it holds no point at all.
    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    #[inline]
    fn index(&self, turn: f64) -> usize {
        let first = self.sectors[(turn * (self.sectors.len() as f64 / FULL)) as usize] as usize;
        first + self.pieces[first + 1..].iter().take_while(|piece| piece.start <= turn).count()
    }

    /// Whether `point` is inside or on the boundary.
    #[inline]
    pub fn contains(&self, point: Point) -> bool {
        self.share_of_reach(point - self.center).is_some_and(|share| share <= 1.0)
    }

    /// The length of `offset` over the distance from the centre to the boundary in its direction. None if
    /// it is far outside.
    #[inline(always)]
    fn share_of_reach(&self, offset: Vector) -> Option<f64> {
        self.may_reach(offset.norm_squared()).then(|| self.pieces[self.index(turn(offset))].dual.dot(&offset))
    }

    /// Whether it may hold a point whose distance from the centre has this square.
    #[inline(always)]
    pub(super) fn may_reach(&self, distance_squared: f64) -> bool {
        !self.is_empty() && distance_squared < (self.reach + TOLERANCE).powi(2)
    }

    /// Whether the whole segment is inside.
    pub fn contains_segment(&self, segment: Segment) -> bool {
        self.contains(segment.0) && self.contains(segment.1) && self.visible_share(segment.0, segment.1) >= 1.0
    }

    /// Whether some of the segment is inside.
    pub(crate) fn meets(&self, segment: Segment) -> bool {
        let mut meets = false;
        self.clip(segment, |_, _| meets = true);
        meets
    }

    /// Whether a square of half-width `depth` round `point`, turned to face the centre, is inside.
    pub(crate) fn holds(&self, point: Point, depth: f64) -> bool {
        let offset = point - self.center;
        let Some(share) = self.share_of_reach(offset).filter(|share| *share <= 1.0) else { return false };
        let range = offset.norm();
        if share * (range + depth) > range + 1e-9 {
            return false;
        }
        if range < 3.0 * depth {
            return self.depth(point) >= depth;
        }
        let far = point + offset * (depth / range);
        let side = left(offset) * (depth / range * (range + depth) / (range - depth));
        self.contains(far) && self.contains_segment(Segment(far - side, far + side))
    }

    /// Whether the disc of this `radius` round `point` is inside. Only the edges that face the disc are looked at.
    pub(crate) fn holds_disc(&self, point: Point, radius: f64) -> bool {
        let offset = point - self.center;
        let Some(share) = self.share_of_reach(offset) else { return false };
        let range = offset.norm();
        if share * (range + radius) > range {
            return false;
        }
        if range < 2.0 * radius {
            return self.depth(point) >= radius;
        }
        let to_tangent = left(offset) * (radius / (range * range - radius * radius).sqrt());
        let (first, crossings, _) = self.span(point - to_tangent, point + to_tangent);
        let mut end = self.face(first).0;
        (first..=first + crossings).map(|index| self.face(index % self.pieces.len())).all(|face| {
            let shadow = Segment(std::mem::replace(&mut end, face.1), face.0);
            [shadow, face].iter().all(|edge| edge.distance_squared(point) >= radius * radius)
        })
    }

    /// The projected goal: the point nearest `goal`, on the line from the centre to it, that `from` sees inside the
    /// polygon. `from` should be inside.
    pub fn project(&self, from: Point, goal: Point) -> Point {
        if self.is_empty() {
            return self.center;
        }
        let offset = goal - self.center;
        let inside = 1.0 / self.pieces[self.index(turn(offset))].dual.dot(&offset).max(1.0);
        let share = self.visible_share(from, goal).min(inside);
        if share >= 1.0 { goal } else { self.center + offset * share }
    }

    /// The length of the path from `from` to `goal` by way of the projected goal.
    pub(crate) fn path_length(&self, from: Point, goal: Point) -> f64 {
        let projected = self.project(from, goal);
        (projected - from).norm() + (goal - projected).norm()
    }

    /// How far from the centre towards `goal`, as a share, the corners between the two points let `from` see.
    fn visible_share(&self, from: Point, goal: Point) -> f64 {
        let (x, y) = (from - self.center, goal - self.center);
        let (mut index, crossings, forward) = self.span(from, goal);
        let side = if forward { 1.0 } else { -1.0 };
        let mut share = 1.0_f64;
        for _ in 0..crossings {
            let before = &self.pieces[index];
            index = self.after(index);
            let along = direction(self.pieces[index].start);
            let corner = along / before.dual.dot(&along).max(self.pieces[index].dual.dot(&along));
            let (room, need) = (side * x.perp(&corner), side * y.perp(&(corner - x)));
            if need > 1e-12 && room < share * need {
                share = (room / need).max(0.0);
            }
        }
        share
    }

    fn after(&self, index: usize) -> usize {
        if index + 1 == self.pieces.len() { 0 } else { index + 1 }
    }

    /// The pieces that face the segment between two points, anticlockwise: the first one, how many follow it, and
    /// whether that order leads from `a` to `b`.
    fn span(&self, a: Point, b: Point) -> (usize, usize, bool) {
        let (a, b) = (turn(a - self.center), turn(b - self.center));
        let forward = (if b >= a { b - a } else { b - a + FULL }) <= FULL / 2.0;
        let (from, to) = if forward { (a, b) } else { (b, a) };
        let (first, last) = (self.index(from), self.index(to));
        (first, if to >= from { last - first } else { last + self.pieces.len() - first }, forward)
    }

    /// Calls `inside` with each stretch of `segment` that lies inside, as shares of its length. Stretches that meet
    /// are joined.
    pub(crate) fn clip(&self, segment: Segment, mut inside: impl FnMut(f64, f64)) {
        if self.is_empty() {
            return;
        }
        let (mut index, crossings, forward) = self.span(segment.0, segment.1);
        let (a, b) = (segment.0 - self.center, segment.1 - self.center);
        let (a, b) = if forward { (a, b) } else { (b, a) };
        let mut report = |(from, to): (f64, f64)| if forward { inside(from, to) } else { inside(1.0 - to, 1.0 - from) };
        let (mut from, mut open) = (0.0_f64, None::<(f64, f64)>);
        for step in 0..=crossings {
            let dual = self.pieces[index].dual;
            index = self.after(index);
            let to = if step == crossings {
                1.0
            } else {
                let ray = direction(self.pieces[index].start);
                (ray.perp(&a) / ray.perp(&(a - b))).max(from).min(1.0)
            };
            let (excess, slope) = (dual.dot(&a) - 1.0, dual.dot(&(b - a)));
            let stretch = match (excess + slope * from <= 0.0, excess + slope * to <= 0.0) {
                (true, true) => Some((from, to)),
                (true, false) => Some((from, -excess / slope)),
                (false, true) => Some((-excess / slope, to)),
                (false, false) => None,
            };
            match (&mut open, stretch) {
                (Some(open), Some(stretch)) if stretch.0 <= open.1 => open.1 = stretch.1,
                (_, Some(stretch)) => open.replace(stretch).into_iter().for_each(&mut report),
                (_, None) => {}
            }
            from = to;
        }
        open.into_iter().for_each(report);
    }

    /// The pieces of the boundary that face the centre, each with whether it is a wall.
    fn faces(&self) -> impl Iterator<Item = (Segment, bool)> + '_ {
        self.pieces.iter().enumerate().map(|(index, piece)| (self.face(index), piece.wall))
    }

    #[inline]
    fn face(&self, index: usize) -> Segment {
        let piece = &self.pieces[index];
        let corner = |turn: f64| self.center + direction(turn) / piece.dual.dot(&direction(turn));
        Segment(corner(piece.start), corner(self.pieces[self.after(index)].start))
    }

    /// The edges of the boundary, anticlockwise, each with whether it is a wall.
    pub fn edges(&self) -> impl Iterator<Item = (Segment, bool)> + '_ {
        let mut end = self.pieces.last().map_or(self.center, |last| self.center + direction(0.0) / last.dual.x);
        let with_shadows = self.faces().flat_map(move |(face, wall)| {
            let shadow = Segment(std::mem::replace(&mut end, face.1), face.0);
            [(shadow, false), (face, wall)]
        });
        with_shadows.filter(|(edge, _)| (edge.1 - edge.0).norm_squared() > 1e-10)
    }

    /// The edges that are obstacles' surfaces.
    pub fn walls(&self) -> impl Iterator<Item = Segment> + '_ {
        self.faces().filter(|(_, wall)| *wall).map(|(face, _)| face)
    }

    /// The corners, anticlockwise.
    pub fn ring(&self) -> Vec<Vertex> {
        self.edges().map(|(edge, wall)| Vertex { point: edge.0, wall }).collect()
    }

    /// The distance from the centre to the farthest corner.
    pub fn reach(&self) -> f64 {
        self.reach
    }

    /// The area, in square metres.
    pub fn area(&self) -> f64 {
        self.faces().map(|(face, _)| (face.0 - self.center).perp(&(face.1 - self.center)) / 2.0).sum()
    }

    fn nearest_edge(&self, point: Point) -> Option<(f64, Segment)> {
        self.edges().map(|(edge, _)| (edge.distance_squared(point), edge)).min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// The distance of `point` from the boundary, negative outside.
    pub fn depth(&self, point: Point) -> f64 {
        let distance = self.nearest_edge(point).map_or(f64::INFINITY, |(squared, _)| squared.sqrt());
        if self.contains(point) { distance } else { -distance }
    }

    /// `point` if it is inside, else the nearest point that is; none if the polygon is empty.
    pub fn nearest_inside(&self, point: Point) -> Option<Point> {
        if self.contains(point) {
            return Some(point);
        }
        // A hair off the edge's ends and a hair inward, so that rounding cannot leave it outside.
        let (_, edge) = self.nearest_edge(point)?;
        let on_edge = edge.nearest(point);
        let nudged = on_edge + (edge.at(0.5) - on_edge).cap_magnitude(2e-4) - edge.outward() * 1e-7;
        Some(if self.contains(nudged) { nudged } else { self.project(self.center, nudged).lerp(&self.center, 1e-7) })
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::geometry::heading;

    #[test]
    fn a_disc_is_held_exactly_where_its_centre_is_deep_enough() {
        let (mut random, mut held) = (rand_chacha::ChaCha8Rng::seed_from_u64(1), 0);
        for _ in 0..200 {
            let corner = |step: u32| Point::from(heading(f64::from(step) * 0.2) * random.random_range(1.0..3.0));
            let ring: Vec<_> = (0..31).map(corner).map(|point| Vertex { point, wall: true }).collect();
            let star = Star::new(Point::origin(), &ring);
            for _ in 0..100 {
                let point = Point::new(random.random_range(-2.0..2.0), random.random_range(-2.0..2.0));
                let radius = random.random_range(0.01..0.3);
                assert_eq!(star.holds_disc(point, radius), star.depth(point) >= radius, "{point}, {radius}");
                held += usize::from(star.holds_disc(point, radius));
            }
        }
        assert!((4000..16_000).contains(&held), "{held}");
    }
}
