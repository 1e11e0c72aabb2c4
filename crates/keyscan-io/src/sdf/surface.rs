//! Cuts a surface of triangles with the level plane at a given height.
//!
//! Every face that the plane crosses gives a wall of no thickness. Where such walls close a ring under a top, and face
//! outwards, what they enclose is solid too.

use std::collections::{BTreeMap, BTreeSet};

use keyscan_core::Point;
use keyscan_core::geometry::Segment;
use nalgebra::Point3;

use crate::mesh::Triangle;
use crate::{Bounds, Shape};

/// Ends of walls are joined on a lattice of this many points a metre.
const LATTICE: f64 = 1e6;
/// A corner this near the line through its neighbours is dropped, in metres.
const STRAIGHT: f64 = 1e-5;
/// Of more rings than this in one cut, none is filled: each hole is held against every outer ring.
const MAX_RINGS: usize = 5_000;

/// A point of the lattice.
type Node = [i64; 2];

fn point(node: Node) -> Point {
    Point::from(node.map(|x| x as f64 / LATTICE))
}

/// The obstacles that `triangles`, posed in the world, leave at `height`.
pub(super) fn cut(triangles: impl Iterator<Item = Triangle>, height: f64) -> Vec<Shape> {
    let (mut walls, mut has_top) = (BTreeSet::new(), false);
    for triangle in triangles {
        let normal = (triangle[1] - triangle[0]).cross(&(triangle[2] - triangle[0]));
        has_top |= normal.z > 1e-3 * normal.norm() && triangle.iter().any(|corner| corner.z >= height);
        walls.extend(wall(&triangle, height));
    }
    // A face that is there from both sides encloses nothing.
    let (two_sided, one_sided): (Vec<_>, Vec<_>) = walls.iter().partition(|&&(a, b)| walls.contains(&(b, a)));
    let (rings, lines): (Vec<_>, Vec<_>) =
        chains(one_sided).into_iter().partition(|chain| chain.first() == chain.last());
    let sheets = chains(two_sided.into_iter().filter(|(a, b)| a < b).collect());

    let sides = [&rings, &lines, &sheets].into_iter().flatten().flat_map(|chain| chain.windows(2));
    let mut shapes: Vec<_> = sides.map(|side| Shape::Polygon(side.to_vec())).collect();
    if has_top && rings.len() <= MAX_RINGS {
        shapes.extend(fill(&rings));
    }
    shapes
}

/// Where the plane crosses a face, directed so that the inside is on its left.
fn wall(triangle: &Triangle, height: f64) -> Option<(Node, Node)> {
    // The two faces at an edge work out the same crossing, as both start from its lower end.
    let crossing = |low: Point3<f64>, high: Point3<f64>| {
        let at = || low.xy().lerp(&high.xy(), (height - low.z) / (high.z - low.z));
        (low.z < height && high.z >= height).then(|| at().map(|x| (x * LATTICE).round() as i64).into())
    };
    let edges = [0, 1, 2].map(|corner| (triangle[corner], triangle[(corner + 1) % 3]));
    let from = edges.iter().find_map(|&(a, b)| crossing(b, a))?;
    let to = edges.iter().find_map(|&(a, b)| crossing(a, b))?;
    (from != to).then_some((from, to))
}

/// Joins walls end to start. A ring ends with its first corner.
fn chains(walls: Vec<(Node, Node)>) -> Vec<Vec<Point>> {
    let mut onward = BTreeMap::<Node, Vec<Node>>::new();
    walls.iter().for_each(|(from, to)| onward.entry(*from).or_default().push(*to));
    let mut chains = Vec::new();
    for (start, _) in walls {
        let (mut chain, mut at) = (vec![point(start)], start);
        while let Some(next) = onward.get_mut(&at).and_then(Vec::pop) {
            if matches!(chain[..], [.., a, b] if Segment(a, point(next)).distance(b) < STRAIGHT) {
                chain.pop();
            }
            chain.push(point(next));
            at = next;
            if at == start {
                break;
            }
        }
        chains.extend((chain.len() > 1).then_some(chain));
    }
    chains
}

/// Triangles that cover the anticlockwise rings, less the clockwise rings in them.
fn fill(rings: &[Vec<Point>]) -> Vec<Shape> {
    let (mut solids, holes): (Vec<_>, Vec<_>) = rings.iter().partition(|ring| area(ring) > 0.0);
    solids.sort_by(|a, b| area(a).total_cmp(&area(b)));
    let mut solids: Vec<_> = solids.into_iter().map(|ring| (Bounds::around(ring.clone()), vec![ring])).collect();
    for hole in holes {
        let (Bounds { min, max }, probe) = (Bounds::around(hole.clone()), hole[0].lerp(&hole[1], 0.5));
        let holds = |(bounds, rings): &&mut (Bounds, Vec<&Vec<Point>>)| {
            bounds.contains(min) && bounds.contains(max) && encloses(rings[0], probe)
        };
        solids.iter_mut().find(holds).into_iter().for_each(|(_, rings)| rings.push(hole));
    }
    solids.iter().flat_map(|(_, rings)| triangulate(rings)).map(|corners| Shape::Polygon(corners.to_vec())).collect()
}

/// Triangles that cover the first of `rings` less the others.
fn triangulate(rings: &[&Vec<Point>]) -> Vec<[Point; 3]> {
    let (mut corners, mut starts, mut indices) = (Vec::<Point>::new(), Vec::new(), Vec::<usize>::new());
    for ring in rings {
        starts.extend((!corners.is_empty()).then_some(corners.len()));
        corners.extend(*ring);
    }
    earcut::Earcut::new().earcut(corners.iter().map(|corner| [corner.x, corner.y]), &starts, &mut indices);
    indices.as_chunks().0.iter().map(|triangle| triangle.map(|index| corners[index])).collect()
}

/// The area of a ring that ends with its first corner; negative if it runs clockwise.
pub(super) fn area(ring: &[Point]) -> f64 {
    ring.windows(2).map(|side| (side[0] - ring[0]).perp(&(side[1] - ring[0]))).sum::<f64>() / 2.0
}

/// Whether `point` is inside a ring that ends with its first corner.
pub(super) fn encloses(ring: &[Point], point: Point) -> bool {
    let passes_right = |side: &&[Point]| {
        let (a, b) = (side[0], side[1]);
        (a.y > point.y) != (b.y > point.y) && ((b - a).perp(&(point - a)) > 0.0) == (b.y > a.y)
    };
    ring.windows(2).filter(passes_right).count() % 2 == 1
}
