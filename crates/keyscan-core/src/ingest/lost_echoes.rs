//! Beams that return nothing at random, although a surface is in range.

use std::collections::VecDeque;

use super::beam::{Echo, Fan};
use super::outline::{BLIND, WALL_GAP};
use crate::Point;

/// The most sweeps whose hits are kept, and their greatest age in seconds.
const MAX_SWEEPS: usize = 8;
const MAX_AGE: f64 = 2.0;
/// A lidar that loses a smaller share of its echoes is sound.
const SOUND: f64 = 0.02;
/// Earlier sweeps are added until at most this share of a surface is still lost.
const LEFT_OVER: f64 = 0.03;
/// A run of beams without a return is believed if lost echoes explain it with less than this chance.
const CHANCE: f64 = 1e-6;
/// The loss is measured on about this many hits of a sweep.
const SAMPLES: usize = 96;

/// The hits of the last sweeps, and the share of echoes that the lidar loses.
#[derive(Clone, Debug, Default)]
pub(super) struct LostEchoes {
    /// Stamps and hits, newest first.
    sweeps: VecDeque<(f64, Vec<Point>)>,
    loss: Option<f64>,
}

impl LostEchoes {
    /// Forgets the sweeps that are too old at `now`.
    pub fn expire(&mut self, now: f64) {
        self.sweeps.retain(|(stamp, _)| (0.0..MAX_AGE).contains(&(now - stamp)));
    }

    /// The hits of the last `count` sweeps.
    pub fn hits(&self, count: usize) -> impl Iterator<Item = &Point> + Clone {
        self.sweeps.iter().take(count).flat_map(|(_, hits)| hits)
    }

    /// Keeps the `hits` of a sweep.
    pub fn keep(&mut self, now: f64, hits: Vec<Point>) {
        self.sweeps.truncate(MAX_SWEEPS - 1);
        self.sweeps.push_front((now, hits));
    }

    /// Gives empty beams the hits of earlier sweeps, as far as the loss calls for, and forgets the runs without a
    /// return that are too short to be believed.
    pub fn mend(&mut self, fan: &mut Fan) {
        if let Some(loss) = self.loss_since_last(fan) {
            self.loss = Some(self.loss.map_or(loss, |usual| usual + 0.25 * (loss - usual)));
        }
        let loss = self.loss.unwrap_or_else(|| loss_along_surfaces(fan)).min(0.9);
        let mut shortest = 0.0;
        if loss > SOUND {
            let sweeps = (LEFT_OVER.ln() / loss.ln()) as usize;
            self.sweeps.iter().take(sweeps.max(1)).for_each(|(_, hits)| fill(fan, hits));
            // A surface that has just come into view has had few chances to be hit.
            shortest = CHANCE.ln() / loss.ln() / if self.sweeps.len() > 2 { 3.0 } else { 1.0 };
        }
        for run in fan.runs(|beam| beam.is_empty()) {
            if run.width() / fan.step - 1.0 < shortest || run.chord().is_some_and(|chord| chord < WALL_GAP) {
                fan.set(&run, Echo::Missing);
            }
        }
    }

    /// The share of the last sweep's hits at which `fan` has no return; none if too few can tell.
    fn loss_since_last(&self, fan: &Fan) -> Option<f64> {
        let (_, hits) = self.sweeps.front()?;
        let in_range =
            hits.iter().filter(|hit| (*hit - fan.beams[0].origin).norm_squared() < (0.9 * fan.limit).powi(2));
        let samples = in_range.clone().step_by(in_range.count() / SAMPLES + 1);
        let echoes = samples.filter_map(|hit| Some(fan.beams[fan.towards(*hit)?].echo));
        let (lost, all) = echoes.fold((0, 0), |(lost, all), echo| (lost + u32::from(echo == Echo::Nothing), all + 1));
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
