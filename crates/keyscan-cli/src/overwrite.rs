//! Sees to it, before a job starts, that its outputs replace nothing of the user's.

use std::fs;
use std::path::{Path, PathBuf};

use keyscan_io::{Error, atomic, map_server};

use crate::args::{Cli, Explore, Navigate, Verb};
use crate::file_names::{DRIVE_FILES, GRID_FILES, MAP, MAP_FILES};
use crate::ledger::Ledger;
use crate::stop::Stop;

/// The copy of a map that a run starts from and then replaces.
const PREVIOUS_MAP: &str = "previous.keyscan";

/// What a job reads and writes.
#[derive(Default)]
struct Plan<'a> {
    inputs: Vec<&'a PathBuf>,
    /// The map that a simulation carries on from.
    map: Option<&'a PathBuf>,
    /// The output folder, and the files that the job puts there.
    folder: Option<(&'a PathBuf, Vec<&'static str>)>,
    /// An output whose name the user gave.
    picture: Option<&'a PathBuf>,
}

impl<'a> Plan<'a> {
    fn of(verb: &'a Verb) -> Self {
        let whole_run = |out| Some((out, [&MAP_FILES[..], &DRIVE_FILES, &GRID_FILES].concat()));
        match verb {
            Verb::Explore(Explore { simulation: args }) | Verb::Navigate(Navigate { simulation: args, .. }) => Self {
                inputs: [&args.world].into_iter().chain(&args.scenario).collect(),
                map: args.map.as_ref(),
                folder: whole_run(&args.out),
                picture: args.animate.as_ref(),
            },
            Verb::Replay(args) => {
                Self { inputs: vec![&args.recorded.log], folder: whole_run(&args.out), ..Self::default() }
            }
            Verb::Import(args) => {
                Self { inputs: vec![&args.map], folder: Some((&args.out, MAP_FILES.into())), ..Self::default() }
            }
            Verb::Render(args) => Self {
                inputs: [&args.map].into_iter().chain(&args.world).chain(&args.trajectory).collect(),
                picture: Some(&args.out),
                ..Self::default()
            },
            Verb::Check(_) | Verb::Info(_) => Self::default(),
        }
    }
}

/// Refuses a job that would replace one of its inputs, or a file that keyscan did not write, unless that is asked for.
pub fn check(cli: &Cli) -> Result<(), Stop> {
    if cli.overwrite {
        return Ok(());
    }
    let plan = Plan::of(&cli.verb);
    let named = plan.inputs.iter().copied().cloned().chain(cli.common.files()?);
    let inputs: Vec<_> = named.flat_map(|file| [map_server::image_of(&file), Some(file)]).flatten().collect();
    let is_input = |file: &Path| inputs.iter().any(|input| is_same_file(input, file));

    if let Some(picture) = plan.picture {
        let of_a_map = |extension| map_server::image_of(&picture.with_extension(extension));
        if is_input(picture) {
            return Err(refusal(picture, "is an input of this job", "name"));
        } else if ["yaml", "yml"].into_iter().filter_map(of_a_map).any(|image| is_same_file(&image, picture)) {
            return Err(refusal(picture, "is the image of a map", "name"));
        }
    }
    let Some((folder, mut names)) = plan.folder else { return Ok(()) };
    let mut ledger = Ledger::of(folder);
    let carries_on = plan.map.is_some_and(|map| is_same_file(map, &folder.join(MAP)));
    names.extend(carries_on.then_some(PREVIOUS_MAP));
    for (name, file) in names.into_iter().map(|name| (name, folder.join(name))).filter(|(_, file)| file.exists()) {
        let why = match () {
            () if is_input(&file) => "is an input of this job",
            () if ledger.owns(name) => continue,
            () if ledger.lists(name) => "has been changed since keyscan wrote it",
            () => "was not written by this command",
        };
        return Err(refusal(&file, why, "folder"));
    }
    if carries_on {
        let map = fs::read(folder.join(MAP)).map_err(|cause| Error::Read { path: folder.join(MAP), cause })?;
        ledger.record(&[PREVIOUS_MAP], || atomic::write(&folder.join(PREVIOUS_MAP), &map))?;
    }
    Ok(())
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    fs::canonicalize(a).is_ok_and(|a| fs::canonicalize(b).is_ok_and(|b| a == b))
}

fn refusal(file: &Path, why: &str, other: &str) -> Stop {
    let file = file.display();
    Stop::BadInput(format!("{file} {why}, and would be replaced. Choose another {other}, or add --overwrite"))
}
