//! Noticing that the lidar is covered. Many lidars then read what they read for open space.

use super::beam::{Beam, Fan, sector_bit};
use super::sensor::OUT_OF_REACH;
use crate::config::WIDEST_DEAD_ZONE;

/// Metres of surface that fall silent at once only under a cover: more than a door, or more than a person or a box
/// if no echo at all is left.
const MORE_THAN_A_DOOR: f64 = 1.6;
const MORE_THAN_A_BOX: f64 = 0.7;

/// The sectors in which surfaces have vanished at once, and have not come back.
#[derive(Clone, Debug, Default)]
pub(super) struct Cover {
    last: Vec<Beam>,
    /// One bit for each sector, and how many there were at first.
    sectors: u128,
    count: u32,
}

impl Cover {
    pub fn is_on(&self) -> bool {
        self.sectors != 0
    }

    /// Forgets where surfaces were, as is needed when the pose jumps.
    pub fn forget_places(&mut self) {
        self.last.clear();
    }

    /// Makes the covered beams of `fan` blind. `loss` is the share of echoes that this lidar always loses.
    pub fn mask(&mut self, fan: &mut Fan, loss: f64) {
        let echoes = (0..fan.beams.len()).filter(|index| fan.beams[*index].is_hit());
        let echoes = echoes.fold(0, |sectors, index| sectors | sector_bit(index, fan.beams.len()));
        self.sectors &= !echoes;
        if 2 * self.sectors.count_ones() <= self.count {
            self.sectors = 0;
        }
        let (runs, least): (Vec<Vec<usize>>, _) = match echoes {
            0 => (vec![(0..fan.beams.len()).collect()], MORE_THAN_A_BOX),
            _ => (fan.runs(Beam::is_empty).iter().map(|run| run.indices().collect()).collect(), MORE_THAN_A_DOOR),
        };
        for run in runs {
            let (sectors, length) = self.vanished(fan, &run);
            if length > least * (1.0 - loss) {
                self.sectors |= sectors;
                self.count = self.sectors.count_ones();
            }
            if run.iter().any(|index| self.sectors & sector_bit(*index, fan.beams.len()) != 0) {
                run.iter().for_each(|index| fan.beams[*index].forget());
            }
        }
        self.last.clone_from(&fan.beams);
    }

    /// The sectors of a silent `run` that had echoes in the last sweep and should have them still, and the metres of
    /// surface that gave those.
    fn vanished(&self, fan: &Fan, run: &[usize]) -> (u128, f64) {
        let before = |index: &usize| Some((*index, self.last.get(index * self.last.len() / fan.beams.len())?));
        let hits = run.iter().filter_map(before).filter(|(_, beam)| beam.is_hit());
        let reach = OUT_OF_REACH * hits.clone().map(|(_, beam)| beam.range).fold(0.0, f64::max);
        let is_missed = |(index, beam): &(usize, &Beam)| {
            let range = (beam.end() - fan.beams[*index].origin).norm();
            (WIDEST_DEAD_ZONE..=reach.max(beam.range)).contains(&range)
                && fan.towards(beam.end()).is_some_and(|towards| fan.beams[towards].is_empty())
        };
        let add = |(sectors, length), (index, beam): (usize, &Beam)| {
            (sectors | sector_bit(index, fan.beams.len()), length + beam.range.min(fan.limit) * fan.step)
        };
        hits.filter(is_missed).fold((0, 0.0), add)
    }
}
