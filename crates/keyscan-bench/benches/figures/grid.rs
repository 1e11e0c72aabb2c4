//! The baseline: Dijkstra's algorithm on the map's own cells, with arrays and a bucket queue.

use keyscan_core::{Point, Pose};
use keyscan_sim::World;

/// The costs of a straight and of a diagonal step.
const STRAIGHT: u32 = 5;
const DIAGONAL: u32 = 7;

pub struct GridPlanner {
    width: usize,
    to_cells: (Pose, f64),
    /// Zero where the robot does not fit, so that no path improves on it, and the greatest cost elsewhere.
    fresh: Vec<u32>,
    costs: Vec<u32>,
    buckets: [Vec<u32>; 8],
}

impl GridPlanner {
    /// Inflates the obstacles by `radius`, which is not timed.
    pub fn new(world: &World, radius: f64) -> Self {
        let grid = world.grid().unwrap();
        let middle = |cell: usize| {
            grid.origin
                * (Point::new((cell % grid.width) as f64 + 0.5, (cell / grid.width) as f64 + 0.5) * grid.resolution)
        };
        let fresh: Vec<_> = (0..grid.cells.len())
            .map(|cell| if world.clearance(middle(cell), 2.0 * radius) >= radius { u32::MAX } else { 0 })
            .collect();
        Self {
            width: grid.width,
            to_cells: (grid.origin.inverse(), grid.resolution),
            costs: fresh.clone(),
            fresh,
            buckets: Default::default(),
        }
    }

    fn cell(&self, point: Point) -> usize {
        let cell = self.to_cells.0 * point / self.to_cells.1;
        cell.y as usize * self.width + cell.x as usize
    }

    /// The cells of a shortest path. The search stops as soon as it reaches `start`.
    pub fn path(&mut self, start: Point, goal: Point) -> Option<Vec<usize>> {
        let (start, goal, row) = (self.cell(start), self.cell(goal), self.width as isize);
        let steps = [
            (1, STRAIGHT),
            (-1, STRAIGHT),
            (row, STRAIGHT),
            (-row, STRAIGHT),
            (row + 1, DIAGONAL),
            (row - 1, DIAGONAL),
            (1 - row, DIAGONAL),
            (-1 - row, DIAGONAL),
        ];
        self.costs.copy_from_slice(&self.fresh);
        self.buckets.iter_mut().for_each(Vec::clear);
        let mut cost = 1;
        self.costs[goal] = cost;
        self.buckets[1].push(goal as u32);
        while self.costs[start] > cost {
            if self.buckets.iter().all(Vec::is_empty) {
                return None;
            }
            while let Some(cell) = self.buckets[cost as usize % 8].pop() {
                if self.costs[cell as usize] != cost {
                    continue;
                }
                for (offset, step) in steps {
                    let next = (cell as usize).wrapping_add_signed(offset);
                    if cost + step < self.costs[next] {
                        self.costs[next] = cost + step;
                        self.buckets[(cost + step) as usize % 8].push(next as u32);
                    }
                }
            }
            cost += 1;
        }
        let downhill = |&cell: &usize| {
            let mut around = steps.iter().map(|(offset, step)| (cell.wrapping_add_signed(*offset), step));
            around
                .find(|(next, step)| {
                    self.costs[*next] != 0 && self.costs[*next].saturating_add(**step) == self.costs[cell]
                })
                .map(|(next, _)| next)
        };
        Some(std::iter::successors(Some(start), downhill).collect::<Vec<_>>()).filter(|path| path.last() == Some(&goal))
    }
}
