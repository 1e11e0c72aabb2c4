//! The `keyscan` command. It needs no ROS.

mod args;
mod field;
mod figure;
mod inspect;
mod outputs;
mod progress;
mod recorder;
mod replay;
mod report;
mod simulate;
mod trajectory;

use std::io::Write;
use std::process::ExitCode;

use args::{Cli, Verb};
use clap::Parser;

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

fn run(cli: &Cli) -> Result<(), Stop> {
    let settings = cli.common.settings()?;
    match &cli.verb {
        Verb::Explore(args) => simulate::explore(args, &settings),
        Verb::Navigate(args) => simulate::navigate(args, &settings),
        Verb::Replay(args) => replay::run(args, &settings),
        Verb::Render(args) => inspect::render(args, &settings),
        Verb::Info(args) => inspect::info(args, &settings),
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
