//! Views: the measurements from which key scans are composed.

use std::sync::{Arc, OnceLock};

use super::scan::as_stored;
use super::walls::Walls;
use super::{KeyScan, ScanId, ScanKind};
use crate::geometry::{Silence, Star, Vertex};
use crate::{Point, Pose, position};

/// The most views that a map may have.
pub const MAX_VIEWS: usize = 200_000;

/// What stood still round the robot, as it was seen from one place. It depends on no robot's size and no zone.
#[derive(Clone, Debug)]
pub struct View {
    id: ScanId,
    pose: Pose,
    /// The corners in its own frame, as files hold them, each with whether a wall starts there.
    ring: Arc<[([f32; 2], bool)]>,
    reach: f64,
    /// Where its floor was only presumed free. That is not saved.
    no_echo: Vec<Silence>,
    /// Worked out on first use. It takes six times the memory of the ring, so only views near the robot keep it.
    polygon: OnceLock<(Star, Walls)>,
}

impl PartialEq for View {
    fn eq(&self, other: &Self) -> bool {
        (self.id, self.pose, &self.ring) == (other.id, other.pose, &other.ring)
    }
}

impl From<KeyScan> for View {
    fn from(KeyScan { id, pose, ring, .. }: KeyScan) -> Self {
        let reach = ring.iter().map(|vertex| vertex.point.coords.norm_squared()).fold(0.0, f64::max).sqrt();
        let ring = ring.iter().map(|vertex| (vertex.point.cast().into(), vertex.wall)).collect();
        Self { id, pose, ring, reach, no_echo: Vec::new(), polygon: OnceLock::new() }
    }
}

impl View {
    pub(crate) fn new(id: ScanId, outline: &Star, no_echo: Vec<Silence>) -> Self {
        Self { no_echo, ..KeyScan::new(id, ScanKind::Start, outline).into() }
    }

    /// Its number, pose and polygon, in the form in which files hold them.
    pub fn scan(&self) -> KeyScan {
        let ring =
            self.ring.iter().map(|([x, y], wall)| Vertex { point: Point::new((*x).into(), (*y).into()), wall: *wall });
        KeyScan { id: self.id, kind: ScanKind::Start, chosen_for: 0.0, pose: self.pose, ring: ring.collect() }
    }

    pub(crate) fn id(&self) -> ScanId {
        self.id
    }

    pub(crate) fn center(&self) -> Point {
        position(&self.pose)
    }

    fn polygon(&self) -> &(Star, Walls) {
        self.polygon.get_or_init(|| {
            let outline = self.scan().outline();
            let walls = Walls::of(&outline);
            (outline, walls)
        })
    }

    pub(crate) fn outline(&self) -> &Star {
        &self.polygon().0
    }

    pub(crate) fn walls(&self) -> &Walls {
        &self.polygon().1
    }

    /// The same view without the polygon that has been worked out for it; none if it has none.
    pub(crate) fn compacted(&self) -> Option<Self> {
        self.polygon.get().map(|_| self.moved_to(self.pose, self.no_echo.clone()))
    }

    pub(crate) fn reach(&self) -> f64 {
        self.reach
    }

    pub(crate) fn no_echo(&self) -> &[Silence] {
        &self.no_echo
    }

    /// Whether some of it may be within `distance` of `point`.
    pub(crate) fn is_near(&self, point: Point, distance: f64) -> bool {
        (self.center() - point).norm_squared() <= (self.reach + distance).powi(2)
    }

    /// The same view after its frame has moved by `shift`.
    pub(crate) fn moved(&self, shift: &Pose) -> Self {
        self.moved_to(as_stored(shift * self.pose), self.no_echo.iter().map(|silence| silence.moved(shift)).collect())
    }

    fn moved_to(&self, pose: Pose, no_echo: Vec<Silence>) -> Self {
        Self { pose, no_echo, ring: self.ring.clone(), polygon: OnceLock::new(), ..*self }
    }
}
