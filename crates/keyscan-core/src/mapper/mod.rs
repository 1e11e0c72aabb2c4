//! The mapper: sweeps in, a linked graph of key scans out.

mod anchors;
mod builder;
mod changes;
mod correct;
mod editor;
mod evidence;
mod fit;
mod journal;
mod outbox;
mod posts;
mod probes;
mod prune;
mod recent;
mod refusal;
mod requests;
mod selector;
mod standpoint;
mod surfaces;
mod trip;
mod trust;

pub use refusal::Refusal;

use crate::config::{Config, Strategy};
use crate::map::{Map, MapUpdate, ScanId, ScanKind};
use crate::messages::{MapperStatus, Placement, PlannerStatus, Sweep};
use crate::{Point, Pose, position};
use anchors::Anchors;
use builder::Builder;
use changes::ChangeDetector;
use editor::Editor;
use evidence::Evidence;
use prune::Pruner;
use requests::Requests;
use selector::Selector;
use trip::Trip;
use trust::Trust;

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
    evidence: Evidence,
    changes: ChangeDetector,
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
            evidence: Evidence::of(editor.graph()),
            editor,
            anchors: Anchors::default(),
            trust: Trust::default(),
            changes: ChangeDetector::default(),
            requests: Requests::default(),
            selector: Selector::default(),
            trip: Trip::default(),
            pruner: Pruner::default(),
        }
    }

    /// Replaces the map with a saved one; with the default update, by an empty one.
    pub fn load(&mut self, saved: &MapUpdate) {
        let editor = Editor::new(&self.config, saved, self.editor.next_id());
        *self = Self { requests: self.requests, ..Self::with_editor(&self.config, editor) };
    }

    /// Takes changed parameters, the keep-out zones among them.
    pub fn reconfigure(&mut self, config: &Config) {
        if config.keep_out != self.config.keep_out {
            self.editor.apply(MapUpdate { keep_out: Some(config.keep_out.clone()), ..MapUpdate::default() });
        }
        self.config = config.clone();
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
    }

    /// Takes the poses of all the localizer's keyframes, oldest first. If their `revision` is new, the map follows.
    pub fn on_keyframes(&mut self, revision: u64, poses: impl Iterator<Item = Pose>) {
        let Some(correction) = self.anchors.on_keyframes(revision, poses, self.editor.graph()) else { return };
        let (shift, farthest) = (correction.shift, correction.farthest);
        let torn = correct::apply(&mut self.editor, correction);
        self.evidence.follow(&shift, farthest, self.editor.graph());
        self.selector.shift(&shift);
        correct::compose_again(&mut Builder::new(&mut self.editor, &self.evidence, &self.config), torn);
        self.attach();
    }

    /// Takes what placed the sweep that comes next. One of another revision than the keyframes' is passed over.
    pub fn on_placement(&mut self, placement: Placement) {
        self.anchors.on_placement(placement);
    }

    /// Takes a sweep.
    pub fn on_sweep(&mut self, sweep: &Sweep) {
        let is_due = self.changes.is_due(sweep);
        let is_news = is_due || self.requests.is_open() || self.trust.is_news(sweep) || self.evidence.is_news(sweep);
        if sweep.suspect || !sweep.robot.valid || !self.anchors.is_in_step() {
            return;
        }
        if is_news && !self.take_in(sweep, is_due) {
            return;
        }
        self.bridge_and_prune(position(&sweep.robot.pose));
        self.attach();
    }

    /// Adds a key scan where the robot is, at a user's wish.
    pub fn add_key_scan(&mut self) -> Result<ScanId, Refusal> {
        if self.trust.refusal() == Some(Refusal::Lost) {
            return Err(Refusal::Lost);
        }
        let here = self.evidence.recent().newest().ok_or(Refusal::NoSweep)?.outline.center();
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
        if self.trust.has_jumped(sweep) {
            self.evidence.forget_sweeps();
            self.selector.forget_path();
        }
        let believed = self.evidence.weigh(sweep, self.editor.graph());
        if !self.trust.accepts(sweep, &believed.outline, &mut self.editor, self.config.localize) {
            return false;
        }
        let sweep = &believed;
        let has_stepped = self.evidence.keep(sweep, &self.config);
        if is_due && self.changes.detect(&mut self.editor, sweep, &self.evidence, &self.config) {
            self.evidence.forget_outdated();
            self.selector.retry_openings();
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

    /// Attaches what is new in the map to keyframes.
    fn attach(&mut self) {
        let written = self.editor.take_written();
        if let Some(newest) = self.evidence.recent().newest() {
            self.anchors.attach(&written, self.editor.graph(), newest.outline.center(), self.config.max_range);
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
