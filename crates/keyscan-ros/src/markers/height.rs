//! What covers what, across the drawings of all nodes, in metres above the floor.

/// The filled safe regions.
pub const FILLS: f64 = 0.0;
/// The active scan.
pub const HIGHLIGHT: f64 = 0.01;
/// Edges, outlines and dots. `config/keyscan.rviz` puts the plan just above them.
pub const LINES: f64 = 0.02;
/// The robot's disc, under its model.
pub const BODY: f64 = 0.05;
/// The goal.
pub const GOAL: f64 = 0.12;
/// The robot's heading, which must clear its model.
pub const ROBOT: f64 = 0.25;
/// Words.
pub const LABELS: f64 = 0.5;
