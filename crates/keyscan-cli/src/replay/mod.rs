//! `keyscan replay`: a recorded drive through ingestion and the mapper.

mod coverage;
mod localize;
mod mapping;

use keyscan_core::config::{Config, PoseSource};
use keyscan_core::map::MapUpdate;
use keyscan_io::picture::Picture;
use keyscan_sim::Settings;
use serde_json::json;

use crate::args::Replay;
use crate::figure::Figure;
use crate::inputs::Inputs;
use crate::outputs::{Chart, Folder};
use crate::recording::Survey;
use crate::report::{joined, percent, rounded};
use crate::source::Source;
use crate::stop::Stop;
use crate::terminal::{note, say};
use coverage::{islands, path_coverage, without_visitors};
use mapping::Mapping;

pub fn run(args: &Replay, settings: &Settings, inputs: &Inputs) -> Result<(), Stop> {
    let options = args.recorded.options(&settings.stages);
    let survey = Survey::of(&args.recorded.log, &options, &settings.stages)?;
    let robot = survey.equipped(&settings.stages)?;
    let fitted = survey.fitted(&robot);
    let (source, localize) = (Source::new(&args.recorded.log, options, &survey, &robot), robot.localize);
    if fitted.is_none() && !localize {
        let problem = "it has scans, but no odometry, pose or TF of the robot; add --localize to use the scans alone";
        return Err(Stop::BadInput(format!("{}: {problem}", args.recorded.log.display())));
    }
    if let Some(Config { map_frame, .. }) = fitted.as_ref().filter(|new| new.map_frame != settings.stages.map_frame) {
        note(format!("TF has no frame `{}`, so the map is made in `{map_frame}`", settings.stages.map_frame));
    }
    let folder = Folder::create(&args.out, inputs)?;
    let mut config = fitted.clone().unwrap_or(robot);
    // The stages after the localizer get final poses, which need no correction.
    config.localize = false;
    let mapping = if localize {
        let localized = localize::localize(&source, &config, fitted.is_some())?;
        config.pose_source = PoseSource::Odom;
        Mapping::along(&source, &config, localized)?
    } else {
        Mapping::as_recorded(&source, &config)?
    };
    finish(args, folder, mapping, &config)
}

/// Writes the files and says how it went.
fn finish(args: &Replay, folder: Folder, mapping: Mapping, robot: &Config) -> Result<(), Stop> {
    let cause = mapping.problem();
    let Mapping { stack, scans, sweeps, trajectory, open_path, tracks, damage, keyframes, report, .. } = mapping;
    let (mut map, path) = (stack.mapper.into_map(), trajectory.points());
    // A path that has drifted runs through walls too.
    if !keyframes.is_empty() {
        let obstructions = Some(without_visitors(map.graph(), &path, &open_path, robot.radius));
        map.apply(&MapUpdate { obstructions, ..MapUpdate::default() });
    }
    map.apply(&MapUpdate { removed: islands(map.graph(), &path), ..MapUpdate::default() });
    let map = &map;
    if map.graph().is_empty() {
        let message = format!("{}: none of its {scans} scans gave a key scan: {cause}", args.recorded.log.display());
        return Err(damage.map_or(Stop::Failed(message), Stop::from));
    }
    let covered = path_coverage(map.graph(), &path);
    let headline = format!(
        "{sweeps} of {scans} scans used, {} key scans; the largest component covers {} of the path",
        map.graph().len(),
        percent(covered)
    );
    let figures = json!({
        "outcome": if damage.is_some() { "damaged_log" } else { "complete" },
        "reason": damage.as_ref().map(ToString::to_string),
        "time_s": rounded(trajectory.duration()),
        "distance_m": rounded(trajectory.length()),
        "scans": scans,
        "scans_used": sweeps,
        "path_coverage": rounded(covered),
        "tracks": tracks.len(),
    });
    let mut figure = Figure::new(Picture::new(Figure::bounds(map, None)), map, None);
    figure.regions().graph().trails(tracks.values()).trajectory(&path).picture.title(&headline);
    folder.write(
        Chart { map, keyframes: &keyframes, robot },
        &[&trajectory],
        joined(figures, report),
        &figure.picture,
    )?;
    say(headline);
    damage.map_or(Ok(()), |error| Err(Stop::BadInput(format!("{error}; the map of what came before is written"))))
}
