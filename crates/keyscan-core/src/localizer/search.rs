//! Finding every pose in a window at which a scan roughly fits: branch and bound, after Hess et al. (2016).
//!
//! A cell holds one bit for each direction in which a surface there faces. That keeps the bounds tight in clutter,
//! and tells the two sides of a wall apart.

use std::collections::BinaryHeap;
use std::f64::consts::{PI, TAU};

use super::cloud::Surfel;
use super::fit::{NORMAL_DIRECTIONS, direction};
use super::gaussian::difference;
use super::surface::Surface;
use crate::geometry::bearing;
use crate::{Point, Pose, Vector, position};

/// The side of a cell, in metres, unless the window is too large for that.
const FINEST: f64 = 0.15;
/// The most cells along one side of the grid.
const MAX_SIDE: f64 = 2000.0;
/// Blocks of up to 2 to this power cells a side are bounded at once.
const MAX_LEVEL: usize = 5;
/// Points further from the robot than this, in metres, are not searched with.
pub(super) const SEARCH_REACH: f64 = 15.0;
/// Poses nearer each other than this, in metres and in radians, are the same place.
const SAME_METRES: f64 = 0.4;
const SAME_RADIANS: f64 = 0.15;
/// Poses are sought down to this share of the best one's score.
const RIVAL_SHARE: f64 = 0.8;
/// A search that has bounded this many blocks is given up.
const MAX_BLOCKS: usize = 12_000_000;

/// The poses within `metres` along each axis and `radians` of `center`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Window {
    pub center: Pose,
    pub metres: f64,
    pub radians: f64,
}

impl Window {
    /// Every pose among `surface`.
    pub fn all_of(surface: &Surface) -> Option<Self> {
        let corners = surface.surfels().map(|surfel| (surfel.point, surfel.point));
        let (low, high) = corners.reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))?;
        let center = Pose::new(low.lerp(&high, 0.5).coords, 0.0);
        Some(Self { center, metres: (high - low).max() / 2.0 + 2.0, radians: PI })
    }
}

pub(super) fn is_same_place(a: &Pose, b: &Pose) -> bool {
    let gap = difference(a, b);
    gap.xy().norm() < SAME_METRES && gap.z.abs() < SAME_RADIANS
}

/// Up to `most` distinct poses that put at least the share `least` of `scan` near `surface`, the best first.
/// There are none if the search would take too long to be sure.
pub(super) fn search(scan: &[Surfel], surface: &Surface, window: &Window, least: f64, most: usize) -> Vec<Pose> {
    let reach = scan.iter().map(|surfel| surfel.point.coords.norm()).fold(1.0, f64::max);
    let grid = Grid::new(surface, window, reach);
    let typical =
        (scan.iter().map(|surfel| surfel.point.coords.norm_squared()).sum::<f64>() / scan.len().max(1) as f64).sqrt();
    let steps = (window.radians.min(PI) * typical.max(2.0) * 1.3 / grid.cell).ceil().max(1.0);
    let yaw = |turn: usize| window.center.rotation.angle() + window.radians.min(PI) * (turn as f64 / steps - 1.0);
    let turned: Vec<_> = (0..=2 * steps as usize).map(|turn| grid.probes(scan, yaw(turn))).collect();

    let (mut needed, mut blocks) = ((least * scan.len() as f64).ceil().max(1.0) as u16, 0);
    let (mut queue, mut found) = (BinaryHeap::new(), Vec::<Pose>::new());
    let top = grid.levels.len() - 1;
    let mut bound = |queue: &mut BinaryHeap<Block>, needed: u16, level: usize, turn: usize, [x, y]: [usize; 2]| {
        let score = if x.max(y) < grid.span { grid.score(level, &turned[turn], x, y) } else { 0 };
        if score >= needed {
            queue.push(Block { score, depth: (top - level) as u8, turn: turn as u16, corner: [x as u16, y as u16] });
        }
        blocks += 1;
        blocks < MAX_BLOCKS
    };
    let corners = || (0..grid.span).step_by(1 << top);
    for (turn, corner) in
        (0..turned.len()).flat_map(|turn| corners().flat_map(move |y| corners().map(move |x| (turn, [x, y]))))
    {
        bound(&mut queue, needed, top, turn, corner);
    }
    while let Some(block) = queue.pop().filter(|block| block.score >= needed && found.len() < most) {
        let (level, turn, [x, y]) = (top - usize::from(block.depth), block.turn.into(), block.corner.map(usize::from));
        if level == 0 {
            let pose = Pose::new(grid.place(x, y).coords, yaw(turn));
            if !found.iter().any(|other| is_same_place(other, &pose)) {
                found.push(pose);
            }
            needed = needed.max((RIVAL_SHARE * f64::from(block.score)) as u16);
            continue;
        }
        let half = 1 << (level - 1);
        let quarters = [[x, y], [x + half, y], [x, y + half], [x + half, y + half]];
        if !quarters.into_iter().all(|corner| bound(&mut queue, needed, level - 1, turn, corner)) {
            return Vec::new();
        }
    }
    found
}

/// A square of positions at one heading, ordered by the most that any of them can score.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Block {
    score: u16,
    depth: u8,
    turn: u16,
    corner: [u16; 2],
}

/// A point of the scan: its cell when the robot is in the window's first, and the directions that it matches.
struct Probe {
    index: u32,
    directions: u8,
}

/// The surfaces in and round a window. At level `n`, a cell stands for the square of 2ⁿ cells that starts there.
struct Grid {
    levels: Vec<Vec<u8>>,
    cell: f64,
    /// The window's first position, its width in cells, and the cells that lie round it.
    origin: Point,
    span: usize,
    border: usize,
}

impl Grid {
    fn new(surface: &Surface, window: &Window, reach: f64) -> Self {
        let cell = FINEST.max(2.0 * (window.metres + reach) / MAX_SIDE);
        let (half, border) = ((window.metres / cell).ceil() as usize, (reach / cell) as usize + 2);
        let origin = position(&window.center) - Vector::repeat(half as f64 * cell);
        let mut grid = Self { levels: Vec::new(), cell, origin, span: 2 * half + 1, border };
        let side = grid.side();
        let mut cells = vec![0; side * side];
        for surfel in surface.surfels() {
            let at = (surfel.point - origin) / cell + Vector::repeat(border as f64 + 0.5);
            if at.min() >= 1.0 && at.max() < (side - 1) as f64 {
                let (middle, bits) = (at.y as usize * side + at.x as usize, directions(surfel, 0.0, TAU / 16.0));
                for row in [middle - side, middle, middle + side] {
                    cells[row - 1..=row + 1].iter_mut().for_each(|cell| *cell |= bits);
                }
            }
        }
        for level in 0..MAX_LEVEL.min(grid.span.ilog2() as usize) {
            let mut coarser = cells.clone();
            for step in [1 << level, side << level, (side + 1) << level] {
                coarser.iter_mut().zip(&cells[step..]).for_each(|(cell, other)| *cell |= other);
            }
            grid.levels.push(std::mem::replace(&mut cells, coarser));
        }
        grid.levels.push(cells);
        grid
    }

    fn side(&self) -> usize {
        self.span + 2 * self.border
    }

    fn place(&self, x: usize, y: usize) -> Point {
        self.origin + Vector::new(x as f64, y as f64) * self.cell
    }

    fn probes(&self, scan: &[Surfel], yaw: f64) -> Vec<Probe> {
        let turn = Pose::rotation(yaw);
        let probe = |surfel: &Surfel| {
            let at = (turn * surfel.point).map(|x| (x / self.cell + self.border as f64 + 0.5) as usize);
            Probe { index: (at.y * self.side() + at.x) as u32, directions: directions(surfel, yaw, 0.0) }
        };
        scan.iter().map(probe).collect()
    }

    fn score(&self, level: usize, probes: &[Probe], x: usize, y: usize) -> u16 {
        let cells = &self.levels[level][y * self.side() + x..];
        probes.iter().map(|probe| u16::from(cells[probe.index as usize] & probe.directions != 0)).sum()
    }
}

/// The bits of the directions within `slack` of a surfel's normal, once that is turned by `yaw`.
fn directions(surfel: &Surfel, yaw: f64, slack: f64) -> u8 {
    const _: () = assert!(NORMAL_DIRECTIONS == u8::BITS as usize);
    let angle = bearing(surfel.normal) + yaw;
    if surfel.is_post() { u8::MAX } else { 1 << direction(angle - slack) | 1 << direction(angle + slack) }
}
