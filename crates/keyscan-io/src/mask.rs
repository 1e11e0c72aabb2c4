//! The keep-out masks of Nav2: maps whose occupied cells are the zones to stay out of.

use std::ops::Range;
use std::path::{Path, PathBuf};

use keyscan_core::config::{Setting, Value};
use keyscan_core::geometry::Polygon;

use crate::limits::MAX_MASK_CORNERS;
use crate::map_server::{self, Grid};
use crate::{Error, text};

/// The parameters whose value is polygons.
const KEYS: [&str; 2] = ["keep_out", "explore_area"];

/// The masks that `settings` name in place of polygons.
pub fn files(settings: &[(String, Value)]) -> Vec<PathBuf> {
    settings.iter().filter_map(|(key, value)| file(key, value)).collect()
}

/// `settings`, with the polygons of each mask in place of the name of its YAML file.
pub fn resolve(settings: &[(String, Value)]) -> Result<Vec<(String, Value)>, Error> {
    let resolved = |(key, value): &(String, Value)| match file(key, value) {
        Some(path) => Ok((key.clone(), read(&path)?.write())),
        None => Ok((key.clone(), value.clone())),
    };
    settings.iter().map(resolved).collect()
}

fn file(key: &str, value: &Value) -> Option<PathBuf> {
    let path = Path::new(value.as_str().filter(|_| KEYS.contains(&key))?.trim());
    map_server::is_yaml_or_image(path).then(|| text::expand_home(path))
}

/// Reads a mask from its YAML file, as polygons that cover exactly its occupied cells.
///
/// Lesser values, which Nav2 takes as costs, keep nothing out.
pub fn read(path: &Path) -> Result<Vec<Polygon>, Error> {
    let grid = map_server::read(path)?;
    let stacks = stacks(&grid).ok_or_else(|| Error::too_large(path, MAX_MASK_CORNERS, "corners of zones"))?;
    if stacks.is_empty() {
        return Err(Error::invalid(path, "the mask has no occupied cell; paint its zones black, and check `negate`"));
    }
    stacks.iter().map(|stack| stack.polygon(&grid).map_err(|reason| Error::invalid(path, reason))).collect()
}

/// A run of cells in each of several rows, one on top of the other. It has no hole, so it is a polygon.
struct Stack {
    /// The corners of its two sides, as column and row from the bottom up. The last ones are those of its top.
    left: Vec<[usize; 2]>,
    right: Vec<[usize; 2]>,
}

impl Stack {
    fn new(run: &Range<usize>, row: usize) -> Self {
        let side = |column| vec![[column, row], [column, row + 1]];
        Self { left: side(run.start), right: side(run.end) }
    }

    fn top(&self) -> Range<usize> {
        self.left[self.left.len() - 1][0]..self.right[self.right.len() - 1][0]
    }

    fn corners(&self) -> usize {
        self.left.len() + self.right.len()
    }

    fn grow(&mut self, run: &Range<usize>, row: usize) {
        for (side, column) in [(&mut self.left, run.start), (&mut self.right, run.end)] {
            if side.pop_if(|last| last[0] == column).is_none() {
                side.push([column, row]);
            }
            side.push([column, row + 1]);
        }
    }

    fn polygon(&self, grid: &Grid) -> Result<Polygon, String> {
        let corners = self.right.iter().chain(self.left.iter().rev());
        // To a micrometre, so that the parameter's text stays short.
        Polygon::new(corners.map(|&[column, row]| grid.corner(column, row).map(|x| (x * 1e6).round() / 1e6)).collect())
    }
}

/// The occupied cells as stacks, unless they have too many corners.
fn stacks(grid: &Grid) -> Option<Vec<Stack>> {
    let (mut done, mut growing) = (Vec::new(), Vec::<Stack>::new());
    let mut corners = 0;
    for (row, cells) in grid.cells.chunks(grid.width).enumerate() {
        let mut below = std::mem::take(&mut growing).into_iter().peekable();
        for run in occupied_runs(cells) {
            done.extend(std::iter::from_fn(|| below.next_if(|stack| stack.top().end <= run.start)));
            let goes_on = |stack: &Stack| stack.top().start < run.end && stack.corners() + 4 <= Polygon::MAX_CORNERS;
            let stack = match below.next_if(goes_on) {
                Some(mut stack) => {
                    corners -= stack.corners();
                    stack.grow(&run, row);
                    stack
                }
                None => Stack::new(&run, row),
            };
            corners = Some(corners + stack.corners()).filter(|corners| *corners <= MAX_MASK_CORNERS)?;
            growing.push(stack);
        }
        done.extend(below);
    }
    done.extend(growing);
    Some(done)
}

fn occupied_runs(row: &[i8]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    row.chunk_by(PartialEq::eq).filter_map(move |run| {
        end += run.len();
        (run[0] == Grid::OCCUPIED).then_some(end - run.len()..end)
    })
}
