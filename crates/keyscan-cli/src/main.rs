//! The `keyscan` command. It needs no ROS.

mod args;
mod check;
mod field;
mod figure;
mod file_names;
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
mod stop;
mod terminal;
mod trajectory;

use std::io::Write;
use std::process::ExitCode;

use args::{Cli, Verb};
use clap::Parser;
use stop::Stop;
use terminal::note;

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
