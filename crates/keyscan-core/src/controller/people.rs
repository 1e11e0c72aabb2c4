//! Who is near the robot: those who are tracked, those who stand, and what has only just been seen to move.

use crate::config::{LONGEST_PAUSE, PERSON_RADIUS, STANDING_SWEEPS, STANDING_TIME, WALKING_SPEED};
use crate::geometry::{Segment, left, unit};
use crate::map::{NOISE_DEPTH, ScanGraph};
use crate::messages::{Sweep, Track};
use crate::{Point, Pose, position};

/// Someone who stands is looked for within this many metres, in so many regions.
const STANDING_RANGE: f64 = 3.0;
const MAX_REGIONS: usize = 4;
/// They are remembered for so many seconds.
const MEMORY: f64 = 1.5;
/// Someone who is out of sight is taken to be about, or still at rest, for so many seconds.
const OUT_OF_SIGHT: f64 = 60.0;
/// The legs of someone who stands show within this many metres of their centre.
const STANCE: f64 = 0.75 * PERSON_RADIUS;
/// Surfaces that are closer together than this, in metres, belong to one thing.
const SAME_THING: f64 = 0.2;
/// The widths between one leg and a whole body, in metres.
const PERSON_WIDTHS: std::ops::Range<f64> = 0.07..0.55;
/// A surface of this length that is within this distance of a line, in metres, is a wall or a box.
const FLAT_LENGTH: f64 = 0.3;
const FLATNESS: f64 = 0.025;

#[derive(Clone, Debug, Default)]
pub(super) struct People {
    /// The tracks, and then those who have stood since they came into view. Those have the number zero.
    pub known: Vec<Track>,
    /// The latter, and when each was first and last made out. One sweep may show too little of them.
    standing: Vec<(Track, [f64; 2])>,
    /// Where tracks have come to rest, and when something last stood there. A track that stands for long ends, and
    /// its legs may then enter the map, but there is still a body above them.
    rests: Vec<(Track, f64)>,
    /// Discs over what moves and has no track, for a moment after it was seen. Dark legs often return nothing.
    glimpsed: Vec<(Track, f64)>,
    /// The same places for longer. Legs that the map has taken for furniture give themselves away by shuffling.
    stirred: Vec<(Point, f64)>,
    /// When someone was last tracked. With nobody about, what seems to stir is a post that comes into view.
    last_track: Option<f64>,
}

impl People {
    pub fn note(&mut self, sweep: &Sweep, graph: &ScanGraph) {
        let (now, mut seen) = (sweep.robot.stamp, standing(sweep, graph, &self.stirred));
        self.note_rests(sweep, graph);
        let disc = |&Track { position, radius, .. }: &Track| Track { position, radius, ..Track::default() };
        let resting = self.rests.iter().filter(|(person, last)| *last == now && !is_on(person, &sweep.tracks));
        let resting: Vec<_> = resting.map(|(person, _)| disc(person)).collect();
        seen.retain(|person| !is_on(person, &resting));
        seen.extend(resting);
        let before = std::mem::take(&mut self.standing);
        let first =
            |new: Track| before.iter().find(|(old, _)| is_on(old, &[new])).map_or(now, |(_, [first, _])| *first);
        // A glance at one leg shows that someone is still there, but not that they have moved.
        let kept = |&(old, [first, last]): &(Track, [f64; 2])| {
            let errors = seen.iter().filter(|new| is_on(&old, &[**new])).map(|new| new.position_error);
            match errors.reduce(f64::min) {
                Some(error) => (error > old.position_error).then_some((old, [first, now])),
                None => ((now - last).abs() < MEMORY).then_some((old, [first, last])),
            }
        };
        self.standing.extend(before.iter().filter_map(kept));
        self.standing.extend(seen.iter().map(|person| (*person, [first(*person), now])));
        self.standing.retain(|(person, _)| !is_on(person, &sweep.tracks));
        self.known.clone_from(&sweep.tracks);
        self.known.extend(self.standing.iter().map(|(person, _)| *person));
        let is_tracked = |point: Point| sweep.tracks.iter().any(|track| track.holds(point));
        self.glimpsed.retain(|(disc, seen)| (now - seen).abs() < STANDING_TIME / 2.0 && !is_tracked(disc.position));
        self.stirred.retain(|(point, seen)| (now - seen).abs() < LONGEST_PAUSE && !is_tracked(*point));
        self.last_track = if sweep.tracks.is_empty() { self.last_track } else { Some(now) };
        let are_about = self.last_track.is_some_and(|last| (now - last).abs() < OUT_OF_SIGHT);
        for point in &sweep.moving {
            if self.glimpsed.iter().all(|(disc, _)| (disc.position - point).norm() > NOISE_DEPTH) {
                self.glimpsed.push((Track { position: *point, radius: PERSON_RADIUS, ..Track::default() }, now));
                self.stirred.extend(are_about.then_some((*point, now)));
            }
        }
    }

    fn note_rests(&mut self, sweep: &Sweep, graph: &ScanGraph) {
        let now = sweep.robot.stamp;
        for track in &sweep.tracks {
            let before = self.rests.extract_if(.., |(old, _)| old.id == track.id).last();
            // Only on floor that the map lacks can legs become walls. A track can also stop on a chair that it has passed.
            let is_unknown = |place: Point| {
                let is_free = graph.near(place, 0.0).iter().any(|region| region.outline().contains(place));
                !is_free && !is_mapped(place, STANCE, graph)
            };
            let here = || is_unknown(track.position).then_some((*track, now));
            self.rests.extend((track.velocity.norm() < WALKING_SPEED).then(|| here().or(before)).flatten());
        }
        self.rests.retain_mut(|(person, last)| {
            let hits = sweep.outline.walls().map(|wall| wall.nearest(person.position));
            if hits.chain(sweep.moving.iter().copied()).any(|hit| (hit - person.position).norm() < STANCE) {
                *last = now;
            }
            !sweep.outline.holds(person.position, STANCE) && (now - *last).abs() < OUT_OF_SIGHT
        });
    }

    /// All discs in which someone may be.
    pub fn all(&self) -> impl Iterator<Item = &Track> + Clone {
        self.known.iter().chain(self.glimpsed.iter().map(|(disc, _)| disc))
    }

    /// Whoever stands at `place`, and has not stood for so long that they may be furniture.
    pub fn newcomer_at(&self, place: Point) -> Option<Track> {
        let newcomers = self.standing.iter().filter(|(_, [first, last])| last - first < LONGEST_PAUSE);
        newcomers.map(|(person, _)| *person).find(|person| person.position == place)
    }

    /// Moves what was seen along with a corrected pose.
    pub fn shift(&mut self, shift: &Pose) {
        let all = self.known.iter_mut().chain(self.glimpsed.iter_mut().map(|(disc, _)| disc));
        self.stirred.iter_mut().for_each(|(point, _)| *point = shift * *point);
        let all = all.chain(self.rests.iter_mut().map(|(person, _)| person));
        all.chain(self.standing.iter_mut().map(|(person, _)| person)).for_each(|person| *person = person.moved(shift));
    }
}

/// Whether the centre of `person` is within one of the `others`.
fn is_on(person: &Track, others: &[Track]) -> bool {
    others.iter().any(|other| (other.position - person.position).norm() < other.radius)
}

/// Whether the map has a wall within `distance` of `point`.
fn is_mapped(point: Point, distance: f64, graph: &ScanGraph) -> bool {
    graph.near(point, 0.0).iter().any(|region| region.measured_walls().is_near(point, distance))
}

/// The things of `sweep` that have the size and shape of legs or of a body, and stand where the map has free floor
/// or where things have `stirred` several times.
fn standing(sweep: &Sweep, graph: &ScanGraph, stirred: &[(Point, f64)]) -> Vec<Track> {
    let robot = position(&sweep.robot.pose);
    let mut regions = graph.near(robot, 0.0);
    regions.retain(|region| region.outline().contains(robot));
    regions.truncate(MAX_REGIONS);
    let is_new = |point: Point| {
        let is_on_free_floor = regions.iter().any(|region| region.outline().holds(point, NOISE_DEPTH))
            || graph.obstructions().iter().any(|other| (other - point).norm_squared() < NOISE_DEPTH.powi(2));
        is_on_free_floor && !is_mapped(point, NOISE_DEPTH, graph)
    };
    let person = |thing: &[Segment]| {
        let chord = Segment(thing[0].0, thing[thing.len() - 1].1);
        let (away, width) = (unit(chord.at(0.5) - robot), chord.length());
        // The part of a box that shows past a door's jamb is narrow too.
        let is_whole = || {
            [(chord.0, -1.0), (chord.1, 1.0)]
                .iter()
                .all(|(end, side)| sweep.outline.contains(end + left(away) * *side * NOISE_DEPTH - away * NOISE_DEPTH))
        };
        let is_person = PERSON_WIDTHS.contains(&width) && chord.distance(robot) < STANDING_RANGE && is_whole();
        // The other leg may be hidden behind a single one.
        let position = chord.at(0.5) + away * (PERSON_RADIUS - width / 2.0).max(0.0) * 0.7;
        let radius = PERSON_RADIUS.max(width / 2.0) + FLATNESS;
        let position_error = if width < STANCE { FLATNESS } else { 0.0 };
        let has_stirred = || {
            let on_it = stirred.iter().filter(|(point, _)| (point - position).norm() < PERSON_RADIUS);
            on_it.count() >= STANDING_SWEEPS as usize
        };
        (is_person && !has_flat_side(thing) && (has_stirred() || is_new(thing[thing.len() / 2].at(0.5))))
            .then(|| Track { position, radius, position_error, ..Track::default() })
    };
    // Legs beside a wall or a chair are one thing with it, until what the map has is taken away.
    let is_near = |wall: &&Segment| wall.distance(robot) < STANDING_RANGE;
    let without_background = |thing: Vec<Segment>| {
        let has_new_part = || thing.iter().filter(is_near).any(|wall| is_new(wall.at(0.5)));
        let rest = thing.iter().copied().filter(|wall| !is_mapped(wall.at(0.5), NOISE_DEPTH, graph));
        if has_new_part() { things(rest) } else { Vec::new() }
    };
    let people_in = |thing: Vec<Segment>| match person(&thing) {
        Some(person) => vec![person],
        None => without_background(thing).iter().filter_map(|part| person(part)).collect(),
    };
    things(sweep.outline.walls()).into_iter().flat_map(people_in).collect()
}

/// The `walls` of an outline, grouped by the things that they lie on. What shows between two legs does not part them.
fn things(walls: impl Iterator<Item = Segment>) -> Vec<Vec<Segment>> {
    let goes_on = |thing: &[Segment], next: &Segment| (next.0 - thing[thing.len() - 1].1).norm() < SAME_THING;
    let mut things = Vec::<Vec<Segment>>::new();
    for wall in walls {
        match things.iter_mut().rev().take(3).find(|thing| goes_on(thing, &wall)) {
            Some(thing) => thing.push(wall),
            None => things.push(vec![wall]),
        }
    }
    // The outline may begin in the middle of a thing.
    for first in (0..things.len().min(2)).rev() {
        let earlier = (first + 1..things.len()).rev().take(2).find(|last| goes_on(&things[*last], &things[first][0]));
        if let Some(last) = earlier {
            let rest = things.remove(first);
            things[last - 1].extend(rest);
        }
    }
    things
}

/// Whether some of the walls of a `thing` lie in one line without a gap, as those of no person do.
fn has_flat_side(thing: &[Segment]) -> bool {
    let is_flat = |side: &[Segment]| {
        let chord = Segment(side[0].0, side[side.len() - 1].1);
        chord.length() > FLAT_LENGTH
            && side.iter().map(Segment::length).sum::<f64>() > FLAT_LENGTH
            && side.iter().all(|wall| chord.distance(wall.0) < FLATNESS)
    };
    (1..=thing.len()).any(|count| thing.windows(count).any(is_flat))
}
