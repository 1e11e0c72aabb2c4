//! The `keyscan` command. It needs no ROS.

mod args;
mod check;
mod field;
mod figure;
mod import;
mod inspect;
mod ledger;
mod outputs;
mod overwrite;
mod progress;
mod reach;
mod recorder;
mod recording;
mod replay;
mod report;
mod simulate;
mod source;
mod trajectory;

use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use args::{Cli, Verb};
use clap::Parser;
use keyscan_sim::{Settings, World};

/// Why the command ends without success.
#[derive(Debug)]
enum Stop {
    /// The job was understood, but it failed.
    Failed(String),
    /// The arguments or a file are wrong.
    BadInput(String),
}

impl<E: std::error::Error> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::BadInput(error.to_string())
    }
}

/// Prints a line of the result. A reader that has gone away, as `head` does, is no error.
fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

/// Tells the user of something that was assumed.
fn note(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "keyscan: note: {line}");
}

/// Loads a world, and notes what was assumed of it.
fn load_world(path: &Path, settings: &Settings) -> Result<World, Stop> {
    let world = World::load(path, settings.sim.lidar_height)?;
    world.notes().iter().for_each(note);
    Ok(world)
}

fn run(cli: &Cli) -> Result<(), Stop> {
    let settings = cli.common.settings()?;
    settings.stages.warnings().for_each(|(_, warning)| note(warning));
    overwrite::check(cli)?;
    match &cli.verb {
        Verb::Explore(args) => simulate::explore(args, &settings),
        Verb::Navigate(args) => simulate::navigate(args, &settings),
        Verb::Replay(args) => replay::run(args, &settings),
        Verb::Check(args) => check::run(args, &settings),
        Verb::Import(args) => import::run(args, &settings),
        Verb::Render(args) => inspect::render(args, &cli.common),
        Verb::Info(args) => inspect::info(args, &cli.common),
    }
}

fn main() -> ExitCode {
    let (status, message) = match run(&Cli::parse()) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Stop::Failed(message)) => (1, message),
        Err(Stop::BadInput(message)) => (2, message),
    };
    let _ = writeln!(std::io::stderr(), "keyscan: {message}");
    ExitCode::from(status)
}
