//! Choosing the next target with the rest of the tour in mind.

use super::Target;
use crate::map::{Routes, ScanGraph};
use crate::{Point, Vector};

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    std::env::var(name).ok().and_then(|v| v.parse().ok()).unwrap_or(default)
}

/// The first target of a short tour through `targets`, which come with their distances, nearest first.
pub(super) fn first(
    graph: &ScanGraph,
    targets: &[(f64, Target)],
    robot: Point,
    moving: Vector,
    current: Option<Point>,
) -> Option<Target> {
    let nearest = targets.first()?.0;
    let (sp, grow, max) = (knob("SP", 1.0), knob("GROW", 0.2), knob("MAXS", 16.0) as usize);
    let mut stops = Vec::<(f64, Target)>::new();
    for &(distance, target) in targets {
        let spacing = sp + grow * (distance - nearest);
        let apart = |(d, stop): &(f64, Target)| {
            (stop.subject - target.subject).norm() > spacing || distance - d > 1.5 * spacing
        };
        if stops.len() < max && stops.iter().all(apart) {
            stops.push((distance, target));
        }
    }
    let n = stops.len();
    let mut between = vec![vec![0.0; n]; n];
    for i in 0..n.saturating_sub(1) {
        let routes = Routes::from_point(graph, stops[i].1.viewpoint, stops[i].0 + stops[n - 1].0 + 6.0);
        for j in i + 1..n {
            let d = routes.to_point(stops[j].1.viewpoint).unwrap_or(stops[i].0 + stops[j].0);
            (between[i][j], between[j][i]) = (d, d);
        }
    }
    let (w, turn, hyst, pocket, len) =
        (knob("W", 1.0), knob("TURN", 0.3), knob("HYST", 0.5), knob("POCKET", 0.0), knob("LEN", 0.0));
    let lead = |i: usize| {
        let (d, t) = stops[i];
        d * w + turn * (1.0 - moving.dot(&crate::geometry::unit(t.viewpoint - robot)))
            - if current.is_some_and(|c| (c - t.subject).norm() < 0.7) { hyst } else { 0.0 }
            - if t.is_pocket { pocket } else { 0.0 }
            + len * t.length
    };
    let tw = knob("TW", 1.0);
    let total = |i: usize| lead(i) + tw * open_tour(&between, i);
    (0..n.min(knob("FIRST", 6.0) as usize))
        .map(|i| (total(i), i))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, i)| stops[i].1)
}

/// The length of a short path from stop `first` through all others: nearest neighbour, then 2-opt and single moves.
fn open_tour(between: &[Vec<f64>], first: usize) -> f64 {
    let count = between.len();
    let mut order: Vec<_> = (0..count).collect();
    order.swap(0, first);
    for at in 1..count {
        let from = &between[order[at - 1]];
        let nearest = (at..count).min_by(|a, b| from[order[*a]].total_cmp(&from[order[*b]])).unwrap_or(at);
        order.swap(at, nearest);
    }
    let leg = |order: &[usize], a: usize, b: usize| if b < count { between[order[a]][order[b]] } else { 0.0 };
    let mut improved = true;
    while std::mem::take(&mut improved) {
        for (i, j) in (1..count).flat_map(|i| (i + 1..count).map(move |j| (i, j))) {
            let ends = leg(&order, i - 1, i) + leg(&order, j, j + 1);
            if leg(&order, i - 1, j) + leg(&order, i, j + 1) < ends - 1e-6 {
                order[i..=j].reverse();
            } else if leg(&order, i - 1, i + 1) + leg(&order, j, i) + leg(&order, i, j + 1)
                < ends + leg(&order, i, i + 1) - 1e-6
            {
                order[i..=j].rotate_left(1);
            } else if leg(&order, i - 1, j) + leg(&order, j, i) + leg(&order, j - 1, j + 1)
                < ends + leg(&order, j - 1, j) - 1e-6
            {
                order[i..=j].rotate_right(1);
            } else {
                continue;
            }
            improved = true;
        }
    }
    (1..count).map(|at| leg(&order, at - 1, at)).sum()
}
