//! Shortest paths over the marked cells of a raster: A* with steps in 32 directions, then pulled taut.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use keyscan_core::{Point, Vector};

use crate::raster::{BORDER, Raster};

/// The length of the shortest path between two points of the world, in metres.
pub(crate) fn shortest(raster: &Raster, from: Point, to: Point) -> Option<f64> {
    // A point where the disc fits may lie in a cell on whose centre it does not.
    let cell = |point| raster.nearest_marked(point, 1.5 * raster.side);
    let cells = search(raster, cell(from)?, cell(to)?)?;
    let mut path = vec![raster.local(to)];
    path.extend(cells.into_iter().map(|cell| raster.local_center(cell)));
    path.push(raster.local(from));
    for _direction in 0..2 {
        path = pulled(raster, &path);
        path.reverse();
    }
    Some(path.windows(2).map(|leg| (leg[1] - leg[0]).norm()).sum::<f64>() * raster.side)
}

/// A move between cells, as differences of cell index.
struct Step {
    offset: isize,
    crossed: Vec<isize>,
    length: f32,
}

fn steps(width: usize) -> Vec<Step> {
    let reach = BORDER as isize;
    let moves = (-reach..=reach).flat_map(|y| (-reach..=reach).map(move |x| (x, y)));
    let coprime = moves.filter(|(x, y)| (2..=reach).all(|factor| x % factor != 0 || y % factor != 0));
    let step = |(x, y): (isize, isize)| {
        let vector = Vector::new(x as f64, y as f64);
        let index = |at: Vector| at.y.round() as isize * width as isize + at.x.round() as isize;
        let mut crossed: Vec<_> = (0..8).map(|part| index(vector * (f64::from(part) + 0.5) / 8.0)).collect();
        crossed.dedup();
        Step { offset: index(vector), crossed, length: vector.norm() as f32 }
    };
    coprime.map(step).collect()
}

/// The cells of the shortest path, from `goal` back to `start`.
fn search(raster: &Raster, start: usize, goal: usize) -> Option<Vec<usize>> {
    let steps = steps(raster.width);
    let target = raster.local_center(goal);
    let remaining = |cell| (raster.local_center(cell) - target).norm() as f32;
    // Nothing improves on minus infinity, so no step ends on an unmarked or finished cell.
    let mut cost: Vec<f32> =
        raster.cells.iter().map(|&marked| if marked { f32::MAX } else { -f32::INFINITY }).collect();
    let mut came_by = vec![0_u8; cost.len()];
    // The bits of positive floats sort as the floats do.
    let mut open = BinaryHeap::from([Reverse((0_u32, start as u32))]);
    cost[start] = 0.0;
    loop {
        let cell = open.pop()?.0.1 as usize;
        if cell == goal {
            let back = |&cell: &usize| {
                (cell != start).then(|| cell.wrapping_add_signed(-steps[usize::from(came_by[cell])].offset))
            };
            return Some(std::iter::successors(Some(goal), back).collect());
        }
        let so_far = std::mem::replace(&mut cost[cell], -f32::INFINITY);
        if so_far < 0.0 {
            continue;
        }
        for (index, step) in steps.iter().enumerate() {
            let (next, total) = (cell.wrapping_add_signed(step.offset), so_far + step.length);
            if total < cost[next] - 0.01 && step.crossed.iter().all(|&by| raster.cells[cell.wrapping_add_signed(by)]) {
                (cost[next], came_by[next]) = (total, index as u8);
                open.push(Reverse(((total + remaining(next)).to_bits(), next as u32)));
            }
        }
    }
}

/// Drops each point that can be skipped in a straight line.
fn pulled(raster: &Raster, path: &[Point]) -> Vec<Point> {
    let in_sight = |a: Point, b: Point| {
        let parts = ((b - a).norm() * 2.0).ceil();
        (1..parts as usize).all(|part| raster.marked_at(a + (b - a) * (part as f64 / parts)).is_some())
    };
    let mut kept = vec![path[0]];
    for leg in path[1..].windows(2) {
        if !in_sight(kept[kept.len() - 1], leg[1]) {
            kept.push(leg[0]);
        }
    }
    kept.extend(path.last());
    kept
}
