//! `markers/ingest`.

use std::f64::consts::TAU;

use keyscan_core::geometry::heading;
use keyscan_core::messages::{Sector, Sweep};
use keyscan_core::position;
use keyscan_ros::markers::{Sheet, palette};

/// The corners of the polygon that stands for the body.
const CORNERS: u32 = 32;

pub fn draw(sheet: &mut Sheet, sweep: &Sweep, radius: f64) {
    let center = position(&sweep.robot.pose);
    let towards = |angle: f64, distance: f64| center + heading(angle) * distance;
    sheet.stars("live scan polygon", palette::YELLOW, 0.01, [&sweep.outline]);
    let sides = |sector: &Sector| [-0.5, 0.5].map(|side| [center, towards(sector.bearing + side * sector.width, 1.0)]);
    sheet.lines("blind sectors", palette::RED, 0.01, sweep.blind.iter().flat_map(sides));
    let body: Vec<_> = (0..CORNERS).map(|i| towards(TAU * f64::from(i) / f64::from(CORNERS), radius)).collect();
    sheet.outlines("robot", palette::WHITE, 0.015, [body]);
    sheet.arrows("robot", palette::WHITE, 0.015, [[center, towards(sweep.robot.pose.rotation.angle(), radius)]]);
}
