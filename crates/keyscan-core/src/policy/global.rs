//! The global policy: Algorithm 1 and Definition 2.

use std::cell::OnceCell;

use super::Path;
use super::dijkstra::{self, Assignment, Limits};
use crate::Point;
use crate::config::{ActiveRule, Config, LocalPolicy};
use crate::geometry::{Segment, SpeedZone};
use crate::map::{Region, ScanGraph, ScanId};

/// The way through a scan of higher cost must be this many metres shorter before the active scan is left for it.
const SCAN_SWITCH_COST: f64 = 0.05;
/// Two regions put the delay of one squeeze this far apart, in metres, since each sees other walls of it.
const DELAY_ERROR: f64 = 0.25;
/// Values that differ by less than this are equal.
const ROUNDING: f64 = 1e-9;
/// A local goal is reached within this distance, in metres.
const AT_LOCAL_GOAL: f64 = 1e-3;

/// A scan that could be the active one.
#[derive(Clone, Copy)]
struct Candidate {
    /// What the active rule makes of it. Less is better.
    value: f64,
    assignment: Assignment,
    /// The point of its safe polygon that stands for the robot.
    robot: Point,
}

impl Candidate {
    /// Of equal values the cheaper scan wins, and then the lower number.
    fn beats(&self, other: &Self) -> bool {
        let rank = |candidate: &Self| (candidate.assignment.cost, candidate.assignment.scan);
        self.value < other.value - ROUNDING || (self.value < other.value + ROUNDING && rank(self) < rank(other))
    }

    /// The delay that squeezes add on the way to its local goal.
    fn delay(&self, graph: &ScanGraph) -> f64 {
        graph.get(self.assignment.scan).map_or(0.0, |region| {
            let bend = region.safe().project(self.robot, self.assignment.goal);
            region.delay(self.robot, bend) + region.delay(bend, self.assignment.goal)
        })
    }

    /// A scan whose local goal the robot at `x` has reached has done its work, whatever the rule says.
    fn is_done(&self, x: Point) -> bool {
        self.is_within(AT_LOCAL_GOAL, x)
    }

    /// Whether `x` is within this `distance` of its local goal, and the way goes on from there.
    fn is_within(&self, distance: f64, x: Point) -> bool {
        self.assignment.beyond > 0.0 && (self.assignment.goal - x).norm() < distance
    }
}

/// The field at one position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Guidance {
    /// The active scan's assignment.
    pub active: Assignment,
    /// The point to move towards.
    pub aim: Point,
    /// The metres left to the goal, at most.
    pub remaining: f64,
}

/// A feedback policy that leads to one goal from all regions connected to it.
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
/// # use keyscan_core::map::{KeyScan, Map, MapUpdate, ScanKind};
/// # let mut map = Map::new(&config);
/// # map.apply(&MapUpdate { scans: vec![KeyScan::new(0, ScanKind::Start, &square(0.0))], ..MapUpdate::default() });
/// use keyscan_core::Point;
/// use keyscan_core::policy::Policy;
///
/// let policy = Policy::new(map.graph(), Point::new(1.0, 1.0), &config);
/// let guidance = policy.guide(map.graph(), Point::new(-1.0, 1.0), None).expect("the robot is in a region");
/// assert_eq!((guidance.aim, guidance.remaining), (Point::new(1.0, 1.0), 2.0));
/// assert!(policy.guide(map.graph(), Point::new(9.0, 0.0), None).is_none());
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Policy {
    /// The goal.
    pub goal: Point,
    /// The policy within a region.
    pub local: LocalPolicy,
    /// How the active scan is chosen.
    pub rule: ActiveRule,
    /// The key scans from which the goal can be reached, in order of number.
    pub assignments: Vec<Assignment>,
    /// The speed, in m/s, and the zones that its times are reckoned with.
    pub top_speed: f64,
    /// See `top_speed`.
    pub speed_zones: Vec<SpeedZone>,
    /// The path to follow instead of the field, where the heading matters.
    pub path: Option<Path>,
}

impl Policy {
    /// Algorithm 1, with the policy, cost and rule that `config` names.
    pub fn new(graph: &ScanGraph, goal: Point, config: &Config) -> Self {
        Self::limited(graph, goal, config, Limits::default())
    }

    /// The same, within `limits`.
    pub(crate) fn limited(graph: &ScanGraph, goal: Point, config: &Config, limits: Limits) -> Self {
        Self { assignments: dijkstra::assign(graph, goal, config, limits), ..Self::without_field(goal, config) }
    }

    /// A policy that has no field. It is of use with a path.
    pub(crate) fn without_field(goal: Point, config: &Config) -> Self {
        let (local, rule, top_speed) = (config.policy, config.active_rule, config.max_speed);
        let speed_zones = config.speed_zones.clone();
        Self { goal, local, rule, assignments: Vec::new(), top_speed, speed_zones, path: None }
    }

    /// The point to head for from `x`, and the time from there to the goal as metres at top speed. It is cheaper than
    /// [`Policy::guide`], and leaves out the squeezes of the first region.
    pub(crate) fn outlook(&self, graph: &ScanGraph, x: Point) -> Option<(Point, f64)> {
        let mut best = None::<(f64, Point)>;
        graph.visit_near(x, 0.0, |_, region| {
            let Some(given) = self.assignment(region.id()).filter(|_| region.safe().contains(x)) else { return };
            let aim = region.safe().project(x, given.goal);
            let time = given.beyond + given.delay + self.time_by(x, aim, given.goal, graph);
            best = best.filter(|(least, _)| *least <= time).or(Some((time, aim)));
        });
        best.map(|(time, aim)| (aim, time - (aim - x).norm()))
    }

    /// The time from `x` by way of `bend` to `end` under the speed zones, as metres at top speed.
    fn time_by(&self, x: Point, bend: Point, end: Point, graph: &ScanGraph) -> f64 {
        let delay = |way: Segment| SpeedZone::delay(&self.speed_zones, way, graph.radius(), self.top_speed);
        (bend - x).norm() + (end - bend).norm() + delay(Segment(x, bend)) + delay(Segment(bend, end))
    }

    /// What this key scan was given, if the goal can be reached from it.
    pub fn assignment(&self, scan: ScanId) -> Option<&Assignment> {
        self.assignments
            .binary_search_by_key(&scan, |assignment| assignment.scan)
            .ok()
            .map(|index| &self.assignments[index])
    }

    /// The global policy at `x`; none outside the regions that lead to the goal. It allocates only for a region
    /// whose safe polygon has not been asked for yet.
    ///
    /// `held` is the scan that was active before, and the point of its safe polygon that stands for the robot. It
    /// stays active unless another is clearly better, so that noise cannot flip the choice back and forth.
    pub fn guide(&self, graph: &ScanGraph, x: Point, held: Option<(ScanId, Point)>) -> Option<Guidance> {
        let held = held.and_then(|(scan, x)| self.rate(graph, graph.get(scan)?, x));
        let (mut best, helds_delay) = (None::<Candidate>, OnceCell::new());
        graph.visit_near(x, 0.0, |_, region| {
            let Some(mut candidate) = region.safe().contains(x).then(|| self.rate(graph, region, x)).flatten() else {
                return;
            };
            let is_better = |candidate: &Candidate| held.is_none_or(|held| self.replaces(candidate, &held, x));
            // Squeezes are dear to find, so those within a region are looked for only if it wins without them.
            if self.rule == ActiveRule::Time
                && is_better(&candidate)
                && held.is_none_or(|held| held.assignment.scan != region.id())
            {
                let own = candidate.delay(graph);
                candidate.value += held.map_or(own, |held| {
                    let helds = *helds_delay.get_or_init(|| held.delay(graph));
                    let difference = own + candidate.assignment.delay - helds - held.assignment.delay;
                    own - helds - difference.clamp(-DELAY_ERROR, DELAY_ERROR)
                });
            }
            if is_better(&candidate) && best.is_none_or(|best| candidate.beats(&best)) && !candidate.is_done(x) {
                best = Some(candidate);
            }
        });
        let Candidate { assignment: active, robot: x, .. } = best.or(held)?;
        let aim = self.local.aim(graph.get(active.scan)?.safe(), x, active.goal);
        Some(Guidance { active, aim, remaining: (aim - x).norm() + (active.goal - aim).norm() + active.beyond })
    }

    /// `region` as a candidate for a robot at `x`, if the goal can be reached from it.
    fn rate(&self, graph: &ScanGraph, region: &Region, x: Point) -> Option<Candidate> {
        let assignment = *self.assignment(region.id())?;
        let value = match self.rule {
            ActiveRule::ScanCost => assignment.cost,
            ActiveRule::TotalCost => assignment.cost + self.local.navigation_cost(region.safe(), x, assignment.goal),
            ActiveRule::PathLength => assignment.beyond + region.safe().path_length(x, assignment.goal),
            ActiveRule::Time => {
                let bend = region.safe().project(x, assignment.goal);
                assignment.beyond + assignment.delay + self.time_by(x, bend, assignment.goal, graph)
            }
        };
        Some(Candidate { value, assignment, robot: x })
    }

    /// Whether `candidate` is so much better for a robot at `x` that the `held` scan is left for it.
    fn replaces(&self, candidate: &Candidate, held: &Candidate, x: Point) -> bool {
        let is_cheaper = candidate.assignment.cost < held.assignment.cost;
        let allowance = match self.rule {
            // The way by a local goal can seem quicker right up to it, by the error of the delays. The robot would
            // swing to and fro there.
            ActiveRule::Time if is_cheaper && held.is_within(DELAY_ERROR, x) => 2.0 * DELAY_ERROR,
            ActiveRule::Time if !is_cheaper && candidate.is_within(DELAY_ERROR, x) => f64::NEG_INFINITY,
            _ if is_cheaper => ROUNDING,
            ActiveRule::PathLength | ActiveRule::Time => -SCAN_SWITCH_COST,
            // These costs can rise when the active scan changes, so a switch to a costlier scan could cycle.
            ActiveRule::ScanCost | ActiveRule::TotalCost => f64::NEG_INFINITY,
        };
        candidate.value < held.value + allowance || (held.is_done(x) && is_cheaper)
    }

    /// The path that the policy takes from `start`, in steps of at most `step` metres; none if it does not arrive.
    pub fn trace(&self, graph: &ScanGraph, start: Point, step: f64) -> Option<Vec<Point>> {
        let leads = |region: &Region| self.assignment(region.id()).is_some();
        let (mut x, _) = graph.nearest_covered(start, graph.entry_reach(), leads)?;
        let mut guidance = self.guide(graph, x, None)?;
        let mut path = vec![start];
        for _ in 0..(4.0 * guidance.remaining / step) as usize + 100 {
            x += (guidance.aim - x).cap_magnitude(step);
            path.push(x);
            if (x - self.goal).norm() < 1e-6 {
                return Some(path);
            }
            x = graph.get(guidance.active.scan)?.safe().nearest_inside(x)?;
            guidance = self.guide(graph, x, Some((guidance.active.scan, x)))?;
        }
        None
    }
}
