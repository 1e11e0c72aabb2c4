//! Planar shapes as markers that pass rviz2's checks.
//!
//! rviz2 wants finite numbers, a distinct namespace and id for each marker of an array, an even number of points in a
//! line list, a positive multiple of three in a triangle list, none or two in an arrow, and no zero in a scale.

use std::f64::consts::TAU;

use keyscan_core::geometry::{Star, heading};
use keyscan_core::{Point, Pose};
use r2r::geometry_msgs::msg as geometry;
use r2r::std_msgs::msg::ColorRGBA;
use r2r::visualization_msgs::msg::Marker;

use super::height;
use crate::convert;

/// Red, green, blue and opacity, each from 0 to 1.
pub type Color = [f32; 4];

/// Metres by which each marker lies above the one before, so that overlapping shapes do not flicker.
const LAYER_HEIGHT: f64 = 0.001;
const SMALLEST_SIZE: f64 = 0.001;
/// The corners of the polygon that stands for a disc.
const DISC_CORNERS: u32 = 32;
/// The height of a label's letters in metres, and the most of them in a line.
const LETTER_HEIGHT: f64 = 0.3;
const LINE_LENGTH: usize = 48;

/// One drawing, in metres. Each call makes one marker in the namespace `layer`, which rviz2 can switch off.
///
/// Shapes with a coordinate that is not finite are left out, and so are markers with nothing to show.
pub struct Sheet {
    frame: String,
    height: f64,
    pub(super) markers: Vec<Marker>,
}

impl Sheet {
    pub(super) fn new(frame: &str) -> Self {
        Self { frame: frame.to_owned(), height: 0.0, markers: Vec::new() }
    }

    /// Draws what follows at one of the [`height`]s.
    pub fn raise_to(&mut self, height: f64) {
        self.height = height;
    }

    /// Line segments.
    pub fn lines(&mut self, layer: &str, color: Color, width: f64, lines: impl IntoIterator<Item = [Point; 2]>) {
        self.add(layer, Marker::LINE_LIST as i32, color, [width; 3], lines);
    }

    /// The outlines of closed polygons.
    pub fn outlines<P: AsRef<[Point]>>(
        &mut self,
        layer: &str,
        color: Color,
        width: f64,
        polygons: impl IntoIterator<Item = P>,
    ) {
        let sides = polygons.into_iter().flat_map(|polygon| {
            let count = polygon.as_ref().len();
            (0..count).map(move |i| [polygon.as_ref()[i], polygon.as_ref()[(i + 1) % count]])
        });
        self.lines(layer, color, width, sides);
    }

    /// The outlines of star-convex polygons.
    pub fn stars<'a>(&mut self, layer: &str, color: Color, width: f64, stars: impl IntoIterator<Item = &'a Star>) {
        self.lines(layer, color, width, stars.into_iter().flat_map(Star::edges).map(|(edge, _)| [edge.0, edge.1]));
    }

    /// The insides of star-convex polygons, with the colour's opacity replaced.
    pub fn areas<'a>(&mut self, layer: &str, color: Color, opacity: f32, stars: impl IntoIterator<Item = &'a Star>) {
        let fan = |star: &'a Star| star.edges().map(|(edge, _)| [star.center(), edge.0, edge.1]);
        self.triangles(layer, [color[0], color[1], color[2], opacity], stars.into_iter().flat_map(fan));
    }

    /// Filled triangles. Wind them counter-clockwise, so that they face up.
    pub fn triangles(&mut self, layer: &str, color: Color, triangles: impl IntoIterator<Item = [Point; 3]>) {
        self.add(layer, Marker::TRIANGLE_LIST as i32, color, [1.0; 3], triangles);
    }

    /// Round dots.
    pub fn dots(&mut self, layer: &str, color: Color, diameter: f64, centres: impl IntoIterator<Item = Point>) {
        self.add(layer, Marker::SPHERE_LIST as i32, color, [diameter; 3], centres.into_iter().map(|centre| [centre]));
    }

    /// A flat disc.
    pub fn disc(&mut self, layer: &str, color: Color, diameter: f64, centre: Point) {
        let corner = |i: u32| centre + heading(TAU * f64::from(i) / f64::from(DISC_CORNERS)) * diameter / 2.0;
        self.triangles(layer, color, (0..DISC_CORNERS).map(|i| [centre, corner(i), corner(i + 1)]));
    }

    /// Words, centred on a place and above all shapes.
    pub fn label(&mut self, layer: &str, color: Color, centre: Point, text: &str) {
        let count = self.markers.len();
        self.add(layer, Marker::TEXT_VIEW_FACING as i32, color, [LETTER_HEIGHT; 3], [[centre]]);
        if let Some(marker) = self.markers.get_mut(count) {
            marker.pose.position = geometry::Point { z: height::LABELS, ..marker.points.remove(0) };
            marker.text = wrap(text);
        }
    }

    /// Arrows from the first point to the second. They are drawn as lines, so thousands cost one marker.
    pub fn arrows(&mut self, layer: &str, color: Color, width: f64, arrows: impl IntoIterator<Item = [Point; 2]>) {
        let strokes = arrows.into_iter().flat_map(|[tail, tip]| {
            let barb = |angle: f64| [tip, tip + Pose::rotation(angle) * (tail - tip) * 0.3];
            [[tail, tip], barb(0.5), barb(-0.5)]
        });
        self.lines(layer, color, width, strokes);
    }

    /// A marker in this sheet's frame. Its stamp is zero, so rviz2 places it by the latest transform.
    pub(super) fn blank(&self) -> Marker {
        let (header, pose) = (convert::header(&self.frame, 0.0), convert::pose_message(&Pose::identity()));
        Marker { header, pose, ..Marker::default() }
    }

    fn add<const N: usize>(
        &mut self,
        layer: &str,
        type_: i32,
        color: Color,
        scale: [f64; 3],
        shapes: impl IntoIterator<Item = [Point; N]>,
    ) {
        self.height += LAYER_HEIGHT;
        let z = self.height;
        let points: Vec<_> = shapes
            .into_iter()
            .filter(|shape| shape.iter().all(|point| point.x.is_finite() && point.y.is_finite()))
            .flat_map(|shape| shape.map(|point| geometry::Point { x: point.x, y: point.y, z }))
            .collect();
        if points.is_empty() {
            return;
        }
        let [r, g, b, a] = color.map(|part| if part.is_nan() { 1.0 } else { part.clamp(0.0, 1.0) });
        let [x, y, z] = scale.map(|size| if size.is_finite() { size.max(SMALLEST_SIZE) } else { SMALLEST_SIZE });
        self.markers.push(Marker {
            ns: layer.to_owned(),
            id: self.markers.iter().filter(|marker| marker.ns == layer).count() as i32,
            type_,
            action: Marker::ADD as i32,
            scale: geometry::Vector3 { x, y, z },
            color: ColorRGBA { r, g, b, a },
            points,
            ..self.blank()
        });
    }
}

/// Breaks `text` into lines between its words.
fn wrap(text: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut().filter(|line| line.len() + word.len() < LINE_LENGTH) {
            Some(line) => line.extend([" ", word]),
            None => lines.push(word.into()),
        }
    }
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_shapes_never_reach_rviz() {
        let (good, bad) = (Point::new(1.0, 2.0), Point::new(f64::NAN, 0.0));
        let mut sheet = Sheet::new("map");
        sheet.triangles("empty", [1.0; 4], [[good, good, bad]]);
        sheet.outlines("shapes", [f32::NAN; 4], 0.0, [vec![good, Point::origin(), bad], vec![]]);
        sheet.arrows("shapes", [1.0; 4], 0.02, [[good, Point::origin()]]);

        let summary: Vec<_> = sheet.markers.iter().map(|m| (m.ns.as_str(), m.id, m.points.len())).collect();
        assert_eq!(summary, [("shapes", 0, 2), ("shapes", 1, 6)]);
        assert!(sheet.markers[0].scale.x > 0.0 && sheet.markers[0].color.a == 1.0);
    }
}
