//! The section of each kind of collision geometry.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::f64::consts::FRAC_PI_2;
use std::path::{Path, PathBuf};

use keyscan_core::{Point, Pose3};
use nalgebra::{Point3, Vector3};

use super::values::{is_true, lengths, numbers};
use super::{locate, section, surface};
use crate::error::excerpt;
use crate::limits::{MAX_MESH_TRIANGLES, MAX_WORLD_TRIANGLES};
use crate::mesh::{self, Part, Triangle};
use crate::xml::Element;
use crate::{Error, Shape};

/// Straight steps that stand for a quarter circle in the side view of a capsule or an ellipsoid.
const QUARTER_STEPS: u32 = 16;

/// Cuts the solids of one world at one height.
pub(super) struct Solids<'a> {
    world: &'a Path,
    height: f64,
    meshes: HashMap<PathBuf, Vec<Part>>,
    /// The triangles that have been read, and those that have been cut.
    read: usize,
    placed: usize,
}

impl<'a> Solids<'a> {
    pub fn new(world: &'a Path, height: f64) -> Self {
        Self { world, height, meshes: HashMap::new(), read: 0, placed: 0 }
    }

    /// The section of a child of `<geometry>` in `model`, which is scaled and then put at `pose` in the world.
    pub fn cut(&mut self, solid: &Element, pose: Pose3, scale: Vector3<f64>, model: &str) -> Result<Vec<Shape>, Error> {
        let length = |tag| lengths(solid.required(tag)?).map(|[length]| length);
        let size = |tag| Ok::<_, Error>(scale.component_mul(&Vector3::from(lengths::<3>(solid.required(tag)?)?)));
        let height = self.height;
        let shape = match solid.tag.as_str() {
            "box" => section::cuboid(pose, size("size")?, height),
            "cylinder" => {
                section::cylinder(pose, length("radius")? * scale.xy().max(), length("length")? * scale.z, height)
            }
            "sphere" => section::sphere(pose, length("radius")? * scale.max(), height),
            "capsule" => section::turned(pose, &capsule(length("radius")?, length("length")?), scale, height),
            "ellipsoid" => section::turned(pose, &capsule(1.0, 0.0), size("radii")?, height),
            "cone" => {
                let half = length("length")? / 2.0;
                section::turned(pose, &[Point::new(length("radius")?, -half), Point::new(0.0, half)], scale, height)
            }
            "mesh" => {
                let own_scale = Vector3::from(solid.child("scale").map_or(Ok([1.0; 3]), numbers)?);
                let triangles = self.mesh(solid)?;
                return self.surface(triangles, pose, scale.component_mul(&own_scale));
            }
            "plane" if is_level(solid, pose)? => None,
            "empty" => None,
            other => {
                return Err(solid.invalid(format!(
                    "model `{model}` collides as a <{other}>, which is not supported. Replace it by a mesh or by \
                     boxes, or use a map_server map of the world"
                )));
            }
        };
        Ok(Vec::from_iter(shape))
    }

    /// The section of the `<polyline>` children of `geometry`. They make one solid: a ring in another is a hole.
    pub fn polylines(&mut self, geometry: &Element, pose: Pose3, scale: Vector3<f64>) -> Result<Vec<Shape>, Error> {
        let (mut rings, mut triangles) = (Vec::new(), Vec::new());
        for polyline in geometry.all("polyline") {
            let mut ring =
                polyline.all("point").map(|point| numbers(point).map(Point::from)).collect::<Result<Vec<_>, _>>()?;
            ring.push(*ring.first().ok_or_else(|| polyline.invalid("<polyline> has no <point>"))?);
            rings.push((ring, polyline.child("height").map_or(Ok([1.0]), lengths)?[0]));
        }
        self.count(rings.len() * rings.iter().map(|(ring, _)| ring.len()).sum::<usize>())?;
        for (index, (ring, top)) in rings.iter().enumerate() {
            let around = rings
                .iter()
                .enumerate()
                .filter(|(other, (outer, _))| *other != index && surface::encloses(outer, ring[0]));
            let is_reversed = (around.count() % 2 == 0) != (surface::area(ring) > 0.0);
            let at = |point: Point, z: f64| Point3::new(point.x, point.y, z);
            for side in ring.windows(2) {
                let (a, b) = if is_reversed { (side[1], side[0]) } else { (side[0], side[1]) };
                triangles.extend([[at(a, 0.0), at(b, 0.0), at(b, *top)], [at(a, 0.0), at(b, *top), at(a, *top)]]);
                // A fan whose triangles add up to the end faces, some of them by taking away.
                triangles.extend([
                    [at(ring[0], *top), at(a, *top), at(b, *top)],
                    [at(ring[0], 0.0), at(b, 0.0), at(a, 0.0)],
                ]);
            }
        }
        self.surface(triangles, pose, scale)
    }

    /// The triangles of a `<mesh>`, or of the submesh that it names.
    fn mesh(&mut self, mesh: &Element) -> Result<Vec<Triangle>, Error> {
        let parts = match self.meshes.entry(locate::resource(mesh.required("uri")?, self.world)?) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let parts = mesh::read(new.key())?;
                self.read += parts.iter().map(|part| part.triangles.len()).sum::<usize>();
                new.insert(parts)
            }
        };
        if self.read > MAX_MESH_TRIANGLES {
            return Err(Error::too_large(self.world, MAX_MESH_TRIANGLES, "triangles in its mesh files"));
        }
        let Some(submesh) = mesh.child("submesh") else {
            return Ok(parts.iter().flat_map(|part| &part.triangles).copied().collect());
        };
        let name = submesh.required("name")?.text.trim();
        let named = parts.iter().filter(|part| part.name == name);
        let mut triangles: Vec<_> = named.flat_map(|part| &part.triangles).copied().collect();
        let extremes =
            triangles.iter().flatten().map(|corner| (*corner, *corner)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)));
        let (low, high) =
            extremes.ok_or_else(|| submesh.invalid(format!("the mesh has no part `{}`", excerpt(name))))?;
        if submesh.child("center").is_some_and(|center| is_true(&center.text)) {
            triangles.iter_mut().flatten().for_each(|corner| *corner -= low.lerp(&high, 0.5).coords);
        }
        Ok(triangles)
    }

    fn surface(&mut self, triangles: Vec<Triangle>, pose: Pose3, scale: Vector3<f64>) -> Result<Vec<Shape>, Error> {
        self.count(triangles.len())?;
        let placed = |[a, b, c]: Triangle| {
            let corners = if scale.product() < 0.0 { [a, c, b] } else { [a, b, c] };
            corners.map(|corner| pose * Point3::from(corner.coords.component_mul(&scale)))
        };
        Ok(surface::cut(triangles.into_iter().map(placed), self.height))
    }

    fn count(&mut self, triangles: usize) -> Result<(), Error> {
        self.placed += triangles;
        if self.placed > MAX_WORLD_TRIANGLES {
            return Err(Error::too_large(self.world, MAX_WORLD_TRIANGLES, "triangles in all its models"));
        }
        Ok(())
    }
}

/// The side view of a capsule, as radius and height from the bottom up.
fn capsule(radius: f64, length: f64) -> Vec<Point> {
    let cap = (0..=QUARTER_STEPS).map(|step| FRAC_PI_2 * f64::from(step) / f64::from(QUARTER_STEPS));
    let top: Vec<_> = cap.map(|angle| Point::new(radius * angle.cos(), length / 2.0 + radius * angle.sin())).collect();
    top.iter().rev().map(|point| Point::new(point.x, -point.y)).chain(top.iter().copied()).collect()
}

fn is_level(plane: &Element, pose: Pose3) -> Result<bool, Error> {
    let normal = pose * Vector3::from(plane.child("normal").map_or(Ok([0.0, 0.0, 1.0]), numbers)?);
    Ok(normal.xy().norm() <= 1e-3 * normal.z.abs())
}
