//! The window: the robot's short-term memory of the floor round it.
//!
//! A place is *solid* if beams end there and what they hit stands still. It is *free* if a beam has passed it and hit
//! something beyond, *presumed* if only beams without a return have passed it, and otherwise unknown. Each sweep is
//! first entered as it was measured. Then every beam that measured nothing is answered from the window: it ends at the
//! first place that is solid or unknown. That one rule serves dropouts, lost echoes, dark things, the dead zone and
//! blind sectors alike. Answers are never entered as measurements.

mod black;
mod grid;
mod surfaces;

use super::beam::{Beam, Echo, Fan, WALL_GAP};
use super::sensor::{SensorModel, Silent};
use super::tracking::Tracker;
use crate::config::{Config, DENSE, WIDEST_MOVER};
use crate::geometry::{Sector, Silence, bearing, wrap};
use crate::map::NOISE_DEPTH;
use crate::messages::Track;
use crate::{Point, Pose, position};
use black::BlackThings;
use grid::{CELL, Grid};
use surfaces::{HALF_WIDTH, Surfaces};

/// A beam may run this many metres along a surface within one cell of it.
const GRAZED: f64 = 0.25;
/// A lidar that is finer or faster than is needed refreshes each cell once in this many seconds.
const REFRESH_TIME: f64 = 0.1;
/// The points of a wall are no further apart than this, in metres.
const WALL_REACH: f64 = 1.5 * CELL;
/// Presumed floor is reported in sectors of about this many radians.
const SILENCE_SECTOR: f64 = 0.07;

#[derive(Clone, Debug, Default)]
pub(super) struct Window {
    grid: Grid,
    surfaces: Surfaces,
    black: BlackThings,
    tracker: Tracker,
    /// The stamp of the first sweep, and a count of the sweeps that wraps round.
    began: Option<f64>,
    sweep: u8,
    /// The time of the last sweep on the window's clock.
    last: f64,
}

/// What the window makes of a sweep, beside the answers to its beams.
pub(super) struct Observed {
    pub moving: Vec<Point>,
    pub tracks: Vec<Track>,
    pub no_echo: Vec<Silence>,
    /// Whether unknown floor, or something that moves, ends some beam.
    pub patchy: bool,
    /// Whether more has appeared than has stayed, as when the lidar is tilted or the pose is wrong.
    pub is_misplaced: bool,
}

/// What entering one scan into the window needs.
struct Context<'a> {
    pose: Pose,
    center: Point,
    config: &'a Config,
    /// Seconds on the window's clock.
    now: f64,
    /// How far silence opens unknown floor, in metres.
    reach: f64,
    /// One in so many beams is enough to reach every cell in time.
    stride: usize,
    silences: Vec<Silent>,
}

/// The solid points round one beam.
#[derive(Clone, Copy)]
struct Solids {
    /// The ranges of the nearest just to its left, and just to its right.
    beside: [f64; 2],
    /// The nearest that no other beam points at better, and its range.
    ahead: Option<(f64, Point)>,
    /// The range from which points were seen from the other side only. Unseen wall may lie before them.
    back: f64,
}

impl Solids {
    /// The range at which the beam meets a solid point, and that point; or at which it crosses a wall between two.
    fn end(&self) -> (f64, Option<Point>) {
        let crossing = self.beside[0].max(self.beside[1]);
        self.ahead
            .filter(|(range, _)| *range < crossing + CELL)
            .map_or((crossing, None), |(range, point)| (range, Some(point)))
    }
}

/// The ranges along a beam at which the floor stops being open, and free.
struct Cast {
    open: f64,
    free: f64,
}

impl Window {
    /// Enters `fan`, which a robot at `pose` ended at `stamp`. Leaves in it hits on solid things, beams that are
    /// clear as far as their ranges, and blind ones that add nothing to their neighbours.
    pub fn observe(
        &mut self,
        fan: &mut Fan,
        pose: Pose,
        stamp: f64,
        sensor: &mut SensorModel,
        config: &Config,
    ) -> Observed {
        // The clock starts late, so that zero can mean never.
        let now = stamp - *self.began.get_or_insert(stamp) + 100.0;
        self.sweep = self.sweep.wrapping_add(1).max(1);
        sensor.learn(fan, config);
        let reach = |sensor: &SensorModel| sensor.dark_range().map_or(f64::INFINITY, |_| config.look_range());
        let silences = sensor.silences(fan);
        self.surfaces.drop_missed(&mut self.grid, fan, &silences, sensor, [self.last, now]);
        let clusters = fan.clusters(sensor.loss());
        let loose =
            clusters.iter().enumerate().filter(|(_, hits)| !self.surfaces.is_on_wall(&mut self.grid, fan, hits));
        self.tracker.update(loose, fan, now, sensor);
        let tracked: Vec<_> = self.tracker.tracked_clusters().collect();
        for (index, cluster) in clusters.iter().enumerate() {
            match tracked.contains(&index) {
                true => self.surfaces.note_tracked(&mut self.grid, fan, cluster, now),
                false => self.surfaces.note_cluster(&mut self.grid, fan, cluster, sensor, reach(sensor), now),
            }
        }
        self.black.update(fan, &silences, sensor, now, config);
        let sweeps = (REFRESH_TIME / (now - std::mem::replace(&mut self.last, now))).clamp(1.0, 4.0);
        let stride = ((0.9 * CELL / (fan.limit * fan.step) * sweeps) as usize).max(1);
        let context = Context { pose, center: position(&pose), config, now, reach: reach(sensor), stride, silences };
        for beam in
            fan.beams.iter().skip(usize::from(self.sweep) % stride).step_by(stride).filter(|beam| !beam.is_empty())
        {
            let passed = grid::along(beam, 0.0, (beam.range - NOISE_DEPTH).min(fan.limit + CELL));
            passed.for_each(|(_, place)| self.grid.at(place).note_free(now as f32));
        }
        if !config.body().is_disc() {
            self.free_floor_under_body(&context);
        }
        let free_ranges = self.fill_missing_ranges(fan, &context);
        let patchy = fan.beams.iter().any(|beam| beam.echo == Echo::Clear && beam.range < fan.limit);
        let tracks = self.tracker.tracks(now);
        let moving = self.surfaces.iter().filter(|surface| surface.may_be_moving(now, &tracks, sensor));
        let appeared = moving.clone().filter(|surface| surface.has_appeared).count();
        let moving: Vec<_> = moving.map(|surface| surface.point).collect();
        let stayed = self.surfaces.iter().filter(|surface| surface.is_confirmed(now)).count();
        let is_misplaced = appeared > stayed.max((WIDEST_MOVER / CELL) as usize);
        Observed { moving, is_misplaced, tracks, no_echo: silent_sectors(fan, &free_ranges, &context), patchy }
    }

    /// A body that turns sweeps the floor that it has just left, which no beam may have passed.
    fn free_floor_under_body(&mut self, context: &Context) {
        let body = context.config.body();
        let steps = (body.swept_radius() / CELL).ceil() as i32;
        for (x, y) in (-steps..=steps).flat_map(|x| (-steps..=steps).map(move |y| (x, y))) {
            let point = context.center + crate::Vector::new(x.into(), y.into()) * CELL;
            if body.distance(context.pose.inverse_transform_point(&point)) < 0.0 {
                self.grid.at(grid::place(point)).note_under_robot();
            }
        }
    }

    /// Casts each beam without a range through the window, to the first solid or unknown cell. Gives the range from
    /// which each beam passes presumed floor, if it does.
    fn fill_missing_ranges(&mut self, fan: &mut Fan, context: &Context) -> Vec<Option<f64>> {
        let solids = self.solids_by_beam(fan, context);
        let (unhidden, count) = (unhidden_ranges(fan, context), fan.beams.len());
        let measured: Vec<_> =
            fan.beams.iter().map(|beam| if beam.is_empty() { f64::INFINITY } else { beam.range }).collect();
        let (mut free_ranges, mut stopped) = (vec![None; count], Vec::new());
        let (mut plain, mut is_out_of_view) = (None, vec![false; count]);
        let out_of_view = fan.runs(|beam| beam.echo == Echo::Blind).into_iter().filter(|run| run.width() > 1.0);
        out_of_view.for_each(|run| run.indices().for_each(|index| is_out_of_view[index] = true));
        for (index, beam) in fan.beams.iter_mut().enumerate() {
            if !beam.is_empty() {
                plain = None;
                continue;
            }
            let ((blocked, point), silent) = (solids[index].end(), context.silences[index]);
            let Some(unhidden) = unhidden[index] else {
                beam.forget();
                continue;
            };
            // A missing return that is believed all the way needs no cast, and says what its neighbour says of the floor.
            let is_plain = blocked > fan.limit && silent.against(fan.limit - CELL) >= 1.0;
            if let Some(free) =
                plain.filter(|_| is_plain && index % context.stride != usize::from(self.sweep) % context.stride)
            {
                (beam.range, beam.echo, free_ranges[index]) = (fan.limit, Echo::Clear, free);
                continue;
            }
            let start = unhidden.max(leaves_body(beam, context));
            // A free cell may hold the side of what the next beam has hit, so memory opens no more than that did.
            let beside = measured[(index + 1) % count].min(measured[(index + count - 1) % count]) + GRAZED;
            let end = if silent.belief == 0.0 { beside.min(fan.limit) } else { fan.limit };
            let Cast { open, free } = self.cast(beam, silent, start, blocked.min(end), context);
            // The last cells before a surface are too near it to be seen free.
            let is_reached = blocked < fan.limit.min(solids[index].back) && open > blocked - WALL_GAP - CELL;
            stopped.extend((!is_reached && is_out_of_view[index] && open < fan.limit).then_some((index, open)));
            // Echoes from either side of a thin, dark thing make its cell look free.
            let free = if silent.is_hole { start } else { free };
            free_ranges[index] = (free < open.min(blocked - WALL_GAP - CELL)).then_some(free);
            plain = (is_plain && open >= fan.limit).then_some(free_ranges[index]);
            match point {
                Some(point) if is_reached => beam.end_at(point),
                _ if is_reached => (beam.range, beam.echo) = (blocked, Echo::Blind),
                _ => (beam.range, beam.echo) = (open, Echo::Clear),
            }
        }
        // Cells are too coarse for the sides of unseen floor, so the beams beside one that has met it end there too.
        for (index, range) in stopped {
            for index in fan.around(index, (HALF_WIDTH / range).max(fan.step)).filter(|index| is_out_of_view[*index]) {
                let beam = &mut fan.beams[index];
                if range < beam.range - GRAZED {
                    (beam.range, beam.echo) = (range, Echo::Clear);
                }
            }
        }
        for (beam, _) in fan.beams.iter_mut().zip(measured).filter(|(_, range)| range.is_infinite()) {
            self.black.block(beam, |beam| leaves_body(beam, context), context.config);
        }
        free_ranges
    }

    /// What the solid points do to each beam. A post takes the place of a hit behind it.
    fn solids_by_beam(&self, fan: &mut Fan, context: &Context) -> Vec<Solids> {
        let mut solids = vec![Solids { beside: [f64::INFINITY; 2], ahead: None, back: f64::INFINITY }; fan.beams.len()];
        let is_whole = !fan.beams.iter().any(Beam::is_empty);
        // A robot that is driven by hand shows with its body what the lidar cannot.
        let in_view = context.config.solid_radius()..fan.limit + context.config.radius;
        for surface in self.surfaces.iter().filter(|surface| surface.is_solid && (surface.is_post() || !is_whole)) {
            let (point, is_in_view) = (surface.point, in_view.contains(&(surface.point - context.center).norm()));
            let Some(index) = is_in_view.then(|| fan.towards(point)).flatten() else { continue };
            let beam = &mut fan.beams[index];
            let range = (point - beam.origin).norm();
            if surface.is_post() && beam.is_hit() && beam.range > range + NOISE_DEPTH {
                beam.end_at(point);
            }
            // A beam that would have had an echo from it has passed beside it.
            let is_stopped = |other: usize| context.silences[other].against(range) < 1.0;
            if (is_stopped(index) || surface.is_post()) && solids[index].ahead.is_none_or(|(other, _)| other > range) {
                solids[index].ahead = Some((range, point));
            }
            for other in fan.around(index, WALL_REACH / range).filter(|other| is_stopped(*other)) {
                let aside = fan.beams[other].direction.perp(&(point - fan.beams[other].origin));
                let sides = solids[other].beside.iter_mut().zip([aside, -aside]).filter(|(_, aside)| *aside > -DENSE);
                sides.for_each(|(nearest, _)| *nearest = nearest.min(range));
                if surface.seen_along.dot(&fan.beams[other].direction) < 0.0 && !surface.is_post() {
                    solids[other].back = solids[other].back.min(range);
                }
            }
        }
        solids
    }

    /// Notes in the cells from range `from` to `to` that `beam` had no return. Gives where the passable floor ends, and
    /// where the floor that was measured free does.
    fn cast(&mut self, beam: &Beam, silent: Silent, from: f64, to: f64, context: &Context) -> Cast {
        let (mut open, mut free) = (to, to);
        for (range, place) in grid::along(beam, from, to) {
            let cell = self.grid.at(place);
            if silent.belief > 0.0 {
                if range < silent.reach.max(context.config.look_range()) {
                    cell.note_silence(self.sweep, silent.belief, range);
                }
                cell.silent_at =
                    if silent.is_central && silent.belief >= 1.0 { context.now as f32 } else { cell.silent_at };
            } else if open < to {
                break;
            }
            if cell.surface.is_none() {
                open = if cell.is_open(context.reach) { open } else { open.min((range - CELL).max(from)) };
                free = if cell.is_free(context.now as f32) { free } else { free.min(range) };
            }
        }
        Cast { open, free }
    }
}

/// For each beam that says nothing, the range up to which its run is too narrow to hide an obstacle; none if it is so
/// all the way to the hits beside it.
fn unhidden_ranges(fan: &Fan, context: &Context) -> Vec<Option<f64>> {
    let (mut ranges, width) = (vec![Some(0.0); fan.beams.len()], context.config.min_obstacle_width);
    for run in fan.runs_by_index(|index| fan.beams[index].is_empty() && context.silences[index].belief == 0.0) {
        let beside = [run.before, run.after].map(|beam| if beam.is_empty() { context.reach } else { beam.range });
        let range = (width / run.width()).min(beside[0]).min(beside[1]);
        let is_closed = run.chord().is_some_and(|chord| chord < width) || range >= beside[0].max(beside[1]).max(CELL);
        run.indices().for_each(|index| ranges[index] = (!is_closed).then_some(range.min(fan.limit)));
    }
    ranges
}

/// The range at which `beam` leaves the body.
fn leaves_body(beam: &Beam, Context { pose, config, .. }: &Context) -> f64 {
    config.body().exit(pose.inverse_transform_point(&beam.origin), pose.inverse_transform_vector(&beam.direction))
}

/// The sectors in which the beams of `fan` pass presumed floor, from their `free_ranges` on.
fn silent_sectors(fan: &Fan, free_ranges: &[Option<f64>], context: &Context) -> Vec<Silence> {
    let indices: Vec<_> = (0..fan.beams.len()).collect();
    let runs = indices.chunk_by(|a, b| free_ranges[*a].is_some() && free_ranges[*b].is_some());
    let silence = |part: &[usize]| {
        let ends = part.iter().filter_map(|index| Some(fan.beams[*index].at(free_ranges[*index]?) - context.center));
        let from = ends.map(|end| end.norm()).reduce(f64::min)?;
        let [first, last] =
            [part[0], part[part.len() - 1]].map(|index| bearing(fan.beams[index].end() - context.center));
        let width = wrap(last - first);
        let sector = Sector { bearing: wrap(first + width / 2.0), width: width.abs() + 1.5 * fan.step };
        Some(Silence { sector, from, echo_range: context.silences[part[0]].echo_range })
    };
    runs.flat_map(|run| run.chunks((SILENCE_SECTOR / fan.step).ceil() as usize)).filter_map(silence).collect()
}
