//! Things so thin that a coarse or patchy lidar hits them in some sweeps and misses them in others, such as a chair's legs.

use super::probes::{STANDING_SWEEPS, STANDING_TIME};
use crate::geometry::{Segment, Star};
use crate::map::ScanGraph;
use crate::messages::Sweep;
use crate::{Point, Pose};

/// The thinnest post that is allowed for, in metres. Beams that are closer together cannot miss it.
const THINNEST: f64 = 0.02;
/// Beams this far apart hit it even when a turn of the robot spreads them.
pub(super) const DENSE: f64 = 0.75 * THINNEST;
/// Two sightings this close together are of one post.
const SAME_POST: f64 = 0.05;
/// A post has gone when this many sweeps in a row saw through it from near enough to have hit it.
const MISSES: f64 = 4.0;
/// What a sweep from further off counts against a post that is not confirmed.
const FAR_MISS: f64 = 0.2;
/// Those seen longest ago are forgotten beyond this number.
const MAX_POSTS: usize = 256;

#[derive(Clone, Debug)]
struct Post {
    /// Its last sighting, and the times of the first and the last.
    face: Segment,
    times: [f64; 2],
    sightings: u32,
    misses: f64,
}

impl Post {
    fn is_confirmed(&self) -> bool {
        self.times[1] - self.times[0] >= STANDING_TIME && self.sightings >= STANDING_SWEEPS
    }
}

/// The posts seen lately, oldest sighting first.
#[derive(Clone, Debug, Default)]
pub(super) struct Posts(Vec<Post>);

impl Posts {
    /// Takes a sweep of a lidar whose readings are cut at `range`.
    pub fn note(&mut self, sweep: &Sweep, range: f64) {
        if sweep.beam_step * range <= THINNEST && !sweep.patchy && self.0.is_empty() {
            return;
        }
        let (now, center) = (sweep.robot.stamp, sweep.outline.center());
        self.0.retain_mut(|post| {
            let middle = post.face.at(0.5);
            if sweep.outline.holds(middle, SAME_POST) {
                let is_near = (middle - center).norm() * sweep.beam_step <= DENSE;
                post.misses += if is_near { 1.0 } else { FAR_MISS * f64::from(!post.is_confirmed()) };
            }
            post.misses < MISSES
        });
        for face in sweep.outline.posts() {
            let known = self.0.iter().position(|post| (post.face.at(0.5) - face.at(0.5)).norm() < SAME_POST);
            let (first, sightings) =
                known.map(|index| self.0.remove(index)).map_or((now, 0), |post| (post.times[0], post.sightings));
            self.0.push(Post { face, times: [first, now], sightings: sightings.saturating_add(1), misses: 0.0 });
        }
        self.0.drain(..self.0.len().saturating_sub(MAX_POSTS));
    }

    /// Moves the posts along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        self.0.iter_mut().for_each(|post| post.face = post.face.moved(shift));
    }

    /// The posts that have stood for a while, and that the sweep of time `now` hit.
    pub fn confirmed_at(&self, now: f64) -> impl Iterator<Item = Point> {
        self.0.iter().filter(move |post| post.times[1] == now && post.is_confirmed()).map(|post| post.face.at(0.5))
    }

    /// `outline` with the posts that it has missed, of these and of the key scans round it.
    pub fn added_to(&self, outline: Star, graph: &ScanGraph) -> Star {
        if self.0.is_empty() {
            return outline;
        }
        let center = outline.center();
        // One sighting alone may be a speckle.
        let recent = self.0.iter().filter(|post| post.sightings > 1).map(|post| post.face);
        let mapped = graph.near(center, outline.reach()).into_iter().flat_map(|region| region.posts()).copied();
        let mut missed = recent.chain(mapped).filter(|face| has_missed(&outline, face.at(0.5))).peekable();
        if missed.peek().is_none() {
            return outline;
        }
        outline.blocked_by(missed.map(|face| Segment::facing(face.at(0.5), center, face.length())), true)
    }
}

/// Whether `outline` shows free space, and no wall, at `post`.
pub(super) fn has_missed(outline: &Star, post: Point) -> bool {
    outline.contains(post) && outline.walls().all(|wall| wall.distance_squared(post) > SAME_POST * SAME_POST)
}
