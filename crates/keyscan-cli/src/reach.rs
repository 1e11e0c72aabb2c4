//! What a simulated robot can get to, and what it cannot.

use keyscan_core::Point;
use keyscan_core::geometry::Polygon;
use keyscan_core::map::ScanGraph;
use keyscan_io::Bounds;
use keyscan_sim::{Floor, Settings, World};
use serde_json::{Value, json};

use crate::report::{percent, rounded};

/// Floor out of reach is remarked on from this share of all floor on.
const WORTH_A_REMARK: f64 = 0.02;

pub struct Reach {
    /// The floor that the robot should cover.
    pub floor: Floor,
    start: Point,
    /// The rectangle that exploration is kept to, if the world is open and the user has set no limit.
    fence: Option<Polygon>,
}

pub struct LeftOut {
    /// For the first line of the result.
    pub summary: String,
    /// For the report.
    pub figures: Value,
    /// Further lines for the user.
    pub remarks: Vec<String>,
}

impl Reach {
    pub fn new(world: &World, start: Point, settings: &Settings) -> Self {
        let floor = settings.floor(world, start);
        let Bounds { min, max } = world.bounds().union(Bounds::around([start]));
        let rectangle = Polygon::new(vec![min, Point::new(max.x, min.y), max, Point::new(min.x, max.y)]).ok();
        let fence = rectangle.filter(|_| settings.stages.explore_area.is_empty() && floor.is_open(world));
        Self { floor, start, fence }
    }

    /// `settings`, with exploration kept to the world's extent.
    pub fn confined(&self, settings: &Settings) -> Settings {
        let mut confined = settings.clone();
        confined.stages.explore_area.extend(self.fence.clone());
        confined
    }

    /// What `graph` covers of all floor, and what it does not because that is out of reach.
    pub fn left_out(&self, world: &World, graph: &ScanGraph) -> LeftOut {
        let beyond = Floor::out_of_reach(world, self.start, self.floor.radius());
        let uncovered = |floor: &Floor| floor.area() * floor.covered_share(|point| !graph.covers(point));
        let (behind_gaps, walled_off) = (uncovered(&beyond.behind_gaps), uncovered(&beyond.walled_off));
        let whole = (self.floor.area() + beyond.behind_gaps.area() + beyond.walled_off.area()).max(f64::MIN_POSITIVE);
        let covered = if self.floor.area() > 0.0 {
            1.0 - (uncovered(&self.floor) + behind_gaps + walled_off) / whole
        } else {
            0.0
        };
        let mut summary = format!("{} of the floor covered", percent(covered));
        if behind_gaps + walled_off >= WORTH_A_REMARK * whole {
            summary += &format!(", {:.0} % out of reach", 100.0 * (behind_gaps + walled_off) / whole);
        }

        let causes = [
            (behind_gaps, format!("behind gaps narrower than {:.2} m", 2.0 * self.floor.radius())),
            (walled_off, "walled off from the start; give another with --start".into()),
        ];
        let remark = |(area, cause): (f64, String)| {
            let share = area / whole;
            (share >= WORTH_A_REMARK)
                .then(|| format!("out of reach: {area:.1} m², {:.0} % of all floor, {cause}", 100.0 * share))
        };
        let mut remarks: Vec<_> = causes.into_iter().filter_map(remark).collect();
        if self.fence.is_some() {
            remarks.push(
                "the world is open, so exploration kept to the rectangle round it; on a robot, set explore_area".into(),
            );
        }
        let figures = json!({
            "floor_m2": rounded(self.floor.area()),
            "out_of_reach": {
                "share": rounded((behind_gaps + walled_off) / whole),
                "behind_gaps_m2": rounded(behind_gaps),
                "walled_off_m2": rounded(walled_off),
            },
        });
        LeftOut { summary, figures, remarks }
    }
}
