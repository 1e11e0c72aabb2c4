//! How well a sweep fits the map.

use std::collections::{BTreeSet, HashSet};

use nalgebra::Matrix2;

use super::probes::{Cell, cell, intrudes, probes, probes_with_normals};
use crate::geometry::{Extent, Horizon, Star};
use crate::map::{NOISE_DEPTH, OBSTRUCTION_WIDTH, Region};
use crate::{Point, Vector};

/// A hit this near a mapped surface is on it, in metres.
const MATCH: f64 = 2.0 * NOISE_DEPTH;
/// A better place for a sweep is sought in steps of this length, in metres, and this many of them each way.
const SHIFT_STEP: f64 = 0.1;
const SHIFT_STEPS: i64 = 15;
pub(super) const MAX_SHIFT: f64 = SHIFT_STEP * SHIFT_STEPS as f64;

/// Counts of points along walls, 5 cm apart.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fit {
    /// Hits on mapped surfaces.
    pub matches: usize,
    /// Hits where the map has free space, on surfaces that are flatter than a leg.
    pub intruders: usize,
    /// Mapped surfaces where the sweep has free space.
    pub missing: usize,
    /// The matches that hold the sweep in the direction in which it is held least. A bare corridor gives none.
    pub grip: f64,
    /// Whether the robot stands in space that the map has seen.
    pub is_inside: bool,
}

impl Fit {
    pub fn conflicts(&self) -> usize {
        self.intruders + self.missing
    }
}

/// A sweep's outline over a part of the map.
pub(super) struct Overlay<'a> {
    /// The outline as it was measured, which has all hits, and the part of it that is believed to be free.
    pub outline: &'a Star,
    pub free: &'a Star,
    pub regions: Vec<&'a Region>,
    pub obstructions: &'a [Point],
}

impl Overlay<'_> {
    /// The fit of the sweep when it is moved by `shift`.
    pub fn fit(&self, shift: Vector) -> Fit {
        let (center, reach) = (self.outline.center() + shift, self.outline.reach() + MATCH);
        let obstructions: Vec<_> = self.obstructions.iter().filter(|point| (*point - center).norm() < reach).collect();
        let is_mapped = |hit: Point| {
            self.regions.iter().any(|region| region.measured_walls().is_near(hit, MATCH))
                || obstructions.iter().any(|point| (*point - hit).norm() < MATCH)
        };
        let (mut fit, mut normals) = (Fit::default(), Matrix2::zeros());
        for (hit, normal) in probes_with_normals(self.outline) {
            if is_mapped(hit + shift) {
                fit.matches += 1;
                normals += normal.map_or(Matrix2::zeros(), |normal| normal * normal.transpose());
            } else if normal.is_some() {
                fit.intruders += usize::from(self.regions.iter().any(|region| intrudes(region.outline(), hit + shift)));
            }
        }
        let horizon = Horizon::of(self.free);
        let in_view = |extent: &Extent| horizon.may_hold(&extent.shifted(-shift), MATCH);
        let missing = self.mapped_walls(in_view).filter(|point| self.free.holds(point - shift, MATCH));
        fit.missing = missing.map(|point| cell(point, OBSTRUCTION_WIDTH)).collect::<BTreeSet<_>>().len();
        fit.grip = normals.symmetric_eigenvalues().min();
        fit.is_inside = self.regions.iter().any(|region| region.outline().contains(center));
        fit
    }

    /// The shift that puts most hits on mapped walls.
    pub fn best_shift(&self) -> Vector {
        let walls: HashSet<Cell> = self.mapped_walls(|_| true).map(|point| cell(point, SHIFT_STEP)).collect();
        let hits: BTreeSet<Cell> = probes(self.outline.walls()).map(|hit| cell(hit, SHIFT_STEP)).collect();
        let steps = || -SHIFT_STEPS..=SHIFT_STEPS;
        let merit = |(x, y): &Cell| {
            (hits.iter().filter(|hit| walls.contains(&(hit.0 + x, hit.1 + y))).count(), -(x * x + y * y))
        };
        let (x, y) = steps().flat_map(|x| steps().map(move |y| (x, y))).max_by_key(merit).unwrap_or_default();
        Vector::new(x as f64, y as f64) * SHIFT_STEP
    }

    fn mapped_walls(&self, wanted: impl Fn(&Extent) -> bool + Copy) -> impl Iterator<Item = Point> {
        probes(self.regions.iter().flat_map(move |region| region.measured_walls().within(wanted)))
    }
}
