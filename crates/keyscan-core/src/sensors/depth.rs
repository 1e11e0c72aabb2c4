//! A point cloud in the base frame: which of its points are obstacles, and how far it saw in each direction.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Point3, Vector3};

use super::{RawCloud, RawScan, TransformTree};
use crate::config::{Config, Sensor};
use crate::geometry::{Sector, wrap};
use crate::{Point, Pose3};

/// The columns and rows of the range image, one for each degree.
const COLUMNS: usize = 360;
const ROWS: usize = 180;
/// The beams of the scan that stands for a cloud.
const BEAMS: usize = 720;
/// Directions without any point are out of the sensor's view if they span this many columns.
const OUT_OF_VIEW: usize = 20;
/// The floor seems this many metres high, and as many more for each metre of range, through noise and a slight tilt.
const FLOOR_ERROR: f32 = 0.02;
/// No point counts beyond this range, in metres.
const FARTHEST: f32 = 25.0;

#[derive(Clone, Debug)]
pub(crate) struct Depth {
    pub stamp: f64,
    pub origin: Point3<f32>,
    /// The points that are at an obstacle's height, and are no part of the robot.
    pub obstacles: Vec<Point3<f32>>,
    /// The least range in each direction, by columns; infinite where there is no point.
    ranges: Vec<f32>,
}

fn bin(angle: f32, span: f32, count: usize) -> usize {
    ((angle / span * count as f32) as usize).min(count - 1)
}

/// The column and the row of a direction.
fn pixel(offset: Vector3<f32>) -> (usize, usize) {
    let elevation = offset.z.atan2(offset.xy().norm());
    (bin(offset.y.atan2(offset.x) + PI, TAU, COLUMNS), bin(elevation + FRAC_PI_2, PI, ROWS))
}

impl Depth {
    /// `cloud` as `sensor` took it. An error if TF knows its frame, but has no way from there to the base.
    pub fn new(cloud: &RawCloud, sensor: &Sensor, transforms: &TransformTree) -> Result<Self, String> {
        let Sensor { alone: config, heights: [low, high], .. } = sensor;
        let frame: Pose3 =
            transforms.lidar_on_base(&cloud.frame, &config.base_frame, cloud.stamp)?.unwrap_or(sensor.mount);
        // A cloud that has been moved into a fixed frame no longer says where it was taken from.
        let mount = if transforms.is_fixed(&cloud.frame, &config.base_frame) { sensor.mount } else { frame };
        let rotation = frame.rotation.to_rotation_matrix().cast::<f32>();
        let shift = (frame.translation.vector - mount.translation.vector).cast::<f32>();
        let (origin, body) = (Point3::from(mount.translation.vector.cast::<f32>()), config.body());
        let (mut obstacles, mut ranges) = (Vec::new(), vec![f32::INFINITY; COLUMNS * ROWS]);
        for offset in cloud.points.iter().map(|point| rotation * Vector3::from(*point) + shift) {
            let (point, range, (column, row)) = (origin + offset, offset.norm(), pixel(offset));
            ranges[column * ROWS + row] = ranges[column * ROWS + row].min(range);
            let heights = (*low as f32).max(FLOOR_ERROR * (1.0 + range))..=*high as f32;
            let place: Point = point.xy().cast();
            let is_own = || place.coords.norm() < body.swept_radius() && body.distance(place) < 0.0;
            if heights.contains(&point.z) && range < FARTHEST && !is_own() {
                obstacles.push(point);
            }
        }
        Ok(Self { stamp: cloud.stamp, origin, obstacles, ranges })
    }

    /// How wrong a point at this `range` may be, in metres. A depth camera's error grows with the square.
    pub fn error(range: f32) -> f32 {
        0.04 + 0.008 * range * range
    }

    /// Whether the sensor has looked at `point`, and has measured only what lies beyond.
    pub fn sees_through(&self, point: Point3<f32>) -> bool {
        let ((column, row), range) = (pixel(point - self.origin), (point - self.origin).norm());
        let columns = (column + COLUMNS - 1..=column + COLUMNS + 1).map(|column| column % COLUMNS * ROWS);
        let mut around = columns.flat_map(|first| &self.ranges[first + row.max(1) - 1..first + (row + 2).min(ROWS)]);
        self.ranges[column * ROWS + row].is_finite() && around.all(|measured| *measured > range + Self::error(range))
    }

    /// The directions from the base in which the sensor has points; none if it has no point at all.
    pub fn field(&self) -> Option<Sector> {
        let has_points = |column: &usize| self.ranges[column * ROWS..][..ROWS].iter().any(|range| range.is_finite());
        let seen: Vec<_> = (0..COLUMNS).filter(has_points).collect();
        let next = seen.iter().skip(1).copied().chain([seen.first()? + COLUMNS]);
        let (gap, after) = seen.iter().zip(next).map(|(last, next)| (next - last - 1, next)).max()?;
        let degree = f64::from(TAU) / COLUMNS as f64;
        let width = (COLUMNS - if gap < OUT_OF_VIEW { 0 } else { gap }) as f64 * degree;
        Some(Sector { bearing: wrap(after as f64 * degree - f64::from(PI) + width / 2.0), width })
    }

    /// The scan of a level lidar at `eye` on the base that meets the nearest obstacle in each direction of `field`.
    pub fn flattened(&self, eye: Point, field: Sector) -> RawScan {
        let step = f64::from(TAU) / BEAMS as f64;
        let (first, count) = (field.bearing - field.width / 2.0, (field.width / step).round() as usize);
        let mut ranges = vec![f32::INFINITY; count.clamp(3, BEAMS)];
        for offset in self.obstacles.iter().map(|point| point.xy() - eye.cast::<f32>()) {
            let beam = (offset.y.atan2(offset.x) - first as f32).rem_euclid(TAU) / step as f32;
            ranges.get_mut(beam as usize).into_iter().for_each(|range| *range = range.min(offset.norm()));
        }
        let (angle_min, range_max) = (first + step / 2.0, FARTHEST.into());
        RawScan { stamp: self.stamp, angle_min, angle_increment: step, range_max, ranges, ..RawScan::default() }
    }
}

impl RawCloud {
    /// The scan in the base frame that stands for this cloud of `sensor`, for what takes only scans.
    pub fn to_scan(&self, sensor: &Sensor, transforms: &TransformTree) -> Result<RawScan, String> {
        let (depth, Config { base_frame, .. }) = (Depth::new(self, sensor, transforms)?, &sensor.alone);
        let all_round = Sector { bearing: 0.0, width: std::f64::consts::TAU };
        Ok(RawScan { frame: transforms.base(base_frame).into(), ..depth.flattened(Point::origin(), all_round) })
    }
}
