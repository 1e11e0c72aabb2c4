//! Finding things that give no echo, such as a black post.
//!
//! Such a thing leaves a hole in each scan, which gives its bearing but not its range. It lies in the wedge of every
//! one of those holes, so their intersection closes in on it as the robot moves.

use std::f64::consts::PI;

use super::super::beam::{Beam, Echo, Fan, WALL_GAP};
use super::super::sensor::{SensorModel, Silent};
use super::grid::FREE_TIME;
use crate::config::{Config, DENSE, STANDING_SWEEPS};
use crate::geometry::{Convex, heading, left};
use crate::{Point, Vector};

/// A thing has been located once holes have shown it from directions this many radians apart.
const PARALLAX: f64 = 0.3;
/// Things may stand behind each other. The nearest so many are kept.
const IN_ONE_HOLE: usize = 4;

/// The directions that one run of beams without an echo leaves open.
struct Hole {
    /// The lines on its right, on its left, before it and behind it: a point of each, and its inward normal.
    sides: [(Point, Vector); 4],
    /// The beams that something has swallowed.
    swallowed: Vec<Beam>,
}

impl Hole {
    /// The part of `area` in it, from where that has room for a thing of this `width`.
    fn clip(&self, area: &Convex, width: f64) -> Option<Convex> {
        let area = self.sides.iter().try_fold(area.clone(), |area, (point, inward)| area.clipped(*point, *inward))?;
        let (near, along) = self.sides[2];
        let wide = area.first_as_wide_as(width, along).map_or(near, |place| place - along * width);
        area.clipped(wide, along)
    }

    /// Its swallowed beams that point at `area`.
    fn through<'a>(&'a self, area: &'a Convex) -> impl Iterator<Item = &'a Beam> + Clone {
        self.swallowed.iter().filter(|beam| area.entry(beam.origin, beam.direction).is_some())
    }

    /// The angle that a thing in `area` has swallowed, if the beams that are not lost lie `spacing` apart.
    fn angle_of(&self, area: &Convex, spacing: f64) -> f64 {
        let beams = self.through(area);
        let Some((first, last)) = beams.clone().next().zip(beams.clone().last()) else { return 0.0 };
        (beams.count() as f64 * spacing).min(first.direction.angle(&last.direction) + spacing)
    }
}

/// Where a thing may be.
#[derive(Clone, Debug)]
struct Thing {
    area: Convex,
    /// The sweeps that had a hole there, the time of the last, and the direction of the first.
    sightings: u32,
    last: f64,
    first_seen_along: Vector,
    is_located: bool,
    /// The angle that it has lately swallowed, in radians, with the beams that were lost there.
    angle: f64,
}

impl Thing {
    /// Whether it is more than a dropout.
    fn is_believed(&self) -> bool {
        self.sightings >= STANDING_SWEEPS
    }

    /// The same thing after a sweep in which it has swallowed this `angle`.
    fn after(&self, angle: f64) -> Self {
        Self { angle: self.angle + (angle - self.angle) / f64::from(STANDING_SWEEPS + 1), ..self.clone() }
    }

    /// The range within which even a third of an obstacle would swallow more.
    fn least_range(&self, config: &Config) -> f64 {
        config.min_obstacle_width / 3.0 / self.angle
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct BlackThings(Vec<Thing>);

impl BlackThings {
    /// Takes the beams of one sweep, before the window has answered any.
    pub fn update(&mut self, fan: &Fan, silences: &[Silent], sensor: &SensorModel, now: f64, config: &Config) {
        let (mut things, mut is_sighted) = (Vec::new(), vec![false; self.0.len()]);
        let (spacing, width) = (fan.step / (1.0 - sensor.loss()), config.min_obstacle_width);
        for hole in holes(fan, silences, sensor, config) {
            let Beam { origin, direction, .. } = hole.swallowed[0];
            let narrowed = |(index, old): (usize, &Thing)| {
                let area = hole.clip(&old.area, width).filter(|area| hole.through(area).count() > 0)?;
                is_sighted[index] = true;
                let is_located = old.is_located || direction.angle(&old.first_seen_along) > PARALLAX;
                let (angle, sightings) = (hole.angle_of(&area, spacing), old.sightings + 1);
                Some(Thing { area, sightings, last: now, is_located, ..old.after(angle) })
            };
            let mut sighted: Vec<_> = self.0.iter().enumerate().filter_map(narrowed).collect();
            // A thing may have been placed wrongly, but holes that keep coming at its bearing show that it is there.
            let mut lasting = self.0.iter().filter(|old| old.sightings >= 2 * STANDING_SWEEPS);
            let in_line = lasting.find(|old| hole.through(&old.area).count() > 0);
            let (sightings, angle) = in_line.map_or((1, 0.0), |old| (STANDING_SWEEPS, old.angle));
            let new =
                |area| Thing { area, sightings, last: now, first_seen_along: direction, is_located: false, angle };
            let new = hole.clip(&Convex::square(origin, fan.limit), width).map(new);
            sighted.sort_by_key(|thing| (thing.area.middle() - origin).norm().to_bits());
            sighted.dedup_by(|far, near| (far.area.middle() - near.area.middle()).norm() < DENSE);
            sighted.truncate(IN_ONE_HOLE);
            let is_filled = sighted.iter().any(|thing| hole.through(&thing.area).count() == hole.swallowed.len());
            things.extend(sighted);
            things.extend(new.filter(|_| !is_filled).map(|new| new.after(hole.angle_of(&new.area, spacing))));
        }
        let unsighted = self.0.iter().zip(is_sighted).filter(|(thing, is_sighted)| !is_sighted && thing.is_believed());
        things.extend(unsighted.filter_map(|(thing, _)| {
            let middle = thing.area.middle();
            let range = (middle - fan.beams[0].origin).norm();
            let is_in_view = |beam: &Beam| beam.echo != Echo::Blind && beam.range > range - WALL_GAP;
            match fan.towards(middle).is_some_and(|index| is_in_view(&fan.beams[index])) {
                // A lidar that loses no echoes would have shown it.
                true => Some(Thing { sightings: thing.sightings >> u32::from(sensor.is_sound()), ..thing.after(0.0) })
                    .filter(|thing| thing.least_range(config) < range),
                false => (now - thing.last < FREE_TIME.into()).then(|| thing.clone()),
            }
        }));
        self.0 = things;
    }

    /// Ends a `beam` that measured nothing where it may meet one of the things, but not before it `leaves_body`.
    pub fn block(&self, beam: &mut Beam, leaves_body: impl Fn(&Beam) -> f64, config: &Config) {
        for thing in self.0.iter().filter(|thing| thing.is_believed()) {
            let least = if thing.is_located { 0.0 } else { thing.least_range(config) };
            let Some(range) = thing.area.entry(beam.at(least), beam.direction).map(|rest| least + rest) else {
                continue;
            };
            // Dropouts that fall in one place by chance swallow little, as something far off does.
            let is_sure = thing.is_located
                && thing.sightings >= 4 * STANDING_SWEEPS
                && 2.0 * thing.least_range(config) < range.min(2.0 * config.look_range());
            if range < beam.range {
                (beam.range, beam.echo) = (range.max(leaves_body(beam)), if is_sure { Echo::Hit } else { Echo::Clear });
            }
        }
    }
}

/// The holes of `fan` that are wide enough for an obstacle.
fn holes(fan: &Fan, silences: &[Silent], sensor: &SensorModel, config: &Config) -> Vec<Hole> {
    let count = fan.beams.len();
    let is_swallowed = |index: usize| fan.beams[index].echo == Echo::Invalid || silences[index].is_hole;
    // The readings beside an invalid one may have been invalid too, had they not been lost.
    let mut is_in_hole: Vec<_> = (0..count).map(is_swallowed).collect();
    for (index, step) in (0..count).filter(|index| is_swallowed(*index)).flat_map(|at| [(at, 1), (at, count - 1)]) {
        let beside = (1..=sensor.longest_loss() / 2).map(|away| (index + away * step) % count);
        beside.take_while(|other| fan.beams[*other].echo == Echo::NoReturn).for_each(|other| is_in_hole[other] = true);
    }
    let runs = fan.runs_by_index(|index| is_in_hole[index]).into_iter().filter(|run| run.width() < PI);
    let holes = runs.filter_map(|run| {
        let swallowed: Vec<_> = run.indices().filter(|at| is_swallowed(*at)).map(|at| fan.beams[at]).collect();
        let (first, middle) = (*swallowed.first()?, heading(run.before.angle + run.width() / 2.0));
        let near = config.min_obstacle_width / run.width() * (run.width() / 2.0).cos();
        let far = run.before.range.max(run.after.range).min(fan.limit);
        // The sides leave room for the error of the pose, which would wear the intersection away.
        let side = |beam: Beam, inward: Vector| (beam.origin - inward * DENSE / 2.0, inward);
        let sides = [
            side(run.before, left(run.before.direction)),
            side(run.after, -left(run.after.direction)),
            (first.origin + middle * near, middle),
            (first.origin + middle * far, -middle),
        ];
        Some(Hole { sides, swallowed })
    });
    holes.collect()
}
