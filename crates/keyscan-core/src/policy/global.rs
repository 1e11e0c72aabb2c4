//! The global policy: Algorithm 1 and Definition 2.

use super::{Limits, LocalPolicy, dijkstra};
use crate::config::Config;
use crate::map::{Region, ScanGraph, ScanId};
use crate::{Point, named_enum};

named_enum! {
    /// How the active scan is chosen among those whose safe polygons hold the robot.
    pub enum ActiveRule {
        /// The least scan cost (Definition 2).
        ScanCost = "scan_cost",
        /// The least scan cost plus navigation cost (the footnote to Definition 2).
        TotalCost = "total_cost",
        /// The shortest way from the robot to the goal, in metres. Not in the paper.
        PathLength = "path_length",
    }
}

/// The way through a scan of higher cost must be this many metres shorter before the active scan is left for it.
const HYSTERESIS: f64 = 0.05;

/// What Algorithm 1 gives one key scan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assignment {
    /// The key scan.
    pub scan: ScanId,
    /// The paper's scancost.
    pub cost: f64,
    /// The paper's scangoal: the next scan's centre, or the goal.
    pub goal: Point,
    /// The metres from that local goal to the goal, from centre to centre.
    pub beyond: f64,
}

/// The field at one position.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guidance {
    /// The active scan's assignment.
    pub active: Assignment,
    /// The point to move towards.
    pub aim: Point,
    /// The metres left to the goal, at most.
    pub remaining: f64,
}

/// A feedback policy that leads to one goal from all regions connected to it.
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
}

impl Policy {
    /// Algorithm 1, with the policy, cost and rule that `config` names.
    pub fn new(graph: &ScanGraph, goal: Point, config: &Config) -> Self {
        Self::limited(graph, goal, config, Limits::default())
    }

    /// The same, within `limits`.
    pub(crate) fn limited(graph: &ScanGraph, goal: Point, config: &Config, limits: Limits) -> Self {
        let assignments = dijkstra::assign(graph, goal, config.cost, limits);
        Self { goal, local: config.policy, rule: config.active_rule, assignments }
    }

    /// What this key scan was given, if the goal can be reached from it.
    pub fn assignment(&self, scan: ScanId) -> Option<&Assignment> {
        self.assignments
            .binary_search_by_key(&scan, |assignment| assignment.scan)
            .ok()
            .map(|index| &self.assignments[index])
    }

    /// The global policy at `x`; none outside the regions that lead to the goal. Allocates nothing.
    ///
    /// `held` is the scan that was active before, and the point of its safe polygon that stands for the robot. It
    /// stays active unless another is clearly better, so that noise cannot flip the choice back and forth.
    pub fn guide(&self, graph: &ScanGraph, x: Point, held: Option<(ScanId, Point)>) -> Option<Guidance> {
        let rate = |region: &Region, x: Point| {
            let assignment = *self.assignment(region.id())?;
            let value = match self.rule {
                ActiveRule::ScanCost => assignment.cost,
                ActiveRule::TotalCost => {
                    assignment.cost + self.local.navigation_cost(region.safe(), x, assignment.goal)
                }
                ActiveRule::PathLength => assignment.beyond + region.safe().path_length(x, assignment.goal),
            };
            Some((value, assignment, x))
        };
        let held = held.and_then(|(scan, x)| rate(graph.get(scan)?, x));
        let mut best = None::<(f64, Assignment, Point)>;
        graph.visit_near(x, 0.0, |_, region| {
            let Some(rated) = region.safe().contains(x).then(|| rate(region, x)).flatten() else { return };
            // A scan whose local goal is reached has done its work, whatever the rule says.
            let done = |(_, assignment, _): &(f64, Assignment, Point)| {
                assignment.beyond > 0.0 && (assignment.goal - x).norm() < 1e-3
            };
            let beats_held = held.is_none_or(|held| {
                let slack = match self.rule {
                    _ if rated.1.cost < held.1.cost => 1e-9,
                    ActiveRule::PathLength => -HYSTERESIS,
                    // The footnote's sum can rise at a hand-over, so going back could repeat for ever.
                    ActiveRule::ScanCost | ActiveRule::TotalCost => f64::NEG_INFINITY,
                };
                rated.0 < held.0 + slack || (done(&held) && rated.1.cost < held.1.cost)
            });
            // Values that differ only by rounding are ties: the cheaper scan wins, then the lower number.
            let beats_best = best.is_none_or(|best| {
                rated.0 < best.0 - 1e-9
                    || (rated.0 < best.0 + 1e-9 && (rated.1.cost, rated.1.scan) < (best.1.cost, best.1.scan))
            });
            if beats_held && beats_best && !done(&rated) {
                best = Some(rated);
            }
        });
        let (_, active, x) = best.or(held)?;
        let aim = self.local.aim(graph.get(active.scan)?.safe(), x, active.goal);
        Some(Guidance { active, aim, remaining: (aim - x).norm() + (active.goal - aim).norm() + active.beyond })
    }

    /// The path that the policy takes from `start`, in steps of at most `step` metres; none if it does not arrive.
    pub fn trace(&self, graph: &ScanGraph, start: Point, step: f64) -> Option<Vec<Point>> {
        let leads = |region: &Region| self.assignment(region.id()).is_some();
        let (mut x, _) = graph.nearest_covered(start, crate::map::entry_reach(graph), leads)?;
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
