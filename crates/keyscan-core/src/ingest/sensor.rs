//! The sensor model: how far a beam that returns nothing can be believed. It is learnt as the lidar runs.

use std::collections::VecDeque;
use std::f64::consts::PI;

use super::beam::{Beam, Echo, Fan, Run, WALL_GAP};
use crate::config::{Config, SURE_RANGE, WIDEST_DEAD_ZONE, WIDEST_MOVER};

/// A run of beams without a return is believed at once if lost echoes explain it with no more than this chance, and
/// if it is this many radians wide. A lesser run must be repeated, and counts for nothing under this share.
const CHANCE: f64 = 1e-6;
const WIDE: f64 = 0.1;
const LEAST_BELIEF: f64 = 1.0 / 3.0;
/// A lidar that loses a smaller share of its echoes is sound.
const SOUND: f64 = 0.02;
/// This many neighbouring hits prove that a range can be measured.
const PROOF: usize = 5;
/// The darkest surface that is allowed for echoes from this range, in metres.
const DARKEST: f64 = 0.4;
/// Some drivers claim a range of 100 m. No more than this is counted on, in metres.
const LONG_RANGE: f64 = 8.0;
/// A surface that is lost at this share of the lidar's range, or beyond, has gone out of reach.
pub(super) const OUT_OF_REACH: f64 = 0.97;
/// The range of dark surfaces is taken from the last so many of their points, once there are a quarter as many.
const DARK_POINTS: usize = 48;

#[derive(Clone, Debug, Default)]
pub(super) struct SensorModel {
    /// The share of its echoes that the lidar loses at random.
    loss: Option<f64>,
    least_range: Option<f64>,
    /// The share of the latest sweeps that had no false return.
    without_glare: f64,
    /// The ranges at which dark or slanted surfaces have begun to echo, newest first.
    onsets: VecDeque<f64>,
    /// How many of the latest surface points were such.
    lately_dark: f64,
    dark_range: Option<f64>,
    look_range: f64,
}

/// What a beam without an echo says.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Silent {
    /// How far it counts as evidence of free space, from 0 to 1.
    pub belief: f64,
    /// Whether it is well inside its run, so that it has grazed nothing.
    pub is_central: bool,
    /// The range from which a surface in its way is taken to echo, in metres.
    pub echo_range: f64,
    /// How far it opens unknown floor, in metres.
    pub reach: f64,
    /// The least and greatest range, in metres, between which a missing return shows free space.
    pub detectable: [f64; 2],
    /// Whether it may have met something small and dark.
    pub is_hole: bool,
}

impl Silent {
    /// How far it counts as evidence that nothing is at this `range`.
    pub fn against(&self, range: f64) -> f64 {
        if self.detectable[0] < range && range < self.detectable[1] { self.belief } else { 0.0 }
    }
}

/// Whether a `run` of beams without an echo lies beside a surface that is nearly out of range.
pub(super) fn runs_out(run: &Run, fan: &Fan) -> bool {
    run.before.range.max(run.after.range) > 0.7 * fan.range_max.min(LONG_RANGE)
}

impl SensorModel {
    pub(crate) fn loss(&self) -> f64 {
        self.loss.unwrap_or_default()
    }

    /// Whether it loses hardly any echoes by chance.
    pub(crate) fn is_sound(&self) -> bool {
        self.loss() < SOUND
    }

    /// Whether it gives false returns near by, as in sunlight or dust. That is assumed until sweeps show otherwise.
    pub(crate) fn has_glare(&self) -> bool {
        self.without_glare < 0.5
    }

    /// Learns whether a sweep has refuted a return that came only once.
    pub(crate) fn note_glare(&mut self, has_glare: bool) {
        self.without_glare += (f64::from(!has_glare) - self.without_glare) / (2 * PROOF) as f64;
    }

    /// The most echoes in a row that it loses by chance, but for once in a thousand times.
    pub(crate) fn longest_loss(&self) -> usize {
        (CHANCE.sqrt().ln() / self.loss().max(CHANCE).ln()).ceil() as usize
    }

    /// The range within which the lidar may have a dead zone, in metres.
    pub(crate) fn least_range(&self) -> f64 {
        self.least_range.unwrap_or(WIDEST_DEAD_ZONE)
    }

    /// The range beyond which some surfaces have been seen to return nothing, if any have.
    pub(crate) fn dark_range(&self) -> Option<f64> {
        // A slanted surface may echo from afar in one place, and only from near by in the next.
        self.dark_range.map(|range| range.min(self.look_range))
    }

    /// Learns from the beams of one sweep, as they were measured.
    pub(crate) fn learn(&mut self, fan: &Fan, config: &Config) {
        self.look_range = config.look_range();
        // A hit on a wall is followed by a lost echo as often as any beam loses its own. Legs have true gaps.
        let hits: Vec<_> = fan.beams.iter().enumerate().filter(|(_, beam)| beam.is_hit()).collect();
        let on_one_surface = |(from, a): &(usize, &Beam), (to, b): &(usize, &Beam)| {
            to - from <= 2 * PROOF + 1
                && (b.end() - a.end()).norm() < (3.0 * a.range * (b.angle - a.angle)).max(WALL_GAP / 2.0)
        };
        let is_wall = |surface: &&[(usize, &Beam)]| {
            surface.iter().any(|(_, hit)| (hit.end() - surface[0].1.end()).norm() > WIDEST_MOVER)
        };
        let steps = hits.chunk_by(on_one_surface).filter(is_wall).flat_map(|wall| wall.windows(2));
        let is_lost =
            |step: &&[(usize, &Beam)]| fan.beams[step[0].0..step[1].0].iter().any(|beam| beam.echo == Echo::NoReturn);
        let (hits, lost) = steps.fold((0, 0), |(hits, lost), step| (hits + 1, lost + usize::from(is_lost(&step))));
        if hits > 2 * PROOF {
            let share = lost as f64 / hits as f64;
            self.loss = Some(self.loss.map_or(share, |usual| usual + (share - usual) / PROOF as f64).min(0.9));
        }
        for beams in fan.beams.windows(PROOF) {
            if beams.iter().all(|beam| beam.range < self.least_range()) {
                self.least_range = beams.iter().map(|beam| beam.range).reduce(f64::max);
            }
        }
    }

    /// Learns from a point of a surface that has proved to stand still. It has an `onset` if it first echoed, from that
    /// range, where beams had just passed without a return.
    pub(crate) fn note_surface(&mut self, onset: Option<f64>) {
        let Some(onset) = onset else { return self.lately_dark *= 1.0 - 0.1 / DARK_POINTS as f64 };
        self.lately_dark += 1.0;
        self.onsets.truncate(DARK_POINTS - 1);
        self.onsets.push_front(onset);
        if self.lately_dark > DARK_POINTS as f64 / 4.0 {
            let mut onsets = Vec::from(self.onsets.clone());
            let quartile = onsets.len() / 4;
            self.dark_range = Some(*onsets.select_nth_unstable_by(quartile, f64::total_cmp).1);
        }
    }

    /// What each beam of `fan` says by its silence; nothing for those that are not silent.
    pub(crate) fn silences(&self, fan: &Fan) -> Vec<Silent> {
        let echo_range = self.dark_range().unwrap_or(SURE_RANGE);
        // A covered lidar is silent all round too, so that is no evidence against a surface.
        let all_round = Silent {
            belief: 1.0,
            is_central: true,
            echo_range,
            reach: fan.limit,
            detectable: [0.0; 2],
            is_hole: false,
        };
        let lidar_range = fan.range_max.min(LONG_RANGE);
        let mut silences = vec![all_round; fan.beams.len()];
        for run in fan.runs(|beam| !beam.is_hit()) {
            let silent = run.indices().filter(|index| fan.beams[*index].echo == Echo::NoReturn).count() as f64;
            let belief = (silent * self.loss().max(CHANCE).ln() / CHANCE.ln()).min(silent * fan.step / WIDE).min(1.0);
            let (flank, nearer_flank) = (run.before.range.max(run.after.range), run.before.range.min(run.after.range));
            // Nothing gets through a narrow gap, and one between two hits at the edge of the dead zone may be a wall.
            let is_in_dead_zone = run.chord().is_some() && flank < self.least_range() + WALL_GAP / 2.0;
            let is_closed = is_in_dead_zone || run.chord().is_some_and(|chord| chord < WALL_GAP);
            let belief = if is_closed || belief < LEAST_BELIEF { 0.0 } else { belief };
            // A corner that is just out of range gives a run of any width.
            let is_corner = self.is_sound() && nearer_flank > OUT_OF_REACH * fan.range_max;
            let belief = if is_corner { 1.0 } else { belief };
            // Walls that run out of range explain a silence. One between near walls may as well be a dark wall.
            let (runs_out, is_behind) = (runs_out(&run, fan), run.width() > PI);
            // The further a lidar sees, the less likely is open space there.
            let reach = fan.limit * if runs_out || is_behind { 1.0 } else { fan.limit / lidar_range };
            // In a dark corner the walls that echo are behind too, but near.
            let is_explained = runs_out || (is_behind && nearer_flank > 0.2 * lidar_range);
            // Something small and dark takes a few echoes from a lidar that loses none by chance.
            let is_hole = belief == 0.0 && self.is_sound() && !is_in_dead_zone;
            for (place, index) in run.indices().enumerate() {
                let (aside, side) =
                    if 2 * place < run.count { (place, run.before) } else { (run.count - 1 - place, run.after) };
                let is_central = aside as f64 * fan.step > WIDE;
                // A dark wall may go on from a near hit, through the beams on that side of the run.
                let is_open = side.range > SURE_RANGE || aside as f64 * fan.step > PI / 2.0;
                let echo_range =
                    self.dark_range().unwrap_or(if is_explained && is_open { SURE_RANGE } else { DARKEST });
                // A hole is no wall, and so no reason to go slowly.
                let echo_range = if is_hole { fan.limit } else { echo_range };
                // At the end of a run, the echo of a surface may have been lost.
                let farthest = if is_central || self.is_sound() {
                    self.dark_range().unwrap_or(reach.max(SURE_RANGE))
                } else {
                    0.0
                };
                silences[index] = Silent {
                    belief,
                    is_central,
                    echo_range,
                    reach,
                    detectable: [self.least_range(), farthest],
                    is_hole,
                };
            }
        }
        let others = silences.iter_mut().zip(&fan.beams).filter(|(_, beam)| beam.echo != Echo::NoReturn);
        others.for_each(|(silent, _)| (silent.belief, silent.is_hole) = (0.0, false));
        silences
    }
}
