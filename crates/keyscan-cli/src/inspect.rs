//! `keyscan render` and `keyscan info`.

use std::path::Path;

use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::Map;
use keyscan_core::policy::Policy;
use keyscan_io::picture::Picture;
use keyscan_io::{atomic, floor_outline, map_file};
use keyscan_sim::{Settings, World};
use serde_json::json;

use crate::args::{Common, Info, Render};
use crate::figure::Figure;
use crate::inputs::Inputs;
use crate::report::{self, coordinates, rounded};
use crate::stop::Stop;
use crate::terminal::{load_world, note, say};
use crate::trajectory::Trajectory;
use crate::{field, replace};

/// A map file, opened for one robot.
struct Opened {
    map: Map,
    keyframes: PoseGraph,
    world: Option<World>,
    settings: Settings,
}

/// Opens the map for the robot that is named, else for the one that made it; and the world if one is named.
fn open(path: &Path, world: Option<&Path>, common: &Common) -> Result<Opened, Stop> {
    let mut saved = map_file::read(path)?;
    let settings = common.settings_over(&saved.robot)?;
    saved.map.keep_out = Some(settings.stages.keep_out.clone());
    let mut map = Map::new(&settings.stages);
    map.apply(&saved.map);
    if saved.robot.is_empty() && !common.names_robot() && map.graph().components().len() > 1 {
        note("the map does not say which robot made it, and falls apart for the default one; name it with --robot");
    }
    let world = world.map(|world| load_world(world, &settings)).transpose()?;
    Ok(Opened { map, keyframes: saved.keyframes, world, settings })
}

pub fn render(args: &Render, common: &Common, inputs: &Inputs) -> Result<(), Stop> {
    let Opened { map, world, settings, .. } = open(&args.map, args.world.as_deref(), common)?;
    let trajectory = args.trajectory.as_deref().map(Trajectory::read).transpose()?.unwrap_or_default();
    let graph = map.graph();
    if args.out.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geojson")) {
        return Ok(replace::file(&args.out, inputs, |path| {
            atomic::write(path, floor_outline::geojson(graph).as_bytes())
        })?);
    }
    let mut figure = Figure::new(Picture::new(Figure::bounds(&map, world.as_ref())), &map, world.as_ref());
    match args.goal.map(|goal| goal.position) {
        Some(goal) if !graph.covers(goal) => {
            return Err(Stop::Failed(format!("the goal {},{} is in no safe region of the map", goal.x, goal.y)));
        }
        Some(goal) => {
            field::draw(&mut figure.picture, graph, &Policy::new(graph, goal, &settings.stages));
            figure
                .trajectory(&trajectory.points())
                .goals([goal])
                .picture
                .title(&format!("The field that leads to {},{}", goal.x, goal.y));
        }
        None => {
            let title = format!("{} key scans, {} edges", graph.len(), graph.edge_count());
            figure.regions().graph().trajectory(&trajectory.points()).picture.title(&title);
        }
    }
    Ok(replace::file(&args.out, inputs, |path| figure.picture.save(path))?)
}

pub fn info(args: &Info, common: &Common) -> Result<(), Stop> {
    let Opened { map, keyframes, world, settings } = open(&args.map, args.world.as_deref(), common)?;
    let (graph, (low, high)) = (map.graph(), map.graph().bounds());
    let mut facts = report::joined(report::of_map(&map), json!({ "bounds": [coordinates(low), coordinates(high)] }));
    facts = report::joined(facts, report::of_keyframes(&keyframes));
    if let Some(world) = world {
        facts["coverage"] = rounded(report::coverage(graph, &world, &settings)).into();
    }
    if args.json {
        say(format!("{facts:#}"));
        return Ok(());
    }
    let scans = &facts["key_scans"];
    let kinds = ["start", "frontier", "bridging", "manual"].map(|kind| format!("{} {kind}", scans[kind]));
    say(format!("key scans     {} ({})", scans["total"], kinds.join(", ")));
    say(format!("edges         {} for a robot of radius {} m", facts["edges"], settings.stages.radius));
    for key in ["components", "frontiers", "obstructions"] {
        say(format!("{key:13} {}", facts[key]));
    }
    if !keyframes.is_empty() {
        say(format!("keyframes     {}, with {} loop closures", facts["keyframes"], facts["loop_closures"]));
    }
    say(format!("extent        {:.2},{:.2} to {:.2},{:.2} m", low.x, low.y, high.x, high.y));
    if let Some(coverage) = facts["coverage"].as_f64() {
        say(format!("coverage      {} of the floor that the robot can reach", report::percent(coverage)));
    }
    Ok(())
}
