//! Algorithm 1: Dijkstra's search from the goal, which gives each key scan a cost and a local goal.

use crate::Point;
use crate::config::{Config, LocalCost};
use crate::geometry::{Segment, SpeedZone};
use crate::map::{NEIGHBORHOOD, NodeIndex, Queue, ScanGraph, ScanId};

/// A search for one robot goes on this many metres of route beyond it, in case it is pushed or must back off.
const BEYOND_ROBOT: f64 = 10.0;
/// Every step costs at least this, so that no two scans can hand the robot to each other.
const LEAST_COST: f64 = 1e-9;
const AT_GOAL: u32 = u32::MAX;

/// What Algorithm 1 gives one key scan.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Assignment {
    /// The key scan.
    pub scan: ScanId,
    /// The cost to go from this scan to the goal, by the parameter `cost`: the paper's scancost.
    pub cost: f64,
    /// The paper's scangoal: the next scan's centre, or the goal.
    pub goal: Point,
    /// The metres from that local goal to the goal, from centre to centre.
    pub beyond: f64,
    /// The seconds that narrow passages and speed zones add after the local goal, times `max_speed`. It is zero
    /// unless the cost is time.
    pub delay: f64,
}

/// What a search may leave out.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits<'a> {
    /// Edges that pass within the robot's radius of these places are not used.
    pub avoided: &'a [Point],
    /// If given, key scans that are beyond both this place and the goal's [`NEIGHBORHOOD`] get no assignment.
    pub robot: Option<Point>,
}

/// The move to `node`, whose local goal is known, from its neighbour `next`.
struct Step {
    node: NodeIndex,
    next: NodeIndex,
    time: f64,
    local_goal: Point,
    /// Whether `next` is as cheap as `node` already, so that the move's cost does not matter.
    is_settled: bool,
}

struct Search<'a> {
    graph: &'a ScanGraph,
    queue: Queue,
    costs: Vec<f64>,
    /// For each node, how many were assigned before the neighbour that it leads to; [`AT_GOAL`] if it needs none.
    successors: Vec<u32>,
}

/// The assignments of the key scans from which `goal` can be reached, in order of number.
pub(super) fn assign(graph: &ScanGraph, goal: Point, config: &Config, limits: Limits) -> Vec<Assignment> {
    let (cost, zones) = (config.cost, &config.speed_zones);
    let slowing = |a: Point, b: Point| SpeedZone::delay(zones, Segment(a, b), graph.radius(), config.max_speed);
    let is_usable = |a: Point, b: Point| limits.avoided.iter().all(|at| Segment(a, b).distance(*at) > graph.radius());
    let mut search = Search::new(graph);
    graph.visit_near(goal, 0.0, |node, region| {
        if region.covers(goal) && is_usable(region.center(), goal) {
            search.start_at(
                node,
                match cost {
                    LocalCost::PathLength => (goal - region.center()).norm(),
                    LocalCost::Time => {
                        (goal - region.center()).norm()
                            + region.delay(region.center(), goal)
                            + slowing(region.center(), goal)
                    }
                    cost => cost.between(region.safe(), region.center(), goal),
                },
            );
        }
    });
    // The usual case gets a copy of the search to itself, with nothing to decide at each edge.
    let mut assignments = if cost == LocalCost::Time && limits.avoided.is_empty() && zones.is_empty() {
        search.spread(goal, limits.robot, |step| step.time)
    } else {
        search.spread(goal, limits.robot, |step| match cost {
            _ if step.is_settled || !is_usable(graph.center(step.node), graph.center(step.next)) => f64::INFINITY,
            LocalCost::Time => step.time + slowing(graph.center(step.node), graph.center(step.next)),
            LocalCost::PathLength => (graph.center(step.next) - graph.center(step.node)).norm(),
            cost => cost.between(graph.at(step.node).safe(), graph.center(step.next), step.local_goal),
        })
    };
    if cost != LocalCost::Time {
        assignments.iter_mut().for_each(|assignment| assignment.delay = 0.0);
    }
    assignments.sort_unstable_by_key(|assignment| assignment.scan);
    assignments
}

impl<'a> Search<'a> {
    fn new(graph: &'a ScanGraph) -> Self {
        let nodes = graph.node_bound();
        Self { graph, queue: Queue::new(), costs: vec![f64::INFINITY; nodes], successors: vec![0; nodes] }
    }

    fn start_at(&mut self, node: NodeIndex, cost: f64) {
        (self.costs[node], self.successors[node]) = (cost, AT_GOAL);
        self.queue.push(node, cost);
    }

    /// Assigns key scans, cheapest first, until none is left or the search is well past the `robot`.
    fn spread(mut self, goal: Point, robot: Option<Point>, cost_of: impl Fn(Step) -> f64) -> Vec<Assignment> {
        let graph = self.graph;
        let mut assignments = Vec::<Assignment>::with_capacity(graph.len().min(NEIGHBORHOOD));
        // The centre of each assigned key scan, and the metres from there to the goal.
        let mut centers = Vec::with_capacity(assignments.capacity());
        let (mut robots_nodes, mut enough) = (nodes_at(graph, robot), f64::INFINITY);
        while let Some((node, cost)) = self.queue.pop() {
            if cost != self.costs[node] {
                continue;
            }
            let (center, successor) = (graph.center(node), self.successors[node] as usize);
            let (local_goal, beyond) = centers.get(successor).copied().unwrap_or((goal, 0.0));
            if assignments.len() >= NEIGHBORHOOD && beyond > enough {
                break;
            }
            let delay = assignments.get(successor).map_or(0.0, |next| (next.cost - beyond).max(0.0));
            let to_goal = beyond + (local_goal - center).norm();
            if robots_nodes.contains(&node) {
                (robots_nodes, enough) = (Vec::new(), to_goal + BEYOND_ROBOT);
            }
            for (next, time) in graph.links(node) {
                let known = self.costs[next];
                let total =
                    cost + cost_of(Step { node, next, time, local_goal, is_settled: known <= cost }).max(LEAST_COST);
                if total < known {
                    (self.costs[next], self.successors[next]) = (total, assignments.len() as u32);
                    self.queue.push(next, total);
                }
            }
            assignments.push(Assignment { scan: graph.id(node), cost, goal: local_goal, beyond, delay });
            centers.push((center, to_goal));
        }
        assignments
    }
}

/// The nodes whose regions hold `place`.
fn nodes_at(graph: &ScanGraph, place: Option<Point>) -> Vec<NodeIndex> {
    let mut nodes = Vec::new();
    if let Some(place) = place.filter(|_| graph.len() > NEIGHBORHOOD) {
        graph.visit_near(place, 0.0, |node, region| nodes.extend(region.covers(place).then_some(node)));
    }
    nodes
}
