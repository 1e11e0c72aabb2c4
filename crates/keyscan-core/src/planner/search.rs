//! Where to look next when no known route leads to the goal.

use super::explain;
use super::lookouts::{Lookout, RECHECKED, Sight, Survey};
use super::occupied::{is_at_imported_wall, is_at_wall, is_in_furniture, is_outline_at_wall, is_walled_off};
use crate::Point;
use crate::map::{Opening, STAND_BACK, ScanGraph, ScanId, UNKNOWN_DETOUR};
use crate::messages::{Failure, ObstacleKind};

/// Another lookout must be this many metres better to replace the one that the robot is driving to.
const LOOKOUT_SWITCH_COST: f64 = 1.0;
/// Lookouts whose subjects are this close together, in metres, are the same for that.
const SAME_SUBJECT: f64 = 0.5;
/// A frontier counts as tried when the robot has looked from this near.
const TRIED: f64 = 0.05;
/// The most looks at walls for one goal.
const MAX_WALL_LOOKS: usize = 10;

/// What the map says of a goal to which it has no route.
enum Prospect {
    /// It may lie beyond this frontier.
    Beyond(Lookout),
    /// The body does not fit there.
    Occupied,
    /// No frontier leads there.
    CutOff,
}

/// The search for one goal.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    tried: Vec<Lookout>,
    /// The number of the first key scan made since the goal was set, if mapped walls are to be doubted.
    first_fresh: Option<ScanId>,
    /// Whether the robot has set out to look at walls. One that is being found gone shows a narrow gap first.
    has_begun_looks: bool,
}

impl Search {
    pub fn note_tried(&mut self, lookout: Lookout) {
        self.tried.push(lookout);
    }

    /// Allows the looks at obstructions and at the goal again.
    pub fn forget_looks(&mut self) {
        self.tried.retain(|lookout| matches!(lookout.sight, Sight::Frontier | Sight::Wall));
    }

    /// Allows that the walls which `graph` has now may have gone. Later calls change nothing.
    pub fn doubt_walls(&mut self, graph: &ScanGraph) {
        self.first_fresh.get_or_insert_with(|| graph.ids_from(0).next_back().map_or(0, |last| last + 1));
    }

    /// The next place to look from, or why there is none. `current` is the one that the robot is driving to.
    pub fn next(&mut self, survey: &Survey, current: Option<Lookout>) -> Result<Lookout, Failure> {
        let is_occupied = match self.prospect(survey, current) {
            Prospect::Beyond(frontier) => return Ok(frontier),
            Prospect::Occupied => true,
            Prospect::CutOff => false,
        };
        let obstructions = survey.obstructions();
        // Whether the goal is occupied cannot be checked while the way there is blocked.
        if is_occupied && (obstructions.is_empty() || survey.at_goal().is_some()) {
            let lookout = self.look_at_goal(survey, current);
            lookout.filter(|_| !is_at_imported_wall(survey.map.graph(), survey.goal)).ok_or(Failure::GoalOccupied)
        } else if obstructions.is_empty() && !self.has_begun_looks && is_ruled_out(survey) {
            Err(Failure::NoRoute)
        } else if obstructions.is_empty() {
            self.has_begun_looks = true;
            self.look_at_goal(survey, current).or_else(|| self.look_at_walls(survey, current)).ok_or(Failure::NoRoute)
        } else {
            self.best(survey, obstructions, current)
                .or_else(|| self.look_at_goal(survey, current))
                .ok_or(Failure::Blocked)
        }
    }

    fn prospect(&self, survey: &Survey, current: Option<Lookout>) -> Prospect {
        let (graph, goal) = (survey.map.graph(), survey.goal);
        if is_at_wall(graph, goal) || is_outline_at_wall(graph, goal, survey.yaw, survey.config) {
            return Prospect::Occupied;
        }
        let frontier = self.best(survey, survey.frontiers(|subject| self.tries(subject, TRIED)), current);
        let frontier = frontier.filter(|_| !is_walled_off(graph, goal, survey.robot, survey.config));
        if is_dead_end(survey, frontier) && is_in_furniture(graph, goal) {
            return Prospect::Occupied;
        }
        // A sliver that exploring has left does not outweigh what the map rules out.
        let is_closed = is_dead_end(survey, frontier) && is_ruled_out(survey);
        frontier.filter(|_| survey.may_explore && !is_closed).map_or(Prospect::CutOff, Prospect::Beyond)
    }

    fn look_at_goal(&self, survey: &Survey, current: Option<Lookout>) -> Option<Lookout> {
        self.best(survey, survey.at_goal(), current).or_else(|| self.best(survey, survey.close_to_goal(), current))
    }

    fn look_at_walls(&self, survey: &Survey, current: Option<Lookout>) -> Option<Lookout> {
        let looks = self.tried.iter().filter(|old| old.sight == Sight::Wall).count();
        let first_fresh = self.first_fresh.filter(|_| looks < MAX_WALL_LOOKS)?;
        self.best(survey, survey.walls(first_fresh), current)
    }

    /// Of the `lookouts` that have not been tried, the one by which the way to the goal seems shortest.
    fn best(
        &self,
        survey: &Survey,
        lookouts: impl IntoIterator<Item = Lookout>,
        current: Option<Lookout>,
    ) -> Option<Lookout> {
        let cost = |lookout: Lookout| {
            let is_kept = current.is_some_and(|current| (current.subject - lookout.subject).norm() < SAME_SUBJECT);
            let onward = UNKNOWN_DETOUR * (survey.goal - lookout.subject).norm();
            Some((
                survey.routes.to_point(lookout.viewpoint)? + onward + if is_kept { 0.0 } else { LOOKOUT_SWITCH_COST },
                lookout,
            ))
        };
        let untried = lookouts.into_iter().filter(|lookout| !self.is_used_up(lookout));
        untried.filter_map(cost).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, lookout)| lookout)
    }

    fn tries(&self, subject: Point, within: f64) -> usize {
        self.tried.iter().filter(|old| (old.subject - subject).norm() <= within).count()
    }

    fn is_used_up(&self, lookout: &Lookout) -> bool {
        match lookout.sight {
            Sight::Frontier => false,
            Sight::Obstruction | Sight::Wall => self.tries(lookout.subject, RECHECKED) > 0,
            // A look that clears the near side of a box opens a nearer place, from which the far side shows.
            Sight::Goal => {
                let looks = || self.tried.iter().filter(|old| old.sight == Sight::Goal);
                looks().count() >= MAX_WALL_LOOKS
                    || looks().any(|old| (old.viewpoint - lookout.viewpoint).norm() < STAND_BACK)
            }
        }
    }
}

/// Whether no look can open a way to a goal that no frontier leads to.
fn is_ruled_out(survey: &Survey) -> bool {
    let Survey { map, robot, goal, config, .. } = *survey;
    let is_lasting = |kind| matches!(kind, ObstacleKind::KeepOut | ObstacleKind::NarrowGap);
    (!survey.may_explore && !map.graph().covers(goal))
        || survey.is_goal_far_off()
        || explain::barrier(map.graph(), robot, goal, config).is_some_and(|obstacle| is_lasting(obstacle.kind))
}

/// Whether no frontier that is worth exploring leads on, given the best `frontier` for the goal.
fn is_dead_end(survey: &Survey, frontier: Option<Lookout>) -> bool {
    let leads_on = |opening: &Opening| opening.is_significant() && survey.map.is_worth_a_drive(opening, f64::MAX);
    frontier.is_none() || !survey.map.frontier().openings().any(|(_, opening)| leads_on(opening))
}
