//! Views: the measurements from which key scans are composed.

use super::walls::Walls;
use super::{KeyScan, ScanId, ScanKind};
use crate::Point;
use crate::geometry::{Silence, Star};

/// The most views that a map may have.
pub const MAX_VIEWS: usize = 200_000;

/// What stood still round the robot, as it was seen from one place. It depends on no robot's size and no zone.
#[derive(Clone, Debug)]
pub struct View {
    scan: KeyScan,
    outline: Star,
    walls: Walls,
    reach: f64,
    /// Where its floor was only presumed free. That is not saved.
    no_echo: Vec<Silence>,
}

impl PartialEq for View {
    fn eq(&self, other: &Self) -> bool {
        self.scan == other.scan
    }
}

impl From<KeyScan> for View {
    fn from(scan: KeyScan) -> Self {
        let outline = scan.outline();
        Self { scan, walls: Walls::of(&outline), reach: outline.reach(), outline, no_echo: Vec::new() }
    }
}

impl View {
    pub(crate) fn new(id: ScanId, outline: &Star, no_echo: Vec<Silence>) -> Self {
        Self { no_echo, ..KeyScan::new(id, ScanKind::Start, outline).into() }
    }

    /// Its number, pose and polygon, in the form in which files hold them.
    pub fn scan(&self) -> &KeyScan {
        &self.scan
    }

    pub(crate) fn id(&self) -> ScanId {
        self.scan.id
    }

    pub(crate) fn outline(&self) -> &Star {
        &self.outline
    }

    pub(crate) fn walls(&self) -> &Walls {
        &self.walls
    }

    pub(crate) fn reach(&self) -> f64 {
        self.reach
    }

    pub(crate) fn no_echo(&self) -> &[Silence] {
        &self.no_echo
    }

    /// Whether some of it may be within `distance` of `point`.
    pub(crate) fn is_near(&self, point: Point, distance: f64) -> bool {
        (self.outline.center() - point).norm_squared() <= (self.reach + distance).powi(2)
    }

    /// The same view after its frame has moved by `shift`.
    pub(crate) fn moved(&self, shift: &crate::Pose) -> Self {
        let no_echo = self.no_echo.iter().map(|silence| silence.moved(shift)).collect();
        Self { no_echo, ..self.scan.moved(shift).into() }
    }
}
