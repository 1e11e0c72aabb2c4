//! Following what moves, over the lidar's whole range.
//!
//! Every small cluster that is not known to stand still is followed. It becomes a track once it has travelled steadily,
//! clear of its background, to where nothing was before. It stays one until it has stood for long.

mod detection;
mod filter;
mod furniture;

use super::beam::{Beam, Fan};
use super::sensor::{SensorModel, runs_out};
use crate::config::{LONGEST_PAUSE, PERSON_RADIUS};
use crate::messages::Track;
use crate::{Point, Vector};
use detection::{Detection, Measurement, has_both_legs};
use filter::Filter;
use furniture::{Furniture, HEADING_ERROR};

/// A thing has moved once it has travelled this many metres.
const PROOF: f64 = 0.3;
/// Nothing is faster, in m/s.
const FASTEST: f64 = 4.0;
/// A walker's legs are at most this far apart, in metres.
const STRIDE: f64 = 0.6;
/// What has not been seen is forgotten when the standard deviation of its position is this many metres.
const LOST: f64 = 0.6;
/// Seconds over which a track's velocity and size are remembered.
const MEMORY: f64 = 0.8;

/// Something that is followed.
#[derive(Clone, Debug)]
struct Target {
    /// None until it has proved to move.
    id: Option<u32>,
    filter: Filter,
    /// Its velocity of a moment ago.
    usual_velocity: Vector,
    radius: f64,
    /// The standard deviation of its last measurement.
    error: f64,
    /// Where it last stood or passed, and since when.
    rest: (Point, f64),
    /// Its distance from there, and how much of that it has covered in plain view.
    distance: f64,
    travelled: f64,
    /// Its detections in the present sweep.
    parts: Vec<Detection>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tracker {
    /// Oldest first.
    targets: Vec<Target>,
    last_id: u32,
    furniture: Furniture,
}

impl Tracker {
    /// Takes those `clusters` of `fan` that may move, each with its index. The sweep ended at `stamp`.
    pub fn update<'a>(
        &mut self,
        clusters: impl Iterator<Item = (usize, &'a Vec<usize>)>,
        fan: &Fan,
        stamp: f64,
        sensor: &SensorModel,
    ) {
        let detections = clusters.filter_map(|(index, hits)| Detection::new(fan, index, hits, stamp, sensor));
        let unclaimed = self.associate(&detections.collect::<Vec<_>>());
        for target in &mut self.targets {
            if target.update(&self.furniture) && target.id.is_none() {
                self.last_id += 1;
                target.id = Some(self.last_id);
            }
            target.stop_in_dead_zone(fan, stamp, sensor);
        }
        self.targets.retain(|target| {
            target.filter.at(stamp).position_variance < LOST * LOST
                && stamp - target.rest.1 < LONGEST_PAUSE
                && target.filter.velocity.norm() < FASTEST
        });
        self.furniture.note(fan, stamp);
        self.begin_targets(&unclaimed);
        self.merge(stamp);
    }

    /// Gives each target the nearest detections, up to two legs. Returns those that are left.
    fn associate(&mut self, detections: &[Detection]) -> Vec<Detection> {
        let mut pairs = Vec::new();
        for (index, target) in self.targets.iter_mut().enumerate() {
            target.parts.clear();
            for (place, detection) in detections.iter().enumerate() {
                let expected = target.filter.at(detection.time());
                let distance = (detection.center() - expected.position).norm();
                // A track comes before a guess, which may be its own other leg.
                let rank = distance + if target.id.is_some() { 0.0 } else { PERSON_RADIUS };
                let gate = STRIDE / 2.0 + 1.5 * expected.position_variance.sqrt();
                pairs.extend((distance < gate).then_some((rank, index, place)));
            }
        }
        pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut left: Vec<_> = detections.iter().copied().map(Some).collect();
        for (_, index, place) in pairs {
            let parts = &mut self.targets[index].parts;
            let claimed = left[place].take_if(|detection| are_one_body(parts, detection));
            parts.extend(claimed);
        }
        left.into_iter().flatten().collect()
    }

    fn begin_targets(&mut self, mut detections: &[Detection]) {
        while let [first, rest @ ..] = detections {
            let is_pair = rest.first().is_some_and(|next| (next.center() - first.center()).norm() < STRIDE / 2.0);
            let parts;
            (parts, detections) = detections.split_at(1 + usize::from(is_pair));
            self.targets.extend(Target::new(parts));
        }
    }

    /// Of two targets on one body, keeps the track or the older one.
    fn merge(&mut self, stamp: f64) {
        self.targets.sort_by_key(|target| target.id.unwrap_or(u32::MAX));
        let mut kept = Vec::<Point>::new();
        self.targets.retain(|target| {
            let position = target.filter.at(stamp).position;
            let is_apart = kept.iter().all(|other| (other - position).norm() > STRIDE / 2.0);
            kept.extend((is_apart && !target.parts.is_empty()).then_some(position));
            is_apart
        });
    }

    /// The clusters of the latest sweep that are on tracks.
    pub fn tracked_clusters(&self) -> impl Iterator<Item = usize> {
        let tracks = self.targets.iter().filter(|target| target.id.is_some());
        tracks.flat_map(|track| &track.parts).map(|part| part.cluster)
    }

    /// The tracks as they are at `stamp`.
    pub fn tracks(&self, stamp: f64) -> Vec<Track> {
        let track = |target: &Target| {
            let now = target.filter.at(stamp);
            Some(Track {
                id: target.id?,
                position: now.position,
                velocity: now.velocity,
                radius: target.radius,
                // A leg that stays hidden is no error that averages out.
                position_error: now.position_variance.sqrt().max(target.error / 2.0),
                velocity_error: (now.velocity - target.usual_velocity).norm(),
            })
        };
        self.targets.iter().filter_map(track).collect()
    }
}

/// Whether `detection` can be on the same body as the `parts`.
fn are_one_body(parts: &[Detection], detection: &Detection) -> bool {
    match parts {
        [] => true,
        [other] => other.legs() + detection.legs() == 2 && (other.center() - detection.center()).norm() < STRIDE,
        _ => false,
    }
}

impl Target {
    fn new(parts: &[Detection]) -> Option<Self> {
        let Measurement { time, center, error, radius } = Measurement::of(parts)?;
        Some(Self {
            id: None,
            filter: Filter::new(time, center, error),
            usual_velocity: Vector::zeros(),
            radius,
            error,
            rest: (center, time),
            distance: 0.0,
            travelled: 0.0,
            parts: parts.to_vec(),
        })
    }

    /// Takes its parts. Tells whether it has moved.
    fn update(&mut self, furniture: &Furniture) -> bool {
        let Some(Measurement { time, center, error, radius }) = Measurement::of(&self.parts) else { return false };
        let share = ((time - self.filter.time) / MEMORY).clamp(0.0, 1.0);
        let is_as_expected = (center - self.filter.at(time).position).norm() < STRIDE / 2.0;
        self.filter.update(time, center, error);
        self.usual_velocity =
            self.usual_velocity.lerp(&self.filter.velocity, if self.id.is_some() { share } else { 0.5 });
        (self.radius, self.error) = (self.radius + share * (radius - self.radius), error);

        let way = center - self.rest.0;
        let advance = way.norm() - std::mem::replace(&mut self.distance, way.norm());
        let stands_out = [0, 1].iter().all(|side| self.parts.iter().any(|part| part.stands_out[*side]));
        let is_proof =
            stands_out && is_as_expected && advance > 0.0 && way.norm() > PROOF / 3.0 && !self.is_furniture(furniture);
        // No single step counts for much, so a jump of the pose or a hop to the next thing proves nothing.
        self.travelled = (self.travelled + advance.min(if is_proof { PROOF / 2.5 } else { 0.0 })).max(0.0);
        let has_moved = self.travelled > PROOF + HEADING_ERROR * self.parts[0].range;
        if has_moved {
            (self.rest, self.distance, self.travelled) = ((center, time), 0.0, 0.0);
        }
        has_moved
    }

    /// Stops a track while some of it is too near to be measured, and swallows beams. It would coast past the robot.
    fn stop_in_dead_zone(&mut self, fan: &Fan, stamp: f64, sensor: &SensorModel) {
        let (position, lidar) = (self.filter.at(stamp).position, fan.beams[0].origin);
        let range = (position - lidar).norm();
        if self.id.is_none() || has_both_legs(&self.parts) || range > sensor.least_range() + self.radius {
            return;
        }
        let holes = fan.runs(Beam::is_empty).into_iter().filter(|run| run.chord().is_some() && !runs_out(run, fan));
        let mut beams = holes.filter(|run| run.count > sensor.longest_loss()).flat_map(|run| run.indices());
        if beams.any(|index| (fan.beams[index].at(range) - position).norm() < self.radius) {
            (self.filter, self.rest.1) = (Filter::new(stamp, position, self.error), stamp);
        }
    }

    fn is_furniture(&self, furniture: &Furniture) -> bool {
        self.parts.iter().all(|part| furniture.holds(part.hit, part.range, self.filter.time))
    }
}
