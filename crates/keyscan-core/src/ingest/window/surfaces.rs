//! The points of the surfaces round the robot: which stand still, which move, and which have gone.

use super::super::beam::{Beam, Echo, Fan};
use super::super::sensor::{SensorModel, Silent};
use super::grid::{self, CELL, Cell, FREE_TIME, Grid, HALF_SIDE, Place};
use crate::config::{DENSE, STANDING_SWEEPS, STANDING_TIME, THIN};
use crate::map::NOISE_DEPTH;
use crate::messages::Track;
use crate::{Point, Vector};

/// A point stands for this much surface to either side, in metres.
pub(super) const HALF_WIDTH: f64 = 0.8 * CELL;
/// The odds of a point rise by one with each sweep that hits it, up to the most, and fall with each that passes it.
const MOST_ODDS: f64 = 3.0;
const LEAST_ODDS: f64 = 0.2;
/// A wall that begins to echo within this share of the lidar's range has not just come into range.
const WELL_IN_RANGE: f64 = 0.8;
/// False returns from sunlight and dust lie within this range, in metres.
const GLARE_RANGE: f64 = 1.2;

/// What has been hit in one cell.
#[derive(Clone, Copy, Debug)]
pub(super) struct Surface {
    place: Place,
    /// The mean of its latest hits.
    pub point: Point,
    /// The direction of the last beam that hit it.
    pub seen_along: Vector,
    odds: f64,
    /// The times of the first and the last sweep that hit it, and how many did.
    first: f64,
    last: f64,
    sweeps: u32,
    /// The seconds since then in which it could have echoed.
    missing: f64,
    /// Whether it is taken to stand still. One that came into free space is not, until it has stood for a while.
    pub is_solid: bool,
    /// Whether the beams can pass either side of it, as of a chair's leg.
    is_thin: bool,
    /// Whether more than a stray return has shown it.
    is_real: bool,
    /// Whether it came where the floor was open.
    pub has_appeared: bool,
    /// Whether its last hit was on a track.
    is_tracked: bool,
    /// The range at which it first echoed, if it continues a wall into floor that had just been silent.
    onset: Option<f64>,
}

impl Surface {
    fn has_stood(&self) -> bool {
        self.last - self.first >= STANDING_TIME && self.sweeps >= STANDING_SWEEPS
    }

    /// One return is enough, unless the lidar gives false ones.
    fn is_believed(&self, sensor: &SensorModel) -> bool {
        self.is_real || !sensor.has_glare()
    }

    /// Whether it is thin, and has stood for a while.
    pub fn is_post(&self) -> bool {
        self.is_thin && self.has_stood()
    }

    /// Whether it has stood, and has just been hit again.
    pub fn is_confirmed(&self, now: f64) -> bool {
        now - self.last < STANDING_TIME / 3.0 && self.has_stood()
    }

    /// Whether it has yet to prove that it stands, and none of the `tracks` accounts for it. A track overshoots someone who stops short.
    pub fn may_be_moving(&self, now: f64, tracks: &[Track], sensor: &SensorModel) -> bool {
        let is_on = |track: &Track| (self.point - track.position).norm() < track.radius + NOISE_DEPTH;
        let is_explained = self.is_tracked && (self.missing > 0.0 || (self.last == now && tracks.iter().any(is_on)));
        let is_fresh = self.missing < STANDING_TIME * self.odds.max(1.0) / MOST_ODDS;
        is_fresh && self.is_believed(sensor) && !self.is_solid && !is_explained
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Surfaces(Vec<Surface>);

impl Surfaces {
    pub fn iter(&self) -> impl Iterator<Item = &Surface> + Clone {
        self.0.iter()
    }

    /// Keeps the points that are `wanted`.
    pub fn retain(&mut self, grid: &mut Grid, wanted: impl FnMut(&mut Surface) -> bool) {
        self.0.iter().for_each(|surface| grid.at(surface.place).surface = None);
        self.0.retain_mut(wanted);
        self.0.iter().zip(0..).for_each(|(surface, index)| grid.at(surface.place).surface = Some(index));
    }

    /// Drops the points that `fan` shows to have gone, those that never stood, and those that are far behind. The sweep before it ended at `last`.
    pub fn drop_missed(
        &mut self,
        grid: &mut Grid,
        fan: &Fan,
        silences: &[Silent],
        sensor: &mut SensorModel,
        [last, now]: [f64; 2],
    ) {
        let mut has_glare = false;
        self.retain(grid, |surface| {
            let range = (surface.point - fan.beams[0].origin).norm();
            if let Some(index) = (range < fan.limit - HALF_WIDTH).then(|| fan.towards(surface.point)).flatten() {
                let silence =
                    if surface.is_believed(sensor) { silences[index].against(range) } else { silences[index].belief };
                // The echoes of all beams that meet the point may have been lost.
                let beams =
                    if surface.is_solid && !surface.is_thin { 2.0 * HALF_WIDTH } else { DENSE } / (range * fan.step);
                let silence = silence * (1.0 - sensor.loss().powf(beams.max(1.0)));
                let weight = if fan.beams[index].is_hit() { 1.0 - sensor.loss() } else { silence };
                surface.odds -= if weight > 0.0 && is_passed(surface, fan, index) { weight } else { 0.0 };
            }
            // Someone who steps into the dead zone is still there, until a beam passes.
            let is_too_near = surface.is_believed(sensor)
                && range < sensor.least_range() + NOISE_DEPTH
                && now - surface.last < FREE_TIME.into();
            surface.missing += if is_too_near { 0.0 } else { (now - last) * (1.0 - sensor.loss()) };
            let stays = surface.odds > LEAST_ODDS
                && range < HALF_SIDE - 1.0
                && (surface.is_solid || surface.missing < STANDING_TIME);
            has_glare |= !stays && !surface.is_real && surface.sweeps == 1 && range < GLARE_RANGE;
            stays
        });
        sensor.note_glare(has_glare);
    }

    fn add(&mut self, grid: &mut Grid, surface: Surface) {
        let cell = grid.at(surface.place);
        if let (None, Ok(index)) = (cell.surface, u16::try_from(self.0.len())) {
            cell.surface = Some(index);
            self.0.push(surface);
        }
    }

    /// Whether some of the hits of `cluster` are on a surface that has stood.
    pub fn is_on_wall(&self, grid: &mut Grid, fan: &Fan, cluster: &[usize]) -> bool {
        let mut hits = cluster.iter().map(|index| &fan.beams[*index]).filter(|beam| beam.range < fan.limit);
        hits.any(|beam| self.has_stood(grid.at(grid::place(beam.end()))))
    }

    /// Takes the hits of a `cluster` that is on a track. They only end the view, however long it stands.
    pub fn note_tracked(&mut self, grid: &mut Grid, fan: &mut Fan, cluster: &[usize], now: f64) {
        for &index in cluster {
            let beam = &mut fan.beams[index];
            beam.echo = Echo::Clear;
            if beam.range < fan.limit {
                let surface =
                    Surface { is_real: true, has_appeared: true, is_tracked: true, ..new_surface(beam.end(), now) };
                match grid.at(surface.place).surface {
                    Some(known) => self.0[usize::from(known)] = surface,
                    None => self.add(grid, surface),
                }
            }
        }
    }

    /// Takes the hits of any other `cluster`. Those that are not on something solid stop being hits: they only end the
    /// view, or say nothing if they may be glare. `reach` is how far silence opens the floor.
    pub fn note_cluster(
        &mut self,
        grid: &mut Grid,
        fan: &mut Fan,
        cluster: &[usize],
        sensor: &mut SensorModel,
        reach: f64,
        now: f64,
    ) {
        let (ends, nearest) =
            ([cluster[0], cluster[cluster.len() - 1]].map(|index| fan.beams[index]), fan.beams[cluster[0]].range);
        let width = (ends[1].end() - ends[0].end()).norm() + nearest * fan.step;
        // A lidar that loses echoes shows a leg by fewer hits.
        let is_stray = cluster.len() as f64 <= (2.0 * (1.0 - sensor.loss())).round().max(1.0)
            || (nearest < GLARE_RANGE && width < THIN / 2.0);
        let is_on_wall = self.is_on_wall(grid, fan, cluster);
        // A beam that falls half on an edge reads a range between that and its background.
        let mixed = [cluster[0], cluster[cluster.len() - 1]].map(|index| {
            let rise = |step: usize| fan.beams[(index + step) % fan.beams.len()].range - fan.beams[index].range;
            let [before, after] = [rise(fan.beams.len() - 1), rise(1)];
            (before.min(after) < -NOISE_DEPTH && before.max(after) > NOISE_DEPTH).then_some(index)
        });
        for &index in cluster {
            let beam = &mut fan.beams[index];
            if beam.range >= fan.limit {
                continue;
            }
            // A thin thing may stand on the border of two cells.
            let is_same = |known: &u16| (self.0[usize::from(*known)].point - beam.end()).norm() < HALF_WIDTH;
            let own = grid.at(grid::place(beam.end())).surface;
            let mut beside =
                || grid.around(grid::place(beam.end())).into_iter().filter_map(|cell| cell.surface).find(is_same);
            let surface = match own.or_else(|| (width < THIN).then(&mut beside)?) {
                Some(known) => self.0[usize::from(known)].hit(beam, width < THIN, sensor, now),
                None => {
                    let around = grid.around(grid::place(beam.end()));
                    let is_beside_solid = around.iter().any(|cell| self.has_stood(cell));
                    // A wall that goes on into floor which was only presumed free is dark, and has come into range.
                    let is_dark = is_on_wall && !around[4].is_free(now as f32);
                    let has_appeared = around.iter().all(|cell| cell.is_open(reach));
                    if mixed.contains(&Some(index)) {
                        beam.echo = Echo::Clear;
                        continue;
                    }
                    let was_silent = now - f64::from(around[4].silent_at) < 2.0 * STANDING_TIME;
                    let surface = Surface {
                        is_solid: !is_stray && (is_beside_solid || is_dark || !has_appeared),
                        is_thin: width < THIN && !is_beside_solid,
                        seen_along: beam.direction,
                        is_real: !is_stray,
                        has_appeared: has_appeared && !is_beside_solid,
                        onset: (is_dark && was_silent && beam.range < WELL_IN_RANGE * fan.limit).then_some(beam.range),
                        ..new_surface(beam.end(), now)
                    };
                    self.add(grid, surface);
                    surface
                }
            };
            if !surface.is_solid {
                beam.echo =
                    if surface.is_believed(sensor) || beam.range > GLARE_RANGE { Echo::Clear } else { Echo::Blind };
            }
        }
    }

    fn has_stood(&self, cell: &Cell) -> bool {
        cell.surface.is_some_and(|index| self.0[usize::from(index)].has_stood())
    }
}

fn new_surface(point: Point, now: f64) -> Surface {
    let (place, [is_solid, is_thin, is_real, has_appeared]) = (grid::place(point), [false; 4]);
    Surface {
        place,
        point,
        seen_along: Vector::zeros(),
        odds: 1.0,
        first: now,
        last: now,
        sweeps: 1,
        missing: 0.0,
        is_solid,
        is_thin,
        is_real,
        has_appeared,
        is_tracked: false,
        onset: None,
    }
}

impl Surface {
    /// Takes a hit by `beam`, and gives what the surface is then.
    fn hit(&mut self, beam: &Beam, is_thin: bool, sensor: &mut SensorModel, now: f64) -> Self {
        (self.seen_along, self.is_tracked, self.missing) = (beam.direction, false, 0.0);
        self.point = self.point.lerp(&beam.end(), 1.0 / f64::from(self.sweeps + 1).min(2.0 * MOST_ODDS));
        if self.last < now {
            let had_stood = self.has_stood();
            (self.last, self.sweeps, self.odds) =
                (now, self.sweeps.saturating_add(1), (self.odds + 1.0).min(MOST_ODDS));
            self.is_real |= self.sweeps >= STANDING_SWEEPS || !is_thin;
            self.is_thin &= is_thin;
            if self.has_stood() && !had_stood {
                self.is_solid = true;
                sensor.note_surface(self.onset);
            }
        }
        *self
    }
}

/// Whether beam `index` of `fan`, which points at `surface`, would have ended on it.
fn is_passed(surface: &Surface, fan: &Fan, index: usize) -> bool {
    let (beam, offset) = (&fan.beams[index], surface.point - fan.beams[index].origin);
    let range = offset.norm();
    let ends_before = |beam: &Beam| beam.range < range + NOISE_DEPTH;
    if (surface.is_thin || !surface.is_solid) && beam.is_hit() && beam.direction.perp(&offset).abs() < DENSE / 3.0 {
        return !ends_before(beam);
    }
    let may_slip_between = surface.is_post() && range * fan.step > DENSE;
    !may_slip_between
        && !fan.around(index, (HALF_WIDTH / range).max(fan.step)).any(|index| ends_before(&fan.beams[index]))
}
