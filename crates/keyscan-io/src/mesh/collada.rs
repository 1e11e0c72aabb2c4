//! The faces of a COLLADA scene, placed as Gazebo places them: scaled by `<unit>`, and not turned by `<up_axis>`.
//!
//! `mesh-loader` places each geometry only once, so a table would have one leg, and it panics on a wrong index.

use std::collections::HashMap;
use std::path::Path;
use std::str::FromStr;

use nalgebra::{Matrix4, Point3, Unit, Vector3};

use super::{Part, Triangle};
use crate::Error;
use crate::error::excerpt;
use crate::limits::{MAX_DEPTH, MAX_MESH_TRIANGLES, MAX_SDF_ELEMENTS};
use crate::xml::{self, Element};

pub(super) fn parse(text: &str, path: &Path) -> Result<Vec<Part>, Error> {
    let root = xml::parse(text, path, &mut 0)?;
    if root.tag != "COLLADA" {
        return Err(root.invalid(format!("not COLLADA: it starts with <{}>", excerpt(&root.tag))));
    }
    let mut scene = Scene { path, ids: HashMap::new(), faces: HashMap::new(), parts: Vec::new(), steps: 0, count: 0 };
    scene.index(&root);
    let unit = root.child("asset").and_then(|asset| asset.child("unit"));
    let metres = unit.map_or(Ok(1.0), |unit| attribute(unit, "meter", 1.0))?;
    let top = match root.child("scene").and_then(|scene| scene.child("instance_visual_scene")) {
        Some(instance) => scene.target(instance, "url", "visual_scene")?,
        None => root.required("library_visual_scenes")?.required("visual_scene")?,
    };
    scene.place(top, Matrix4::new_scaling(metres), "", 0)?;
    Ok(scene.parts)
}

struct Scene<'a> {
    path: &'a Path,
    /// Elements by tag and id. Exporters give one id to elements of several kinds.
    ids: HashMap<(&'a str, &'a str), &'a Element>,
    /// The faces of each geometry that has been read, by its id.
    faces: HashMap<&'a str, Vec<Triangle>>,
    parts: Vec<Part>,
    /// The elements visited and the triangles placed. Instances of instances multiply both.
    steps: usize,
    count: usize,
}

impl<'a> Scene<'a> {
    fn index(&mut self, element: &'a Element) {
        self.ids.extend(element.attribute("id").map(|id| ((element.tag.as_str(), id), element)));
        element.children.iter().for_each(|child| self.index(child));
    }

    /// The `<tag>` that the attribute `link` of `element` points to.
    fn target(&self, element: &'a Element, link: &str, tag: &'a str) -> Result<&'a Element, Error> {
        let id = element.attribute(link).unwrap_or_default().trim_start_matches('#');
        let missing = || element.invalid(format!("this file has no <{tag}> with the id `{}`", excerpt(id)));
        self.ids.get(&(tag, id)).copied().ok_or_else(missing)
    }

    /// Places what `node` holds. `name` is that of the nearest node above it that has one.
    fn place(&mut self, node: &'a Element, above: Matrix4<f64>, name: &'a str, depth: usize) -> Result<(), Error> {
        self.steps += node.children.len();
        if depth > MAX_DEPTH || self.steps > MAX_SDF_ELEMENTS {
            return Err(node.invalid("the scene holds itself, or has too many instances"));
        }
        let name = node.attribute("name").unwrap_or(name);
        let placement = node.children.iter().try_fold(above, |so_far, child| Ok(so_far * transform(child)?))?;
        for child in &node.children {
            match child.tag.as_str() {
                "node" => self.place(child, placement, name, depth + 1)?,
                "instance_node" => self.place(self.target(child, "url", "node")?, placement, name, depth + 1)?,
                "instance_geometry" => self.add(self.target(child, "url", "geometry")?, placement, name)?,
                "instance_controller" => return Err(child.invalid("an animated mesh is not supported")),
                _ => {}
            }
        }
        Ok(())
    }

    fn add(&mut self, geometry: &'a Element, placement: Matrix4<f64>, name: &str) -> Result<(), Error> {
        let id = geometry.attribute("id").unwrap_or_default();
        if !self.faces.contains_key(id) {
            let mut faces = Vec::new();
            for primitive in &geometry.required("mesh")?.children {
                self.read_faces(primitive, &mut faces)?;
            }
            self.faces.insert(id, faces);
        }
        self.count += self.faces[id].len();
        self.check_count(self.count)?;
        let is_mirrored = placement.determinant() < 0.0;
        let placed = |&[a, b, c]: &Triangle| {
            (if is_mirrored { [a, c, b] } else { [a, b, c] }).map(|corner| placement.transform_point(&corner))
        };
        self.parts.push(Part {
            name: name.chars().take(255).collect(),
            triangles: self.faces[id].iter().map(placed).collect(),
        });
        Ok(())
    }

    fn check_count(&self, count: usize) -> Result<(), Error> {
        if count > MAX_MESH_TRIANGLES {
            Err(Error::too_large(self.path, MAX_MESH_TRIANGLES, "triangles"))
        } else {
            Ok(())
        }
    }

    /// Adds the triangles of one child of a `<mesh>`, if it is made of faces.
    fn read_faces(&self, primitive: &'a Element, faces: &mut Vec<Triangle>) -> Result<(), Error> {
        let kind = primitive.tag.as_str();
        if !["triangles", "polylist", "polygons", "trifans", "tristrips"].contains(&kind) {
            return Ok(());
        }
        let vertex = input(primitive, "VERTEX")?;
        let positions = self.positions(self.target(vertex, "source", "vertices")?)?;
        let offset: usize = attribute(vertex, "offset", 0)?;
        let last =
            primitive.all("input").try_fold(0, |last, input| Ok(attribute::<u16>(input, "offset", 0)?.max(last)))?;
        let outlines = primitive.all("ph").flat_map(|with_holes| with_holes.all("p"));
        for indices in primitive.all("p").chain(outlines) {
            let corners = list::<usize>(indices)?.into_iter().skip(offset).step_by(usize::from(last) + 1);
            let corners: Option<Vec<_>> = corners.map(|index| positions.get(index).copied()).collect();
            let corners = corners.ok_or_else(|| indices.invalid("a face has a corner that the mesh does not list"))?;
            match kind {
                "triangles" => faces.extend(corners.as_chunks().0),
                "tristrips" => faces.extend(strip(&corners)),
                "polylist" => {
                    let mut rest = &corners[..];
                    for size in list::<usize>(primitive.required("vcount")?)? {
                        faces.extend(fan(rest
                            .split_off(..size)
                            .ok_or_else(|| indices.invalid("the last faces are missing"))?));
                    }
                }
                _ => faces.extend(fan(&corners)),
            }
            self.check_count(faces.len())?;
        }
        Ok(())
    }

    fn positions(&self, vertices: &'a Element) -> Result<Vec<Point3<f64>>, Error> {
        let source = self.target(input(vertices, "POSITION")?, "source", "source")?;
        let accessor = source.child("technique_common").and_then(|technique| technique.child("accessor"));
        let stride: usize = accessor.map_or(Ok(3), |accessor| attribute(accessor, "stride", 3))?;
        if stride < 3 {
            return Err(source.invalid("a position needs three numbers"));
        }
        Ok(list::<f64>(source.required("float_array")?)?
            .chunks_exact(stride)
            .map(|p| Point3::new(p[0], p[1], p[2]))
            .collect())
    }
}

fn fan(corners: &[Point3<f64>]) -> impl Iterator<Item = Triangle> {
    corners.windows(2).skip(1).map(|side| [corners[0], side[0], side[1]])
}

fn strip(corners: &[Point3<f64>]) -> impl Iterator<Item = Triangle> {
    corners
        .windows(3)
        .enumerate()
        .map(|(index, c)| if index % 2 == 0 { [c[0], c[1], c[2]] } else { [c[1], c[0], c[2]] })
}

/// What a child of a node does to that node's place; nothing, unless it is a transform.
fn transform(element: &Element) -> Result<Matrix4<f64>, Error> {
    let tag = element.tag.as_str();
    if !["matrix", "translate", "rotate", "scale", "lookat", "skew"].contains(&tag) {
        return Ok(Matrix4::identity());
    }
    Ok(match (tag, &list::<f64>(element)?[..]) {
        ("matrix", rows) if rows.len() == 16 => Matrix4::from_row_slice(rows),
        ("translate", &[x, y, z]) => Matrix4::new_translation(&Vector3::new(x, y, z)),
        ("scale", &[x, y, z]) => Matrix4::new_nonuniform_scaling(&Vector3::new(x, y, z)),
        ("rotate", &[x, y, z, degrees]) => Unit::try_new(Vector3::new(x, y, z), 1e-12)
            .map_or_else(Matrix4::identity, |axis| Matrix4::from_axis_angle(&axis, degrees.to_radians())),
        // It aims cameras and lights.
        ("lookat", _) => Matrix4::identity(),
        _ => return Err(element.invalid(format!("cannot apply this <{tag}>"))),
    })
}

fn input<'a>(element: &'a Element, semantic: &str) -> Result<&'a Element, Error> {
    let found = element.all("input").find(|input| input.attribute("semantic") == Some(semantic));
    found.ok_or_else(|| element.invalid(format!("<{}> has no {semantic} input", element.tag)))
}

/// Some exporters write the decimal comma of their user's language.
fn number<T: FromStr>(word: &str, element: &Element) -> Result<T, Error> {
    let parsed = word.parse().or_else(|_| word.replace(',', ".").parse());
    parsed.map_err(|_| element.invalid(format!("expected a number in <{}>, found `{}`", element.tag, excerpt(word))))
}

fn list<T: FromStr>(element: &Element) -> Result<Vec<T>, Error> {
    element.text.split_ascii_whitespace().map(|word| number(word, element)).collect()
}

fn attribute<T: FromStr>(element: &Element, name: &str, default: T) -> Result<T, Error> {
    element.attribute(name).map_or(Ok(default), |word| number(word, element))
}
