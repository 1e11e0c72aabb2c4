//! The mapper: sweeps in, a linked graph of key scans out.

mod anchors;
mod builder;
mod bumps;
mod changes;
mod correct;
mod editor;
mod evidence;
mod fit;
mod forgetting;
mod journal;
mod outbox;
mod probes;
mod prune;
mod refusal;
mod requests;
mod selector;
mod trip;
mod trust;
mod views;
mod weighing;

pub use refusal::Refusal;

use std::collections::BTreeSet;

use crate::config::{Config, Strategy};
use crate::geometry::{Extent, Polygon, Segment, Star};
use crate::map::{Map, MapUpdate, Region, ScanGraph, ScanId, ScanKind};
use crate::messages::{MapperStatus, Placement, PlannerStatus, Sweep};
use crate::{Point, Pose, position};
use anchors::Anchors;
use builder::Builder;
use bumps::Bumps;
use changes::{ChangeDetector, Changes};
use editor::Editor;
use evidence::Evidence;
use prune::Pruner;
use requests::Requests;
use selector::Selector;
use trip::Trip;
use trust::Trust;
use views::{SAME_THING, Views};
use weighing::Weighing;

/// No key scan is added by hand where so many lie within this many metres. The radius spans a quarter of a square
/// metre, so a whole one stays under the map file's limit of 200.
const MAX_CROWD: usize = 40;
const CROWD_RADIUS: f64 = 0.75;

/// The second stage. It owns the map.
///
/// ```
/// # use keyscan_core::config::{Config, Drive};
/// # let config = Config::for_robot(Drive::Holonomic, 0.25, 0.5).unwrap();
/// # use keyscan_core::geometry::{Star, Vertex};
/// # let square = |x: f64| {
/// #     let corners = [[2.0, 2.0], [-2.0, 2.0], [-2.0, -2.0], [2.0, -2.0]];
/// #     let ring = corners.map(|[dx, y]| Vertex { point: [x + dx, y].into(), wall: false });
/// #     Star::new([x, 0.0].into(), &ring)
/// # };
/// use keyscan_core::map::Map;
/// use keyscan_core::mapper::Mapper;
/// use keyscan_core::messages::{RobotState, Sweep};
///
/// let mut mapper = Mapper::new(&config);
/// let robot = RobotState { valid: true, ..RobotState::default() };
/// mapper.on_sweep(&Sweep { robot, outline: square(0.0), beam_step: 0.01, ..Sweep::default() });
///
/// // Another process keeps a copy by applying the updates.
/// let mut copy = Map::new(&config);
/// copy.apply(&mapper.take_update().unwrap());
/// assert!(copy.graph().len() == 1 && copy.frontier().openings().count() > 0);
/// ```
#[derive(Clone, Debug)]
pub struct Mapper {
    config: Config,
    editor: Editor,
    anchors: Anchors,
    trust: Trust,
    weighing: Weighing,
    evidence: Evidence,
    /// Whether the floor that was presumed from afar has been withdrawn.
    has_withdrawn: bool,
    changes: ChangeDetector,
    bumps: Bumps,
    requests: Requests,
    selector: Selector,
    trip: Trip,
    pruner: Pruner,
}

impl Mapper {
    /// A mapper with an empty map.
    pub fn new(config: &Config) -> Self {
        Self::with_editor(config, Editor::new(config, &MapUpdate::default(), 0))
    }

    fn with_editor(config: &Config, editor: Editor) -> Self {
        Self {
            config: config.clone(),
            weighing: Weighing::new(editor.graph()),
            evidence: Evidence::default(),
            has_withdrawn: false,
            pruner: Pruner::new(editor.next_id()),
            editor,
            anchors: Anchors::default(),
            trust: Trust::default(),
            changes: ChangeDetector::default(),
            bumps: Bumps::default(),
            requests: Requests::default(),
            selector: Selector::default(),
            trip: Trip::default(),
        }
    }

    /// Replaces the map with a saved one; with the default update, by an empty one.
    pub fn load(&mut self, saved: &MapUpdate) {
        let editor = Editor::new(&self.config, saved, self.editor.next_id());
        *self = Self {
            requests: self.requests,
            bumps: self.bumps.without(|_| true),
            ..Self::with_editor(&self.config, editor)
        };
    }

    /// Takes changed parameters, the keep-out zones among them.
    pub fn reconfigure(&mut self, config: &Config) {
        if config.keep_out != std::mem::replace(&mut self.config, config.clone()).keep_out {
            self.renew_zones();
        }
    }

    fn renew_zones(&mut self) {
        let zones: Vec<_> = self.config.keep_out.iter().chain(self.bumps.zones()).cloned().collect();
        if zones != self.editor.graph().keep_out() {
            self.editor.apply(MapUpdate { keep_out: Some(zones), ..MapUpdate::default() });
            self.pruner = Pruner::new(self.editor.next_id());
            self.selector.retry_openings();
        }
    }

    /// The map.
    pub fn map(&self) -> &Map {
        self.editor.map()
    }

    /// The map, when nothing more is to enter it.
    pub fn into_map(self) -> Map {
        self.editor.into_map()
    }

    /// Whether the scans have shown the pose to be right in the loaded map. Until then every change may be taken back.
    pub fn is_confirmed(&self) -> bool {
        self.editor.journal().is_none()
    }

    /// Whether the map has changes that may be taken back. It should not replace its file while it has.
    pub fn is_provisional(&self) -> bool {
        self.editor.journal().is_some_and(|journal| journal.has_changes(self.editor.graph()))
    }

    /// What the planner needs to know.
    pub fn status(&self) -> MapperStatus {
        MapperStatus { answered: self.requests.answered(), epoch: self.trust.epoch() }
    }

    /// What keeps the map from growing, if anything.
    pub fn problem(&self) -> Option<Refusal> {
        self.trust.refusal().or(self.selector.refusal())
    }

    /// What has changed since this was last called. The first update, and the first after a load, is complete.
    pub fn take_update(&mut self) -> Option<MapUpdate> {
        self.editor.take_update()
    }

    /// Takes the planner's report, which may ask for a key scan.
    pub fn on_planner(&mut self, planner: &PlannerStatus) {
        self.requests.on_planner(planner);
        self.trip.on_planner(planner);
        if self.bumps.note(planner.bump, self.config.radius) {
            self.renew_zones();
        }
    }

    /// Takes the poses of all the localizer's keyframes, oldest first. If their `revision` is new, the map follows.
    pub fn on_keyframes(&mut self, revision: u64, poses: impl Iterator<Item = Pose>) {
        let Some(correction) = self.anchors.on_keyframes(revision, poses, self.editor.graph()) else { return };
        let shift = correction.shift;
        let distorted = correct::apply(&mut self.editor, correction);
        self.evidence.shift(&shift);
        self.selector.shift(&shift);
        correct::compose_again(&mut Builder::new(&mut self.editor, &self.evidence, &self.config), distorted);
        self.attach();
    }

    /// Takes what placed the sweep that comes next. One of another revision than the keyframes' is passed over.
    pub fn on_placement(&mut self, placement: Placement) {
        self.anchors.on_placement(placement);
    }

    /// Takes a sweep.
    pub fn on_sweep(&mut self, sweep: &Sweep) {
        if self.bumps.expire(sweep.robot.stamp) {
            self.renew_zones();
        }
        let is_due = self.changes.is_due(sweep);
        let is_news = is_due || self.requests.is_open() || self.trust.is_news(sweep) || self.evidence.is_step(sweep);
        if sweep.suspect || !sweep.robot.valid || !self.anchors.is_in_step() {
            return;
        }
        if is_news && !self.take_in(sweep, is_due) {
            return;
        }
        self.bridge_and_prune(position(&sweep.robot.pose));
        self.attach();
    }

    /// Forgets the obstructions, and the places where the base was stopped, that `is_meant` accepts. What is still in
    /// sight is soon entered again.
    pub fn clear_obstructions(&mut self, is_meant: impl Fn(Point) -> bool) {
        self.bumps = self.bumps.without(&is_meant);
        self.renew_zones();
        let cleared = self.editor.graph().obstructions().iter().copied().filter(|point| is_meant(*point)).collect();
        self.follow_changes(Changes { cleared, ..Changes::default() });
    }

    /// Makes the `areas` unknown again, with their walls and obstructions. Gives the number of key scans that change.
    pub fn forget(&mut self, areas: &[Polygon]) -> Result<usize, Refusal> {
        if !forgetting::touches(self.editor.graph(), areas) {
            return Err(Refusal::NotMapped);
        }
        let update = self.editor.apply_for_good(|graph| forgetting::update(graph, areas));
        self.evidence = Evidence::default();
        self.selector.retry_openings();
        Ok(update.scans.len() + update.removed.len())
    }

    /// Adds a key scan where the robot is, at a user's wish.
    pub fn add_key_scan(&mut self) -> Result<ScanId, Refusal> {
        self.trust.refusal().map_or(Ok(()), Err)?;
        let here = self.evidence.newest().ok_or(Refusal::NoSweep)?.outline.center();
        let near = self.editor.graph().near(here, CROWD_RADIUS);
        if near.get(MAX_CROWD - 1).is_some_and(|region| (region.center() - here).norm() < CROWD_RADIUS) {
            return Err(Refusal::Crowded);
        }
        Builder::new(&mut self.editor, &self.evidence, &self.config)
            .add_here(ScanKind::Manual)
            .inspect(|_| self.attach())
    }

    /// Lets `sweep` change the map, unless its pose is in doubt. Tells whether it did.
    fn take_in(&mut self, sweep: &Sweep, is_due: bool) -> bool {
        let Some(believed) = self.weighing.weigh(sweep, self.editor.graph(), &self.config) else {
            self.trust.refuse(sweep, Refusal::NoEcho);
            return false;
        };
        if self.trust.has_jumped(sweep) {
            self.evidence = Evidence::default();
            self.selector.forget_path();
        }
        if !self.trust.accepts(sweep, &believed.outline, &mut self.editor, self.config.localize) {
            return false;
        }
        let sweep = &believed;
        let has_stepped =
            self.evidence.keep(views::without_newcomers(sweep, self.editor.graph()).as_ref().unwrap_or(sweep));
        if sweep.dark_range.is_some() && !std::mem::replace(&mut self.has_withdrawn, true) {
            self.withdraw_presumed_floor(self.config.look_range());
        }
        if is_due {
            let changes = self.changes.detect(sweep, self.editor.graph(), &self.config);
            self.follow_changes(changes);
        }
        let (robot, builder) =
            (position(&sweep.robot.pose), &mut Builder::new(&mut self.editor, &self.evidence, &self.config));
        if is_due {
            self.selector.cover_robot(builder, robot);
        }
        if self.requests.answer(builder, sweep) {
            self.selector.retry_openings();
        }
        if has_stepped {
            self.selector.follow_robot(builder, robot);
        }
        true
    }

    fn change_views(&mut self, change: impl FnOnce(&mut Views, &mut Evidence, &ScanGraph)) {
        let mut views = Views::of(self.editor.graph());
        change(&mut views, &mut self.evidence, self.editor.graph());
        self.editor.apply(MapUpdate { views: Some(views.0), ..MapUpdate::default() });
    }

    /// Enters the obstructions, and composes the key scans again that have a wall which has gone.
    fn follow_changes(&mut self, Changes { come, cleared, gone }: Changes) {
        let live = self.evidence.newest().map(|sweep| &sweep.outline);
        self.selector.retry_openings_near(&gone);
        if !(come.is_empty() && cleared.is_empty()) {
            self.selector.retry_openings_near(&cleared);
            self.weighing.on_obstructions(&come, live.map(Star::center).unwrap_or_default(), &cleared);
            let kept = self.editor.graph().obstructions().iter().filter(|point| !cleared.contains(point));
            let obstructions = Some(kept.copied().chain(come).collect());
            self.editor.apply(MapUpdate { obstructions, ..MapUpdate::default() });
        }
        let Some(first) = gone.first() else { return };
        let has_gone =
            |region: &&Region| gone.iter().any(|point| region.measured_walls().is_near(*point, SAME_THING / 2.0));
        let stale = self
            .editor
            .graph()
            .near(*first, 2.0 * self.config.reach())
            .into_iter()
            .filter(has_gone)
            .map(Region::id)
            .collect();
        let live = live.cloned().unwrap_or_default();
        let is_gone = |wall: Segment| changes::goes_with(wall, &gone, &live);
        self.change_views(|views, evidence, graph| {
            evidence.open_walls(is_gone);
            views.open_walls(Extent::of(gone.iter().copied()), is_gone);
            evidence.store(views, true, graph);
        });
        Builder::new(&mut self.editor, &self.evidence, &self.config).compose_again(stale);
    }

    /// Takes the floor from the map that was presumed from further than `reach`, since the lidar has proved to miss
    /// surfaces there.
    fn withdraw_presumed_floor(&mut self, reach: f64) {
        let mut stale = BTreeSet::new();
        self.change_views(|views, evidence, graph| {
            evidence.withdraw(reach);
            for view in views.withdraw(reach) {
                stale.extend(graph.near(view.center(), view.reach()).into_iter().map(Region::id));
            }
        });
        Builder::new(&mut self.editor, &self.evidence, &self.config).compose_again(stale);
        correct::drop_false_obstructions(&mut self.editor);
    }

    /// Stores the views that new key scans rest on, and attaches what is new in the map to keyframes.
    fn attach(&mut self) {
        let written = self.editor.written().iter().filter_map(|id| self.editor.graph().get(*id));
        let here = self.evidence.newest().map(|sweep| sweep.outline.center());
        if let Some(is_here) = written.map(|region| Some(region.center()) == here).reduce(|a, b| a || b) {
            self.change_views(|views, evidence, graph| evidence.store(views, is_here, graph));
        }
        let written = self.editor.take_written();
        if let Some(newest) = self.evidence.newest() {
            self.anchors.attach(&written, self.editor.graph(), newest.outline.center(), self.config.reach());
        }
    }

    /// Composes the scans that the present trip and the latest changes call for, and prunes round them.
    fn bridge_and_prune(&mut self, robot: Point) {
        if self.config.strategy == Strategy::Paper {
            return self.editor.forget_changed();
        }
        let builder = &mut Builder::new(&mut self.editor, &self.evidence, &self.config);
        self.trip.follow(builder, robot);
        let places = self.selector.fill_in(builder);
        self.pruner.prune(&mut self.editor, &places, robot, &self.trip, &self.config);
    }
}
