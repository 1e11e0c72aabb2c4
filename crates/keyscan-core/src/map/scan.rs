//! Key scans: the scan polygons that give the map its regions.

use crate::geometry::{Star, Vertex};
use crate::{Point, Pose, named_enum};

/// A key scan's number. It stays when other scans are removed, and a mapper does not use it twice.
pub type ScanId = u32;

named_enum! {
    /// Why a key scan was taken.
    pub enum ScanKind {
        /// The robot was outside every region.
        Start = "start",
        /// It adds floor.
        Frontier = "frontier",
        /// It adds a connection.
        Bridging = "bridging",
        /// A user asked for it. It is never pruned.
        Manual = "manual",
        /// It was made from an occupancy map. It never changes, and its walls hold whatever the lidar sees.
        Imported = "imported",
    }
}

/// A scan polygon in its own frame, and where that frame is.
#[derive(Clone, Debug, PartialEq)]
pub struct KeyScan {
    /// Its number.
    pub id: ScanId,
    /// Why it was taken.
    pub kind: ScanKind,
    /// The frontier clearance, in metres, of the robot that the mapper chose it for; zero if the mapper did not. A
    /// robot of another size cannot tell whether that one needs it, and so never prunes it.
    pub chosen_for: f32,
    /// Its frame in the map frame. The origin is the scan centre.
    pub pose: Pose,
    /// The boundary of what was seen free, anticlockwise, in its own frame.
    pub ring: Vec<Vertex>,
}

/// `pose` as it comes back from a file or a message, which hold its angle.
pub(super) fn as_stored(pose: Pose) -> Pose {
    Pose::new(pose.translation.vector, pose.rotation.angle())
}

impl KeyScan {
    /// The most corners that a key scan may have.
    pub const MAX_CORNERS: usize = 16_384;
    /// The greatest distance of a corner from the centre, in metres.
    pub const MAX_REACH: f64 = 64.0;

    /// The key scan of `outline`. Corners are rounded as files and messages store them, so that every copy of a
    /// map derives the same regions.
    pub fn new(id: ScanId, kind: ScanKind, outline: &Star) -> Self {
        let center = outline.center();
        let local = |vertex: Vertex| Vertex {
            point: Point::from(vertex.point - center).map(|x| f64::from(x as f32)),
            ..vertex
        };
        Self {
            id,
            kind,
            chosen_for: 0.0,
            pose: Pose::translation(center.x, center.y),
            ring: outline.ring().into_iter().map(local).collect(),
        }
    }

    /// The same scan after its frame has moved by `shift`.
    pub(crate) fn moved(&self, shift: &Pose) -> Self {
        Self { pose: as_stored(shift * self.pose), ..self.clone() }
    }

    /// The scan centre, in the map frame.
    pub fn center(&self) -> Point {
        crate::position(&self.pose)
    }

    /// The scan polygon, in the map frame.
    pub fn outline(&self) -> Star {
        let ring: Vec<_> =
            self.ring.iter().map(|vertex| Vertex { point: self.pose * vertex.point, ..*vertex }).collect();
        Star::new(self.center(), &ring)
    }

    /// What is wrong with a key scan that came from outside, if anything.
    pub fn check(&self) -> Result<(), String> {
        let id = self.id;
        if id == ScanId::MAX || !crate::within_limits(self.center()) || !self.pose.rotation.angle().is_finite() {
            Err(format!("key scan {id} has no valid number or pose"))
        } else if self.ring.len() > Self::MAX_CORNERS {
            Err(format!("key scan {id} has {} corners; the limit is {}", self.ring.len(), Self::MAX_CORNERS))
        } else if !self.ring.iter().all(|vertex| vertex.point.coords.norm() <= Self::MAX_REACH) {
            Err(format!("key scan {id} has a corner that is not within {} m of its centre", Self::MAX_REACH))
        } else {
            Ok(())
        }
    }
}
