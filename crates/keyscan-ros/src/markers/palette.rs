//! The colours of the drawings. They are those of `keyscan render`, for the white floor of rviz2's map.

#![allow(missing_docs, reason = "the names say it")]

use super::Color;

pub const BLUE: Color = [0.11, 0.4, 0.85, 1.0];
pub const CYAN: Color = [0.08, 0.67, 0.75, 1.0];
pub const GREEN: Color = [0.17, 0.54, 0.24, 1.0];
pub const GREY: Color = [0.29, 0.35, 0.47, 0.45];
pub const INK: Color = [0.1, 0.11, 0.13, 1.0];
pub const LIGHT_GREEN: Color = [0.35, 0.7, 0.42, 0.35];
pub const LIGHT_PURPLE: Color = [0.61, 0.21, 0.71, 0.4];
pub const ORANGE: Color = [0.91, 0.35, 0.05, 1.0];
pub const PINK: Color = [0.84, 0.2, 0.42, 1.0];
pub const PURPLE: Color = [0.61, 0.21, 0.71, 1.0];
pub const RED: Color = [0.8, 0.08, 0.08, 1.0];
pub const SLATE: Color = [0.29, 0.35, 0.47, 0.8];
pub const WHITE: Color = [1.0, 1.0, 1.0, 0.9];
pub const YELLOW: Color = [1.0, 0.83, 0.23, 1.0];
