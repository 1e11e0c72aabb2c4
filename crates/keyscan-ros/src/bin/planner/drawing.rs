//! `markers/planner`.

use keyscan_core::Vector;
use keyscan_core::map::ScanGraph;
use keyscan_core::messages::{Action, GoalState};
use keyscan_core::planner::Planner;
use keyscan_ros::markers::{Sheet, palette};

/// The field's arrows are at least this far apart, in metres, and there are at most this many along the map.
const SPACING: f64 = 0.35;
const MAX_ARROWS: f64 = 50.0;

pub fn draw(sheet: &mut Sheet, planner: &Planner, graph: &ScanGraph) {
    let status = planner.status();
    let goal = status.goal.filter(|_| status.state == GoalState::Active);
    sheet.dots("goal", palette::GREEN, 0.25, goal.map(|goal| goal.position));
    let Some(policy) = planner.policy().filter(|_| status.leg.action == Action::Drive) else { return };
    let (low, high) = graph.bounds();
    let step = SPACING.max((high - low).max() / MAX_ARROWS);
    let count = ((high - low) / step).map(|steps| steps as u32);
    let cells = (0..=count.x).flat_map(|x| (0..=count.y).map(move |y| Vector::new(x.into(), y.into())));
    let arrows = cells.map(|cell| low + cell * step).filter_map(|from| {
        Some([from, from + (policy.guide(graph, from, None)?.aim - from).cap_magnitude(0.6 * step)])
    });
    sheet.arrows("vector field", palette::CYAN, 0.01, arrows);
}
