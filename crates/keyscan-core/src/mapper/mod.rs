//! The mapper: sweeps in, a linked graph of key scans out.

mod choice;
mod posts;
mod prune;
mod recent;
mod upkeep;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub(crate) use upkeep::DEPTH;

use crate::config::{Config, Strategy};
use crate::geometry::{Star, wrap};
use crate::map::{ConstrainedGraph, KeyScan, MAX_KEY_SCANS, Map, MapUpdate, Region, ScanId, ScanKind};
use crate::messages::{Action, Goal, GoalState, MapperStatus, PlannerStatus, Purpose, Sweep};
use crate::{Point, position};
use choice::{MIN_GAIN, SHORT_TRIP};
use posts::Posts;
use prune::Pruner;
use recent::Recent;
use upkeep::Upkeep;

/// Seconds between two comparisons of the live scan with the map, at least.
const UPKEEP_PERIOD: f64 = 0.15;
/// Seconds for which a requested scan waits for the robot to make room.
const ROOM_TIMEOUT: f64 = 8.0;
/// The most scans that are composed in answer to one sweep.
const MAX_COMPOSED: usize = 12;

/// Why no key scan was added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Refusal {
    /// There is no sweep to make it from.
    #[error("no usable scan has come yet")]
    NoSweep,
    /// Its safe polygon would be empty.
    #[error("the robot is too near an obstacle, or the lidar has not seen all round it; move or turn the robot")]
    NoRoom,
    /// It would split the graph.
    #[error("a key scan here would have no edge to the map; move the robot further into a region")]
    NoEdge,
    /// The map is at its limit.
    #[error("the map has {MAX_KEY_SCANS} key scans, which is the limit")]
    Full,
    /// The pose is in doubt.
    #[error("the pose jumped and the scans no longer fit the map; correct the localisation, or call reset_map")]
    Lost,
}

/// The planner's wish for a key scan.
#[derive(Clone, Copy, Debug)]
struct Request {
    leg: u64,
    kind: ScanKind,
    /// When the first sweep for it came, the last heading, and the angle turned since.
    progress: Option<(f64, f64, f64)>,
}

/// The second stage. It owns the map.
#[derive(Clone, Debug)]
pub struct Mapper {
    config: Config,
    map: Map,
    next_id: ScanId,
    recent: Recent,
    posts: Posts,
    upkeep: Upkeep,
    pruner: Pruner,
    status: MapperStatus,
    request: Option<Request>,
    /// The planner's active goal, the one for which scans were last composed, and those scans.
    goal: Option<Goal>,
    anchored: Option<Goal>,
    anchors: Range<ScanId>,
    refusal: Option<Refusal>,
    last_upkeep: f64,
    /// Steps along the trail, where the last was made, and where the last scan was taken in passing.
    steps: u64,
    last_step: Option<Point>,
    last_taken: Option<Point>,
    /// Points of the path that no region covers, and how often each was tried.
    uncovered: Vec<(Point, u32)>,
    /// Openings at which a scan was composed in vain, and at which step.
    tried: BTreeMap<(i64, i64), u64>,
    /// Scans whose surroundings have not been looked over since they changed.
    untended: Vec<ScanId>,
    /// What has changed since the last update was taken.
    unsent: MapUpdate,
    unsent_scans: BTreeSet<ScanId>,
}

impl Mapper {
    /// A mapper with an empty map.
    pub fn new(config: &Config) -> Self {
        let mut map = Map::new(config);
        map.apply(&MapUpdate { keep_out: Some(config.keep_out.clone()), ..MapUpdate::default() });
        Self {
            config: config.clone(),
            map,
            next_id: 0,
            recent: Recent::default(),
            posts: Posts::default(),
            upkeep: Upkeep::default(),
            pruner: Pruner::default(),
            status: MapperStatus::default(),
            request: None,
            goal: None,
            anchored: None,
            anchors: 0..0,
            refusal: None,
            last_upkeep: f64::MIN,
            steps: 0,
            last_step: None,
            last_taken: None,
            uncovered: Vec::new(),
            tried: BTreeMap::new(),
            untended: Vec::new(),
            unsent: MapUpdate { complete: true, ..MapUpdate::default() },
            unsent_scans: BTreeSet::new(),
        }
    }

    /// Replaces the map with a saved one; with the default update, by an empty one.
    pub fn load(&mut self, saved: &MapUpdate) {
        let next_id = saved.scans.iter().map(|scan| scan.id.saturating_add(1)).fold(self.next_id, ScanId::max);
        *self = Self { next_id, request: self.request, ..Self::new(&self.config) };
        self.map.apply(&MapUpdate { complete: true, keep_out: Some(self.config.keep_out.clone()), ..saved.clone() });
        self.untended = self.map.graph().regions().filter(|region| region.is_cut()).map(Region::id).collect();
    }

    /// Takes changed parameters, the keep-out zones among them.
    pub fn reconfigure(&mut self, config: &Config) {
        if config.keep_out != self.config.keep_out {
            self.apply(MapUpdate { keep_out: Some(config.keep_out.clone()), ..MapUpdate::default() });
        }
        self.config = config.clone();
    }

    /// The map.
    pub fn map(&self) -> &Map {
        &self.map
    }

    /// What the planner needs to know.
    pub fn status(&self) -> MapperStatus {
        self.status
    }

    /// What keeps the map from growing, if anything.
    pub fn problem(&self) -> Option<Refusal> {
        self.refusal.or(self.status.epoch.is_none().then_some(Refusal::NoSweep))
    }

    /// What has changed since this was last called. The first update, and the first after a load, is complete.
    pub fn take_update(&mut self) -> Option<MapUpdate> {
        let (mut update, ids) = (std::mem::take(&mut self.unsent), std::mem::take(&mut self.unsent_scans));
        if update.complete {
            return Some(self.map.graph().snapshot());
        }
        for id in ids {
            match self.map.graph().get(id) {
                Some(region) => update.scans.push(region.scan().clone()),
                None => update.removed.push(id),
            }
        }
        (update != MapUpdate::default()).then_some(update)
    }

    /// Takes the planner's report, which may ask for a key scan.
    pub fn on_planner(&mut self, planner: &PlannerStatus) {
        let goal = planner.goal.filter(|_| planner.state == GoalState::Active);
        self.goal = goal;
        let leg = planner.leg;
        if leg.action != Action::Look || leg.id == self.status.answered {
            self.request = None;
        } else if self.request.is_none_or(|request| request.leg != leg.id) {
            let kind = goal.and_then(|goal| goal.purpose.scan_kind()).unwrap_or(ScanKind::Frontier);
            self.request = Some(Request { leg: leg.id, kind, progress: None });
        }
    }

    /// Takes a sweep.
    pub fn on_sweep(&mut self, sweep: &Sweep) {
        if sweep.suspect || !sweep.robot.valid || !self.trusts(sweep) {
            return;
        }
        let robot = position(&sweep.robot.pose);
        let stepped = self.recent.push(sweep);
        self.steps += u64::from(stepped);
        self.posts.note(sweep, self.config.max_range);
        if (sweep.robot.stamp - self.last_upkeep).abs() >= UPKEEP_PERIOD {
            self.last_upkeep = sweep.robot.stamp;
            self.keep_up(sweep);
            self.refusal = None;
            if self.recent.is_ready()
                && self.map.graph().nearest_covered(robot, self.config.radius / 2.0, |_| true).is_none()
            {
                self.refusal = self.add_here(ScanKind::Start).err();
            }
        }
        self.answer_request(sweep);
        if self.config.strategy == Strategy::Tour && stepped && !self.map.graph().is_empty() {
            self.scan_in_passing(robot);
            if let Some(last) = self.last_step.replace(robot) {
                self.cover_path(last, robot);
            }
        }
        self.follow_goal(robot);
        self.tend(robot);
    }

    /// Gives a user's short trip its own scans, and hands those of the last trip over for pruning.
    fn follow_goal(&mut self, robot: Point) {
        let is_short = |goal: &Goal| self.anchored == Some(*goal) || (goal.position - robot).norm() < SHORT_TRIP;
        let trip = self.goal.filter(|goal| goal.purpose == Purpose::User && is_short(goal));
        if trip != self.anchored && self.config.strategy == Strategy::Tour && self.config.bridging {
            self.anchored = trip;
            self.untended.extend(std::mem::take(&mut self.anchors));
            trip.into_iter().for_each(|goal| self.anchor_trip([goal.position, robot]));
        }
    }

    /// Adds a key scan where the robot is, at a user's wish.
    pub fn add_key_scan(&mut self) -> Result<ScanId, Refusal> {
        if self.refusal == Some(Refusal::Lost) {
            return Err(Refusal::Lost);
        }
        self.add_here(ScanKind::Manual)
    }

    /// Whether the sweep's pose can be believed: after a jump, only once the sweep fits the map.
    fn trusts(&mut self, sweep: &Sweep) -> bool {
        if self.status.epoch.is_some_and(|epoch| epoch != sweep.robot.epoch) {
            (self.recent, self.posts, self.last_step) = Default::default();
            if !self.map.graph().is_empty() && !upkeep::agrees(self.map.graph(), sweep) {
                self.refusal = Some(Refusal::Lost);
                return false;
            }
        }
        self.status.epoch = Some(sweep.robot.epoch);
        true
    }

    fn keep_up(&mut self, sweep: &Sweep) {
        let findings = self.upkeep.check(self.map.graph(), sweep, &self.posts, &self.config);
        let renewed =
            |(id, outline): &(ScanId, Star)| Some(KeyScan::new(*id, self.map.graph().get(*id)?.scan().kind, outline));
        let scans: Vec<_> = findings.mended.iter().filter_map(renewed).collect();
        if findings.obstructions.is_some() || !scans.is_empty() {
            self.tried.clear();
            self.apply(MapUpdate { scans, obstructions: findings.obstructions, ..MapUpdate::default() });
        }
    }

    /// Takes the requested scan once the lidar has seen all round and the robot has room, or gives up.
    fn answer_request(&mut self, sweep: &Sweep) {
        let Some(request) = &mut self.request else { return };
        let (now, yaw) = (sweep.robot.stamp, sweep.robot.pose.rotation.angle());
        let (since, last_yaw, turned) = request.progress.unwrap_or((now, yaw, 0.0));
        let turned = turned + wrap(yaw - last_yaw);
        request.progress = Some((since, yaw, turned));
        let Request { leg, kind, .. } = *request;
        let to_turn = sweep.blind.iter().map(|sector| sector.width + 0.3).fold(0.0, f64::max);
        let late = (now - since).abs() > ROOM_TIMEOUT + to_turn / self.config.max_turn_rate;
        if (turned.abs() >= to_turn && self.recent.is_ready()) || late {
            let result = self.add_here(kind);
            if late || result != Err(Refusal::NoRoom) {
                (self.status.answered, self.request) = (leg, None);
                self.tried.clear();
            }
        }
    }

    fn add_here(&mut self, kind: ScanKind) -> Result<ScanId, Refusal> {
        self.recent.newest().ok_or(Refusal::NoSweep)?;
        if self.map.graph().len() >= MAX_KEY_SCANS {
            return Err(Refusal::Full);
        }
        let region = self.region_here(kind).ok_or(Refusal::NoRoom)?;
        // A bridging position is only a forecast; the scan itself must pass Definition 5.
        if kind == ScanKind::Bridging && !ConstrainedGraph::of_scan(self.map.graph(), &region).is_bridging() {
            return Err(Refusal::NoEdge);
        }
        self.add_linked(region).ok_or(Refusal::NoEdge)
    }

    fn region_of(&self, outline: Star, kind: ScanKind) -> Option<Region> {
        let scan = KeyScan::new(self.next_id, kind, &self.posts.added_to(outline, self.map.graph()));
        let usable = scan.check().is_ok() && self.map.graph().len() < MAX_KEY_SCANS;
        usable.then(|| self.map.graph().derive(scan)).filter(|region| !region.safer().is_empty())
    }

    /// The region of a key scan where the robot is, unless it is empty.
    fn region_here(&self, kind: ScanKind) -> Option<Region> {
        self.region_of(self.recent.here(self.map.graph(), self.config.max_range)?, kind)
    }

    /// The region of a key scan composed at `center`, unless it is empty.
    fn region_at(&self, center: Point, kind: ScanKind) -> Option<Region> {
        self.region_of(self.recent.at(self.map.graph(), center, self.config.max_range), kind)
    }

    fn has_edge(&self, region: &Region) -> bool {
        self.map.graph().near(region.center(), 0.0).iter().any(|other| other.is_adjacent(region))
    }

    /// Adds `region` unless it would stay without an edge. One outside all others is added anyway: the robot needs it.
    fn add_linked(&mut self, region: Region) -> Option<ScanId> {
        let id = region.id();
        let outside = region.scan().kind == ScanKind::Start
            || self.map.graph().nearest_covered(region.center(), self.config.radius / 2.0, |_| true).is_none();
        self.add(region);
        if self.config.strategy == Strategy::Tour && self.map.graph().neighbors(id).next().is_none() {
            self.bridge(id, MIN_GAIN);
        }
        if outside || self.map.graph().neighbors(id).next().is_some() {
            return Some(id);
        }
        self.apply(MapUpdate { removed: vec![id], ..MapUpdate::default() });
        None
    }

    fn add(&mut self, region: Region) {
        self.next_id += 1;
        self.unsent_scans.insert(region.id());
        self.untended.push(region.id());
        self.map.insert(region);
    }

    fn apply(&mut self, update: MapUpdate) {
        self.untended.extend(self.map.apply(&update));
        self.unsent_scans.extend(update.scans.iter().map(|scan| scan.id).chain(update.removed));
        self.unsent.obstructions = update.obstructions.or(self.unsent.obstructions.take());
        self.unsent.keep_out = update.keep_out.or(self.unsent.keep_out.take());
    }

    /// Looks over the surroundings of changed scans: bridges, fills pockets, and prunes.
    fn tend(&mut self, robot: Point) {
        if self.config.strategy == Strategy::Paper {
            return self.untended.clear();
        }
        let (first_id, mut centers) = (self.next_id, Vec::<Point>::new());
        let has_budget = |mapper: &Self| ((mapper.next_id - first_id) as usize) < MAX_COMPOSED;
        while let Some(id) = has_budget(self).then(|| self.untended.pop()).flatten() {
            self.untended.retain(|other| *other != id);
            let Some(center) = self.map.graph().get(id).map(Region::center) else { continue };
            if self.config.bridging {
                self.bridge(id, MIN_GAIN);
            }
            if centers.iter().all(|done| (done - center).norm() > self.config.max_range / 3.0) {
                centers.push(center);
                while has_budget(self) && self.fill_pocket(center) {}
            }
        }
        let near = centers.iter().flat_map(|center| self.map.graph().near(*center, self.config.max_range / 3.0));
        let pinned: Vec<_> = self.goal.map(|goal| goal.position).into_iter().chain([robot]).collect();
        for id in near.map(Region::id).filter(|id| !self.anchors.contains(id)).collect::<BTreeSet<_>>() {
            if self.map.graph().get(id).is_some_and(|region| self.pruner.is_redundant(&self.map, region, &pinned)) {
                self.apply(MapUpdate { removed: vec![id], ..MapUpdate::default() });
            }
        }
    }
}
