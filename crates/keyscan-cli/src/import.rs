//! `keyscan import`: an occupancy map as key scans.

use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::Map;
use keyscan_io::picture::Picture;
use keyscan_io::{Error, import, map_server};
use keyscan_sim::{Settings, World};
use serde_json::json;

use crate::args::Import;
use crate::figure::Figure;
use crate::inputs::Inputs;
use crate::outputs::{Chart, Folder};
use crate::reach::Reach;
use crate::report::{self, rounded};
use crate::stop::Stop;
use crate::terminal::{note, say};

pub fn run(args: &Import, settings: &Settings, inputs: &Inputs) -> Result<(), Stop> {
    let (grid, notes) = map_server::read_with_notes(&args.map)?;
    notes.iter().for_each(note);
    let mut imported =
        import::key_scans(&grid, &settings.stages).map_err(|reason| Error::invalid(&args.map, reason))?;
    imported.keep_out = Some(settings.stages.keep_out.clone());
    let mut map = Map::new(&settings.stages);
    map.apply(&imported);

    let (world, graph) = (World::from_grid(import::without_pinholes(&grid)), map.graph());
    let reach = Reach::new(&world, report::roomiest_center(graph, &world, settings).unwrap_or_default(), settings);
    let coverage = reach.floor.covered_share(|point| graph.covers(point));
    let parts = match graph.components().len() {
        ..2 => String::new(),
        parts => format!(" in {parts} parts that this robot cannot drive between"),
    };
    let headline = format!("imported: {} key scans{parts}, {}", graph.len(), reach.left_out(&world, graph).summary);
    let mut figure = Figure::new(Picture::new(Figure::bounds(&map, Some(&world))), &map, Some(&world));
    figure.regions().graph().picture.title(&headline);
    let report = json!({ "outcome": "complete", "reason": null, "coverage": rounded(coverage) });
    let chart = Chart { map: &map, keyframes: &PoseGraph::default(), robot: &settings.stages };
    Folder::create(&args.out, inputs)?.write(chart, &[], report, &figure.picture)?;
    say(headline);
    Ok(())
}
