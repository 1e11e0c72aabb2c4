//! The colours of the drawings, chosen for rviz2's dark background.

#![allow(missing_docs, reason = "the names say it")]

use super::Color;

pub const BLUE: Color = [0.3, 0.6, 1.0, 1.0];
pub const CYAN: Color = [0.2, 0.9, 0.9, 1.0];
pub const GREEN: Color = [0.2, 0.85, 0.35, 1.0];
pub const GREY: Color = [0.7, 0.7, 0.7, 0.4];
pub const ORANGE: Color = [1.0, 0.6, 0.1, 1.0];
pub const PURPLE: Color = [0.8, 0.4, 1.0, 1.0];
pub const RED: Color = [1.0, 0.25, 0.2, 1.0];
pub const WHITE: Color = [1.0, 1.0, 1.0, 0.9];
pub const YELLOW: Color = [1.0, 0.9, 0.2, 1.0];
