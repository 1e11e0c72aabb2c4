//! From how far each surface could be measured.
//!
//! A dark or slanted surface returns no echo from afar. So a beam that returned nothing opens unknown space, but
//! passes a mapped surface only from where that surface was measurable.

use std::collections::{HashMap, HashSet};

use super::probes::{Cell, STANDING_TIME, cell, probes, probes_with_normals};
use super::standpoint::{Standpoint, is_same_view, is_unbroken};
use crate::config::{SURE_RANGE, WIDEST_DEAD_ZONE};
use crate::earlier::Earlier;
use crate::geometry::{Extent, Horizon, Segment, Star, unit};
use crate::map::{NOISE_DEPTH, OBSTRUCTION_WIDTH, ScanGraph};
use crate::messages::Sweep;
use crate::{Point, Pose, Vector, position};

/// The side of a cell, in metres.
const CELL_SIDE: f64 = 0.1;
/// The older half of the cells is forgotten at this number.
const MAX_CELLS_KEPT: usize = 100_000;
/// An echo is weakest where it is last heard, so only this share of that range is relied on.
const RELIABLE: f64 = 0.7;
/// But a robot that has had one view, and got it for this many seconds, would still get it.
const STEADY_TIME: f64 = 0.5;
/// A robot that has stood for this many seconds may be unable to leave.
const SHUT_IN_TIME: f64 = 10.0;
/// A hit raises the known reach of the lidar by this much at most, in metres.
const REACH_STEP: f64 = 0.02;
/// The cosines of the angles from a surface's normal that part the classes of slant: 30°, 45°, 60° and 75°.
const SLANTS: [f64; 4] = [0.866, 0.707, 0.5, 0.259];
/// A sweep has passed a wall when it shows free space this far behind it, in metres.
const PASSED: f64 = 0.03;
/// Surfaces this near to one that has gone, in metres, may have been parts of the same thing.
const SAME_THING: f64 = 0.45;
/// Faces whose middles are this near each other, in metres, touch.
const TOUCHING: f64 = 1.8 * OBSTRUCTION_WIDTH;

#[derive(Clone, Copy, Debug, Default)]
struct Sightings {
    /// For each class of slant, the greatest range from which it is known to be measurable.
    farthest: [f32; SLANTS.len()],
    /// Where the robot stood at the last hit, and the time of the first hit from there.
    seen_from: Pose,
    seen_since: f64,
    /// Whether echoes still came from it [`STEADY_TIME`] after that.
    is_steady: bool,
    /// The surface's normal, if a hit had one.
    normal: Option<Vector>,
    /// The time of the last hit, and that from which hits without a break show a fixed thing.
    last: f64,
    fixed_after: f64,
    /// Whether something stood there that was not seen to move.
    is_fixed: bool,
    /// Whether the map had it before. It may then have sides that have not been seen since.
    is_inherited: bool,
}

impl Sightings {
    fn is_current(&self, now: f64) -> bool {
        is_unbroken(self.last, now)
    }

    /// Whether the last hits were from `pose`, and had ceased by `now`.
    fn has_ceased(&self, pose: &Pose, now: f64) -> bool {
        is_same_view(pose, &self.seen_from) && self.last < now
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Surfaces {
    cells: HashMap<Cell, Sightings>,
    earlier: Earlier,
    standpoint: Standpoint,
    /// For each class of slant, about the greatest range at which this lidar hits any surface.
    reach: [f64; SLANTS.len()],
}

/// How many of the [`SLANTS`] a beam along `view` passes at a surface with this inward `normal`. From behind it
/// passes all.
fn slant(normal: Vector, view: Vector) -> usize {
    let cosine = normal.dot(&unit(view));
    SLANTS.iter().take_while(|limit| cosine < **limit).count()
}

impl Surfaces {
    /// For a map of which nothing else is known: its surfaces are fixed, and measurable only from near by.
    pub fn of(graph: &ScanGraph) -> Self {
        let walls = probes(graph.regions().flat_map(|region| region.outline().walls()));
        let fixed = Sightings { last: f64::MIN, is_fixed: true, is_inherited: true, ..Sightings::default() };
        let cells = walls.chain(graph.obstructions().iter().copied()).map(|point| (cell(point, CELL_SIDE), fixed));
        Self { cells: cells.collect(), ..Self::default() }
    }

    /// Takes the hits of `sweep`.
    pub fn note(&mut self, sweep: &Sweep) {
        let (now, center) = (sweep.robot.stamp, sweep.outline.center());
        self.earlier.note(sweep);
        self.standpoint.note(&sweep.robot);
        for (hit, normal) in probes_with_normals(&sweep.outline) {
            let place = cell(hit, CELL_SIDE);
            let is_new = self.cells.get(&place).is_none_or(|seen| !seen.is_current(now));
            let fixed_after = is_new.then(|| now + self.time_to_be_fixed(hit, now));
            let seen = self.cells.entry(place).or_default();
            seen.fixed_after = fixed_after.unwrap_or(seen.fixed_after);
            if is_new || !is_same_view(&sweep.robot.pose, &seen.seen_from) {
                (seen.seen_from, seen.seen_since, seen.is_steady) = (sweep.robot.pose, now, false);
            }
            (seen.last, seen.normal) = (now, normal.or(seen.normal));
            seen.is_fixed = now >= seen.fixed_after || (seen.is_fixed && seen.fixed_after.is_finite());
            // A hit vouches for the classes that are wholly less slanted, and always for the first.
            let classes = normal.map_or(1, |normal| slant(normal, hit - center).max(1));
            let reliable = RELIABLE * (hit - center).norm();
            // An earlier sweep, from nearer by, may have lent the hit.
            let is_echo = || !sweep.outline.lacks_echo(hit, -sweep.beam_step / 2.0);
            if seen.farthest[classes - 1] < reliable as f32 && is_echo() {
                seen.farthest[..classes].iter_mut().for_each(|range| *range = range.max(reliable as f32));
            }
            seen.is_steady = seen.is_steady || (now - seen.seen_since >= STEADY_TIME && is_echo());
            // Only many hits raise it, since a normal can be wrong.
            for reach in &mut self.reach[..classes] {
                *reach += (reliable - *reach).clamp(-REACH_STEP / 50.0, REACH_STEP);
            }
        }
        if self.cells.len() > MAX_CELLS_KEPT {
            let mut times: Vec<_> = self.cells.values().map(|seen| seen.last).collect();
            let median = *times.select_nth_unstable_by(MAX_CELLS_KEPT / 2, f64::total_cmp).1;
            self.cells.retain(|_, seen| seen.last > median);
        }
    }

    /// For how long a new `hit` must stay to be taken for a fixed thing. What appears in
    /// free space has moved there, unless it is dark and has only come into range.
    fn time_to_be_fixed(&self, hit: Point, now: f64) -> f64 {
        let before = &self.earlier.sweep().1;
        let (x, y) = cell(hit, CELL_SIDE);
        let around = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).filter_map(move |y| self.cells.get(&(x, y))));
        let has_appeared = before.holds(hit, NOISE_DEPTH);
        let motion =
            around.clone().filter(|seen| seen.is_current(now)).map(|seen| seen.fixed_after - now).fold(0.0, f64::max);
        let is_near = (hit - before.center()).norm() < SURE_RANGE;
        // Someone who walks along a wall uncovers it, but does not make it move.
        let is_uncovered = !has_appeared && self.cells.get(&(x, y)).is_some_and(|seen| seen.is_fixed);
        if is_uncovered {
            0.0
        } else if (has_appeared && is_near) || motion.is_infinite() {
            f64::INFINITY
        } else if has_appeared || around.clone().any(|seen| seen.fixed_after.is_infinite()) {
            STANDING_TIME
        } else {
            motion
        }
    }

    /// The faces of the mapped surfaces that `sweep` passes only for lack of an echo.
    pub fn unheard(&self, sweep: &Sweep, graph: &ScanGraph) -> Vec<Segment> {
        let outline = &sweep.outline;
        if outline.no_echo().is_empty() {
            return Vec::new();
        }
        let (center, regions) = (outline.center(), graph.near(outline.center(), outline.reach()));
        let obstructions = graph.obstructions().iter().filter(|point| outline.holds(**point, PASSED));
        let mut faces: Vec<_> = obstructions.map(|point| Segment::facing(*point, center, OBSTRUCTION_WIDTH)).collect();
        let horizon = Horizon::of(outline);
        let in_view = |extent: &Extent| horizon.may_hold(extent, PASSED);
        let walls = regions.iter().flat_map(|region| region.measured_walls().within(in_view));
        walls.for_each(|wall| passed(wall, outline, &mut faces));
        // Many key scans hold the same wall.
        let mut places = HashSet::new();
        faces.retain(|face| {
            places.insert((cell(face.at(0.5), OBSTRUCTION_WIDTH / 2.0), face.outward().dot(&(face.0 - center)) > 0.0))
        });
        let range = |face: &Segment| (face.at(0.5) - center).norm();
        let dead_zone = self.dead_zone(outline);
        let (gone, mut kept): (Vec<Segment>, Vec<Segment>) = faces.into_iter().partition(|face| {
            // An echo that only grazes the face may have passed the corner of a dark thing.
            !outline.lacks_echo(face.at(0.5), PASSED / range(face))
                || self.would_be_hit(face, &sweep.robot.pose, dead_zone)
        });
        let rest = self.rest_of(&gone, &kept, center);
        kept.retain(|face| range(face) < dead_zone || !rest.contains(face));
        kept
    }

    /// The range within which a beam without an echo clears nothing. A robot that drives can look from further off.
    /// One that has stood for long may be shut in by what has gone, so it relies on what its lidar has shown.
    fn dead_zone(&self, outline: &Star) -> f64 {
        let is_shut_in = self.standpoint.time_at(outline.center()) >= SHUT_IN_TIME;
        outline.least_range().filter(|_| is_shut_in).unwrap_or(WIDEST_DEAD_ZONE)
    }

    /// Those of the `kept` faces that were parts of the same things as the `gone` ones: the backs of wide things,
    /// and what joins their fronts. A wall that someone has passed, or that a false return lay on, is neither.
    fn rest_of(&self, gone: &[Segment], kept: &[Segment], center: Point) -> Vec<Segment> {
        let near = |faces: &[Segment], face: &Segment, distance: f64| {
            faces.iter().filter(|other| (other.at(0.5) - face.at(0.5)).norm() < distance).count()
        };
        let fronts: Vec<_> = gone.iter().filter(|face| face.outward().dot(&(face.0 - center)) > 0.0).copied().collect();
        let mut beside: Vec<_> = kept.iter().filter(|face| near(&fronts, face, SAME_THING) > 0).copied().collect();
        if beside.is_empty() {
            return beside;
        }
        let is_wide = |face: &&Segment| near(&fronts, face, 2.0 * TOUCHING) > near(&fronts, face, TOUCHING);
        let wide: Vec<_> = fronts.iter().filter(is_wide).copied().collect();
        let is_back =
            |face: &mut Segment| self.is_behind(face, face.at(0.5) - center) && near(&wide, face, SAME_THING) > 0;
        let mut rest: Vec<_> = beside.extract_if(.., is_back).collect();
        let mut joined: Vec<_> = wide.iter().filter(|face| !self.has_moved(face.at(0.5))).copied().collect();
        while !joined.is_empty() {
            joined = beside.extract_if(.., |face| near(&joined, face, TOUCHING) > 0).collect();
            rest.extend(&joined);
        }
        rest
    }

    /// Whether what was hit at `point` was seen to move.
    pub fn has_moved(&self, point: Point) -> bool {
        self.round(point).next().is_some() && self.round(point).all(|seen| !seen.is_fixed)
    }

    /// The sightings in the four cells round `point`.
    fn round(&self, point: Point) -> impl Iterator<Item = &Sightings> + Clone {
        let (x, y) = cell(point - Vector::repeat(CELL_SIDE / 2.0), CELL_SIDE);
        [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)].into_iter().filter_map(|cell| self.cells.get(&cell))
    }

    /// Whether a beam along `view` meets `face` from the side that was not seen.
    fn is_behind(&self, face: &Segment, view: Vector) -> bool {
        let normals = self.round(face.at(0.5)).filter_map(|seen| seen.normal);
        normals.chain([face.outward()]).any(|normal| normal.dot(&view) < 0.0)
    }

    /// Whether a beam of a robot at `pose` is known to return from `face`, if that is still there and beyond the
    /// `dead_zone`. What moves is not looked for.
    fn would_be_hit(&self, face: &Segment, pose: &Pose, dead_zone: f64) -> bool {
        let (point, view) = (face.at(0.5), face.at(0.5) - position(pose));
        let (range, seen) = (view.norm(), self.round(point));
        let has_ceased = |seen: &Sightings| seen.has_ceased(pose, self.standpoint.now());
        // The edge of the lidar's reach may run through a cell, or pass it as the robot comes to rest.
        if (seen.clone().any(|seen| seen.is_steady) && seen.clone().all(has_ceased)) || self.has_moved(point) {
            return true;
        }
        if seen.clone().any(|seen| seen.is_inherited) {
            return (dead_zone..=SURE_RANGE).contains(&range);
        }
        let normals = seen.clone().filter_map(|seen| seen.normal).chain([face.outward()]);
        let slant = normals.map(|normal| slant(normal, view)).max().unwrap_or_default();
        // Where a bright surface meets a dark one, only the dark one's range holds for both.
        let farthest =
            |slant: usize| seen.clone().filter_map(|seen| seen.farthest.get(slant).copied()).reduce(f32::min);
        let head_on = farthest(0).map_or(0.0, f64::from);
        // What is seen from behind has another side towards the lidar, at a slant that is not known.
        let is_behind = self.is_behind(face, view);
        let slanted = head_on
            .min(self.reach[slant.min(SLANTS.len() - if is_behind { 2 } else { 1 })])
            .max(farthest(slant).unwrap_or(0.0).into());
        (dead_zone..=slanted.max(SURE_RANGE)).contains(&range)
    }
}

/// Adds the short parts of `wall` behind which `outline` shows free space to `parts`.
fn passed(wall: Segment, outline: &Star, parts: &mut Vec<Segment>) {
    let behind = wall.outward() * PASSED;
    if wall.length() < 2.0 * OBSTRUCTION_WIDTH && !outline.contains(wall.at(0.5) + behind) {
        return;
    }
    outline.clip(Segment(wall.0 + behind, wall.1 + behind), |from, to| {
        let stretch = Segment(wall.at(from), wall.at(to));
        parts.extend(stretch.parts(OBSTRUCTION_WIDTH).filter(|part| outline.holds(part.at(0.5), PASSED)));
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::{Sector, Vertex};
    use crate::map::MapUpdate;
    use crate::messages::RobotState;

    #[derive(Clone, Copy, PartialEq)]
    enum Wall {
        Measured,
        Lent,
        Missed,
    }

    /// Whether a wall 1.2 m ahead counts as measurable after sweeps at 5 Hz from these poses.
    fn is_measurable_after(sweeps: &[&[(Pose, Wall)]]) -> bool {
        let (mut surfaces, mut robot) = (Surfaces::default(), RobotState::default());
        for (index, (pose, wall)) in sweeps.concat().into_iter().enumerate() {
            let corners = [[1.22, -1.0], [1.22, 1.0], [-2.0, 0.0]];
            let ring = corners.map(|point| Vertex { point: point.into(), wall: wall != Wall::Missed });
            let no_echo = (wall != Wall::Measured).then_some(Sector { bearing: 0.0, width: 1.0 });
            let outline = Star::new(position(&pose), &ring).with_no_echo(no_echo.into_iter().collect());
            (robot.stamp, robot.pose) = (0.2 * index as f64, pose);
            surfaces.note(&Sweep { robot, outline, ..Sweep::default() });
        }
        let face = Segment::facing(Point::new(1.22, 0.0), Point::origin(), OBSTRUCTION_WIDTH);
        surfaces.would_be_hit(&face, &robot.pose, WIDEST_DEAD_ZONE)
    }

    fn sweep(outline: Star) -> Sweep {
        Sweep { outline, ..Sweep::default() }
    }

    fn open_space() -> Star {
        let corners = [[2.0, 2.0], [-2.0, 2.0], [-2.0, -2.0], [2.0, -2.0]];
        Star::new(Point::origin(), &corners.map(|point| Vertex { point: point.into(), wall: false }))
    }

    #[test]
    fn an_echo_that_grazes_a_dark_corner_does_not_clear_it() {
        let mut graph = ScanGraph::new(0.2);
        graph.apply(&MapUpdate { obstructions: Some(vec![Point::new(1.5, 0.0)]), ..MapUpdate::default() });
        let is_kept = |nearest_echo: f64| {
            let dark = Sector { bearing: nearest_echo / 1.5 + 0.25, width: 0.5 };
            !Surfaces::of(&graph).unheard(&sweep(open_space().with_no_echo(vec![dark])), &graph).is_empty()
        };
        assert!(is_kept(0.015) && !is_kept(0.1));
    }

    #[test]
    fn a_robot_that_stands_clears_what_was_close_by_if_its_lidar_has_measured_as_near() {
        let mut graph = ScanGraph::new(0.2);
        graph.apply(&MapUpdate { obstructions: Some(vec![Point::new(0.4, 0.0)]), ..MapUpdate::default() });
        let is_kept = |least_range: Option<f64>, seconds: u32| {
            let ahead = vec![Sector { bearing: 0.0, width: 1.0 }];
            let (mut surfaces, outline) =
                (Surfaces::of(&graph), open_space().with_no_echo(ahead).with_least_range(least_range));
            for stamp in (0..=seconds).map(f64::from) {
                let robot = RobotState { stamp, ..RobotState::default() };
                surfaces.note(&Sweep { robot, outline: outline.clone(), ..Sweep::default() });
            }
            !surfaces.unheard(&sweep(outline), &graph).is_empty()
        };
        assert!(!is_kept(Some(0.3), 12));
        assert!(is_kept(Some(0.3), 2) && is_kept(Some(0.45), 12) && is_kept(None, 12));
    }

    #[test]
    fn only_steady_hits_that_cease_show_that_a_far_surface_has_gone() {
        let [hit, lent, missed] = [Wall::Measured, Wall::Lent, Wall::Missed].map(|wall| (Pose::identity(), wall));
        assert!(is_measurable_after(&[&[hit; 4], &[missed]]));
        assert!(!is_measurable_after(&[&[hit; 5]]));
        assert!(!is_measurable_after(&[&[hit, missed]]));
        assert!(!is_measurable_after(&[&[hit], &[lent; 4], &[missed]]));
        // A turn may have taken the lidar out of range.
        assert!(!is_measurable_after(&[&[hit; 4], &[(Pose::rotation(0.3), Wall::Missed)]]));
    }

    #[test]
    fn a_lent_hit_does_not_show_from_how_far_a_surface_is_measured() {
        let (far, near) = (Pose::translation(-0.8, 0.0), (Pose::identity(), Wall::Missed));
        assert!(is_measurable_after(&[&[(far, Wall::Measured), near]]));
        assert!(!is_measurable_after(&[&[(far, Wall::Lent), near]]));
    }
}
