//! A fixed tree of bounding boxes whose leaves are small buckets of neighbouring items.
//!
//! Unlike an R-tree's iterators, its searches allocate nothing and shrink their radius as they go.

use keyscan_core::{Point, Vector};
use keyscan_io::Bounds;

const BUCKET: usize = 6;
/// A ray that passes this near a box, in metres, may touch it through rounding.
const GRAZING: f64 = 1e-6;

/// Node `n` has the children `2n + 1` and `2n + 2`, which hold the two halves of its items.
#[derive(Debug)]
pub(super) struct Tree<T> {
    items: Vec<T>,
    nodes: Vec<Bounds>,
}

impl<T> Tree<T> {
    pub fn new(mut items: Vec<T>, bounds: impl Fn(&T) -> Bounds + Copy) -> Self {
        let mut nodes = vec![Bounds::around([]); 2 * items.len().div_ceil(BUCKET).next_power_of_two()];
        build(&mut nodes, 0, &mut items, bounds);
        Self { items, nodes }
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn bounds(&self) -> Option<Bounds> {
        (!self.items.is_empty()).then(|| self.nodes[0])
    }

    /// Visits every item within `radius` of `point`, and some others.
    pub fn near(&self, point: Point, radius: f64, mut visit: impl FnMut(&T)) {
        self.visit(0, &self.items, point, radius * radius, &mut visit);
    }

    /// The least `measure` of any item, or `cap` if that is less. No item may measure less than its distance.
    pub fn least(&self, point: Point, cap: f64, measure: impl Fn(&T) -> f64) -> f64 {
        self.search(0, &self.items, cap, &|node| self.gap_squared(node, point), &measure)
    }

    /// The same for a measure that is the distance along a ray with a unit `direction`, and infinite on a miss.
    pub fn first_along(&self, origin: Point, direction: Vector, cap: f64, measure: impl Fn(&T) -> f64) -> f64 {
        let gap_squared = |node: usize| {
            let Bounds { min, max } = self.nodes[node];
            let (middle, half) = (min.lerp(&max, 0.5) - origin, (max - min) / 2.0 + Vector::repeat(GRAZING));
            let is_missed = direction.perp(&middle).abs() > half.dot(&direction.yx().abs())
                || direction.dot(&middle) < -half.dot(&direction.abs());
            if is_missed { f64::INFINITY } else { self.gap_squared(node, origin) }
        };
        self.search(0, &self.items, cap, &gap_squared, &measure)
    }

    fn visit(&self, node: usize, items: &[T], point: Point, radius_squared: f64, visit: &mut impl FnMut(&T)) {
        if self.gap_squared(node, point) > radius_squared {
            return;
        }
        if items.len() <= BUCKET {
            return items.iter().for_each(visit);
        }
        let (low, high) = items.split_at(items.len() / 2);
        self.visit(2 * node + 1, low, point, radius_squared, visit);
        self.visit(2 * node + 2, high, point, radius_squared, visit);
    }

    /// `gap_squared` is the square of the least that an item of a node can measure.
    fn search(
        &self,
        node: usize,
        items: &[T],
        mut least: f64,
        gap_squared: &impl Fn(usize) -> f64,
        measure: &impl Fn(&T) -> f64,
    ) -> f64 {
        if items.len() <= BUCKET {
            return items.iter().map(measure).fold(least, f64::min);
        }
        let (low, high) = items.split_at(items.len() / 2);
        let child = |node, items| (gap_squared(node), node, items);
        let (low, high) = (child(2 * node + 1, low), child(2 * node + 2, high));
        for (squared, node, items) in if low.0 <= high.0 { [low, high] } else { [high, low] } {
            if squared < least * least {
                least = self.search(node, items, least, gap_squared, measure);
            }
        }
        least
    }

    fn gap_squared(&self, node: usize, point: Point) -> f64 {
        let Bounds { min, max } = self.nodes[node];
        let x = (min.x - point.x).max(point.x - max.x).max(0.0);
        let y = (min.y - point.y).max(point.y - max.y).max(0.0);
        x * x + y * y
    }
}

fn build<T>(nodes: &mut [Bounds], node: usize, items: &mut [T], bounds: impl Fn(&T) -> Bounds + Copy) {
    nodes[node] = items.iter().map(bounds).fold(nodes[node], Bounds::union);
    if items.len() > BUCKET {
        let size = nodes[node].size();
        let axis = usize::from(size.y > size.x);
        let place = |item: &T| {
            let Bounds { min, max } = bounds(item);
            min[axis] + max[axis]
        };
        let half = items.len() / 2;
        items.select_nth_unstable_by(half, |a, b| place(a).total_cmp(&place(b)));
        let (low, high) = items.split_at_mut(half);
        build(nodes, 2 * node + 1, low, bounds);
        build(nodes, 2 * node + 2, high, bounds);
    }
}
