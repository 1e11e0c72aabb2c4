//! The keyframes that key scans and obstructions hang on, so that the map follows the localizer's corrections.

use std::collections::BTreeMap;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::geometry::displacement;
use crate::map::{KeyScan, MapUpdate, Region, ScanGraph, ScanId, ScanKind};
use crate::messages::{KeyframeId, Placement};
use crate::{Point, Pose, position};

/// A thing is moved once some part of it is this far from where it belongs, in metres.
const SLACK: f64 = 0.015;
/// A key scan is torn when the keyframes that it was fused from have moved this far against each other.
const TEAR: f64 = 0.05;
/// A loaded key scan hangs on a keyframe that it sees, if that is among this many nearest.
const CANDIDATES: usize = 8;

/// A keyframe, and the pose that it had when the thing on it was last placed.
#[derive(Clone, Copy, Debug)]
struct Hook {
    keyframe: KeyframeId,
    then: Pose,
}

#[derive(Clone, Debug)]
struct Hanging {
    hook: Hook,
    /// The other keyframes whose evidence is in the key scan, each with its pose then, seen from the hook.
    sources: BTreeMap<KeyframeId, Pose>,
}

/// How the map must change after a correction.
pub(super) struct Correction {
    /// What has moved, in its new place.
    pub update: MapUpdate,
    /// The key scans that must be derived again.
    pub torn: Vec<ScanId>,
    /// The motion of the robot, and of what it has just seen.
    pub shift: Pose,
    /// The farthest that any key scan has moved, in metres.
    pub farthest: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Anchors {
    /// The revision that the map is placed for; none before the localizer is heard.
    revision: Option<u64>,
    keyframes: Vec<Pose>,
    /// What placed the present sweep.
    placement: Option<Placement>,
    scans: BTreeMap<ScanId, Hanging>,
    obstructions: BTreeMap<[u64; 2], Hook>,
}

fn bits(point: &Point) -> [u64; 2] {
    [point.x.to_bits(), point.y.to_bits()]
}

impl Anchors {
    pub fn on_placement(&mut self, placement: Placement) {
        self.placement = Some(placement);
    }

    /// Whether the present sweep and the map are placed for one revision.
    pub fn is_in_step(&self) -> bool {
        self.placement.map(|placement| placement.revision) == self.revision
    }

    /// Takes the poses of all keyframes. Gives what follows for `graph` if they have been corrected.
    pub fn on_keyframes(
        &mut self,
        revision: u64,
        poses: impl Iterator<Item = Pose>,
        graph: &ScanGraph,
    ) -> Option<Correction> {
        let (before, robot) = (self.revision.replace(revision), self.robot_hook());
        if before != Some(revision) {
            self.keyframes.clear();
        }
        self.keyframes.extend(poses.skip(self.keyframes.len()));
        if before.is_none() {
            self.hang_loaded(graph);
        }
        let shift = robot.map_or(Pose::identity(), |hook| self.shift(&hook));
        before.filter(|before| *before != revision).map(|_| self.correction(graph, shift))
    }

    /// Hangs the key scans that have been `written`, and new obstructions. They were made by a robot at `robot`, of
    /// its own view and of the map within `range`.
    pub fn hang(&mut self, written: &[ScanId], graph: &ScanGraph, robot: Point, range: f64) {
        let Some(own) = self.robot_hook() else { return };
        for region in written.iter().filter_map(|id| graph.get(*id)) {
            let near = graph.near(region.center(), range / 2.0);
            let hooks: Vec<_> =
                near.iter().filter_map(|other| Some(self.scans.get(&other.id())?.hook.keyframe)).collect();
            let distance = (region.center() - robot).norm();
            let keyframe = hooks.first().filter(|_| distance > range / 2.0).copied().unwrap_or(own.keyframe);
            let (is_new, hook) = (!self.scans.contains_key(&region.id()), self.hook(keyframe).unwrap_or(own));
            let hanging = self.scans.entry(region.id()).or_insert(Hanging { hook, sources: BTreeMap::new() });
            let sources = hooks.into_iter().filter(|_| is_new).chain((distance < 2.0 * range).then_some(own.keyframe));
            let pose = |id: KeyframeId| self.keyframes.get(id as usize).copied().unwrap_or_default();
            for source in sources {
                hanging.sources.entry(source).or_insert(pose(hanging.hook.keyframe).inv_mul(&pose(source)));
            }
        }
        written.iter().filter(|id| graph.get(**id).is_none()).for_each(|id| _ = self.scans.remove(id));
        let hook = |point: &Point| (bits(point), self.obstructions.get(&bits(point)).copied().unwrap_or(own));
        self.obstructions = graph.obstructions().iter().map(hook).collect();
    }

    fn hang_loaded(&mut self, graph: &ScanGraph) {
        let places = self.keyframes.iter().zip(0..).map(|(pose, id)| GeomWithData::new(position(pose).into(), id));
        let places: RTree<GeomWithData<[f64; 2], KeyframeId>> = RTree::bulk_load(places.collect());
        let nearest = |point: Point| places.nearest_neighbor_iter(point.into()).take(CANDIDATES);
        for region in graph.regions() {
            let seen = nearest(region.center()).find(|place| region.outline().contains((*place.geom()).into()));
            let hook = seen.or(nearest(region.center()).next()).and_then(|place| self.hook(place.data));
            self.scans.extend(hook.map(|hook| (region.id(), Hanging { hook, sources: BTreeMap::new() })));
        }
        let hook = |point: &Point| Some((bits(point), self.hook(nearest(*point).next()?.data)?));
        self.obstructions = graph.obstructions().iter().filter_map(hook).collect();
    }

    fn correction(&mut self, graph: &ScanGraph, shift: Pose) -> Correction {
        let mut correction = Correction { update: MapUpdate::default(), torn: Vec::new(), shift, farthest: 0.0 };
        for region in graph.regions() {
            let Some(hanging) = self.scans.get(&region.id()) else { continue };
            correction.torn.extend(self.is_torn(hanging, region).then_some(region.id()));
            let Some((shift, hook)) = self.due(&hanging.hook, region.center(), region.reach()) else { continue };
            let moved = shift * region.scan().pose;
            let pose = Pose::new(moved.translation.vector, moved.rotation.angle());
            correction.update.scans.push(KeyScan { pose, ..region.scan().clone() });
            correction.farthest = correction.farthest.max(displacement(&shift, region.center(), region.reach()));
            self.scans.entry(region.id()).and_modify(|hanging| hanging.hook = hook);
        }
        let moved = |point: &Point| {
            let hook = self.obstructions.get(&bits(point)).copied();
            let due = hook.and_then(|hook| self.due(&hook, *point, 0.0));
            due.map_or((*point, hook), |(shift, hook)| (shift * point, Some(hook)))
        };
        let (points, hooks): (Vec<_>, Vec<_>) = graph.obstructions().iter().map(moved).unzip();
        self.obstructions = points.iter().zip(hooks).filter_map(|(point, hook)| Some((bits(point), hook?))).collect();
        correction.update.obstructions = Some(points).filter(|points| points != graph.obstructions());
        correction
    }

    /// The motion that is due to a thing of this `center` and `reach`, if any, and its hook after that.
    fn due(&self, hook: &Hook, center: Point, reach: f64) -> Option<(Pose, Hook)> {
        Some(self.shift(hook)).filter(|shift| displacement(shift, center, reach) > SLACK).zip(self.hook(hook.keyframe))
    }

    fn is_torn(&self, hanging: &Hanging, region: &Region) -> bool {
        let Some(anchor) = self.hook(hanging.hook.keyframe) else { return false };
        let center = self.shift(&hanging.hook) * region.center();
        let strain = |(source, seen): (&KeyframeId, &Pose)| {
            displacement(&self.shift(&Hook { keyframe: *source, then: anchor.then * seen }), center, region.reach())
        };
        region.scan().kind != ScanKind::Manual && hanging.sources.iter().map(strain).any(|strain| strain > TEAR)
    }

    /// How a keyframe has moved since `hook` was made.
    fn shift(&self, hook: &Hook) -> Pose {
        self.hook(hook.keyframe).map_or(Pose::identity(), |now| now.then * hook.then.inverse())
    }

    fn hook(&self, keyframe: KeyframeId) -> Option<Hook> {
        Some(Hook { keyframe, then: *self.keyframes.get(keyframe as usize)? })
    }

    /// The robot's own anchor. If word of that has yet to come, the newest keyframe is next to it.
    fn robot_hook(&self) -> Option<Hook> {
        self.hook(self.placement?.anchor.min(self.keyframes.len().checked_sub(1)? as KeyframeId))
    }
}
