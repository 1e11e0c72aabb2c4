//! Beams that return nothing at random, although a surface is in range.

use std::collections::VecDeque;

use super::beam::{Beam, Echo, Fan};
use super::black::BlackDirections;
use super::outline::{BLIND, WALL_GAP};
use super::speckles::HIGH_LOSS;
use crate::Point;

/// The most sweeps whose hits are kept, and their greatest age in seconds.
const MAX_SWEEPS: usize = 8;
const HITS_MAX_AGE: f64 = 2.0;
/// A lidar that loses a smaller share of its echoes is sound.
const SOUND: f64 = 0.02;
/// Earlier sweeps are added until at most this share of a surface is still lost.
const LEFT_OVER: f64 = 0.03;
/// A run of beams without a return is believed if lost echoes explain it with less than this chance.
const CHANCE: f64 = 1e-6;
/// With the earlier sweeps filled in, a beam counts as this many chances to hit a surface.
const FILLED_CHANCES: f64 = 2.5;
/// The loss is measured on about this many hits of a sweep.
const SAMPLES: usize = 96;

/// The hits of one sweep. The first `sound` ones are no speckles.
#[derive(Clone, Debug)]
pub(super) struct Hits {
    stamp: f64,
    points: Vec<Point>,
    sound: usize,
}

impl Hits {
    /// The hits of `fan`, and its `speckles`.
    pub fn of(stamp: f64, fan: &Fan, speckles: &[usize]) -> Self {
        let mut points = Vec::with_capacity(fan.beams.len());
        points.extend(fan.beams.iter().filter(|beam| beam.is_hit()).map(Beam::end));
        let sound = points.len();
        points.extend(speckles.iter().map(|index| fan.beams[*index].end()));
        Self { stamp, points, sound }
    }

    fn sound(&self) -> &[Point] {
        &self.points[..self.sound]
    }
}

/// The hits of the last sweeps, and the share of echoes that the lidar loses.
#[derive(Clone, Debug, Default)]
pub(super) struct LostEchoes {
    /// Newest first.
    sweeps: VecDeque<Hits>,
    /// The share that two sweeps have shown, and the best guess.
    measured: Option<f64>,
    loss: f64,
    black: BlackDirections,
}

impl LostEchoes {
    /// Forgets the sweeps that are too old at `now`.
    pub fn expire(&mut self, now: f64) {
        self.sweeps.retain(|hits| (0.0..HITS_MAX_AGE).contains(&(now - hits.stamp)));
    }

    /// The hits of the last `count` sweeps.
    pub fn hits(&self, count: usize) -> impl Iterator<Item = &[Point]> + Clone {
        self.sweeps.iter().take(count).map(|hits| &hits.points[..])
    }

    /// The hits of the oldest sweep that is at most `age` seconds old at `now`.
    pub fn hits_ago(&self, now: f64, age: f64) -> &[Point] {
        self.sweeps.iter().rfind(|hits| now - hits.stamp <= age).map_or(&[], Hits::sound)
    }

    /// Keeps the `hits` of a sweep.
    pub fn keep(&mut self, hits: Hits) {
        self.sweeps.truncate(MAX_SWEEPS - 1);
        self.sweeps.push_front(hits);
    }

    /// Learns the loss from `fan`, which must be as it was measured.
    pub fn measure(&mut self, fan: &Fan) {
        if let Some(loss) = self.loss_since_last(fan) {
            self.measured = Some(self.measured.map_or(loss, |usual| usual + 0.25 * (loss - usual)));
        }
        self.loss = self.measured.unwrap_or_else(|| loss_along_surfaces(fan)).min(0.9);
        self.black.note(fan, self.loss);
    }

    /// The share of echoes that the lidar loses.
    pub fn loss(&self) -> f64 {
        self.loss
    }

    /// Gives empty beams the hits of earlier sweeps, as far as the loss calls for, and forgets the runs without a
    /// return that are too short to be believed. Gives the beams that point at something black, which must stay missing.
    pub fn mend(&mut self, fan: &mut Fan) -> Vec<usize> {
        let (mut shortest, mut black) = (0.0, Vec::new());
        if self.loss > SOUND {
            let sweeps = (LEFT_OVER.ln() / self.loss.ln()) as usize;
            // With less loss it makes a hole that stays, which is enough.
            if self.loss > HIGH_LOSS {
                black = self.black.beams(fan, self.loss);
            }
            self.sweeps.iter().take(sweeps.max(1)).for_each(|hits| fill(fan, hits.sound()));
            // The earlier hits there are of what lies behind it.
            fan.forget(&black);
            // A surface that has just come into view has had few chances to be hit.
            shortest = CHANCE.ln() / self.loss.ln() / if self.sweeps.len() > 2 { FILLED_CHANCES } else { 1.0 };
        }
        for run in fan.runs(|beam| beam.is_empty()) {
            if run.width() / fan.step - 1.0 < shortest {
                fan.set(&run, Echo::Missing);
            } else if run.chord().is_some_and(|chord| chord < WALL_GAP) {
                // Nothing gets through so narrow a gap, so it is no loss to end the view there.
                for index in run.indices() {
                    let beam = &mut fan.beams[index];
                    if beam.echo == Echo::Nothing {
                        (beam.range, beam.echo) = (run.before.range.min(run.after.range), Echo::Clear);
                    }
                }
            }
        }
        black
    }

    /// The share of the last sweep's hits at which `fan` has no return; none if too few can tell.
    fn loss_since_last(&self, fan: &Fan) -> Option<f64> {
        let hits = self.sweeps.front()?.sound();
        let in_range =
            hits.iter().filter(|hit| (*hit - fan.beams[0].origin).norm_squared() < (0.9 * fan.limit).powi(2));
        let samples = in_range.clone().step_by(in_range.count() / SAMPLES + 1);
        // A wide run without a return is a surface that has gone out of range.
        let mut is_lost = vec![Some(false); fan.beams.len()];
        for run in fan.runs(Beam::is_empty) {
            run.indices().for_each(|index| {
                is_lost[index] = (run.width() < BLIND).then(|| fan.beams[index].echo == Echo::Nothing)
            });
        }
        let verdicts = samples.filter_map(|hit| is_lost[fan.towards(*hit)?]);
        let (lost, all) = verdicts.fold((0, 0), |(lost, all), is_lost| (lost + u32::from(is_lost), all + 1));
        (all >= 12).then(|| f64::from(lost) / f64::from(all))
    }
}

/// The share of beams without a return among those between hits on one surface. A fence looks the same, so this
/// serves only until two sweeps can be compared.
fn loss_along_surfaces(fan: &Fan) -> f64 {
    let runs = fan.runs(|beam| beam.echo == Echo::Nothing);
    let on_surface = runs.iter().filter(|run| {
        run.width() < BLIND && run.chord().is_some_and(|chord| chord < 2.0 * run.before.range * run.width())
    });
    let lost: usize = on_surface.map(|run| run.count).sum();
    lost as f64 / (lost + fan.beams.iter().filter(|beam| beam.is_hit()).count()).max(1) as f64
}

/// Gives each empty beam one of the `hits` that it passes through.
fn fill(fan: &mut Fan, hits: &[Point]) {
    for hit in hits {
        if let Some(index) = fan.towards(*hit).filter(|index| fan.beams[*index].is_empty()) {
            fan.beams[index].hit(*hit);
        }
    }
}
