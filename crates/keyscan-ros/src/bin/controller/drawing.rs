//! `markers/controller`.

use keyscan_core::controller::Controller;
use keyscan_core::map::{Region, ScanGraph};
use keyscan_ros::markers::{Sheet, palette};

pub fn draw(sheet: &mut Sheet, controller: &Controller, graph: &ScanGraph) {
    let Some(guidance) = controller.guidance() else { return };
    let active = graph.get(guidance.active.scan).map(Region::safe);
    sheet.areas("active scan", palette::GREEN, 0.25, active);
    sheet.stars("active scan", palette::GREEN, 0.025, active);
    sheet.dots("local goal", palette::GREEN, 0.16, [guidance.active.goal]);
    sheet.dots("projected goal", palette::YELLOW, 0.12, [guidance.aim]);
    sheet.outlines("predicted motion", palette::ORANGE, 0.015, controller.prediction());
}
