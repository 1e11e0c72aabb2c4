//! `markers/ingest`.

use keyscan_core::geometry::{Sector, heading};
use keyscan_core::messages::Sweep;
use keyscan_core::position;
use keyscan_ros::markers::{Sheet, height, palette};

pub fn draw(sheet: &mut Sheet, sweep: &Sweep, radius: f64) {
    let center = position(&sweep.robot.pose);
    let towards = |angle: f64, distance: f64| center + heading(angle) * distance;
    sheet.raise_to(height::LINES);
    sheet.stars("live scan polygon", palette::ORANGE, 0.012, [&sweep.outline]);
    let sides = |sector: &Sector| [-0.5, 0.5].map(|side| [center, towards(sector.bearing + side * sector.width, 1.0)]);
    sheet.lines("blind sectors", palette::RED, 0.015, sweep.blind.iter().flat_map(sides));
    // The disc lies under the robot's model, and stands in for it where there is none.
    sheet.raise_to(height::BODY);
    sheet.disc("robot", palette::INK, 2.0 * radius, center);
    sheet.disc("robot", palette::ORANGE, 1.8 * radius, center);
    sheet.raise_to(height::ROBOT);
    sheet.arrows("robot", palette::WHITE, 0.04, [[center, towards(sweep.robot.pose.rotation.angle(), radius)]]);
}
