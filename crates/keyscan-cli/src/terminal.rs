//! What the user is told.

use std::io::Write;
use std::path::Path;

use keyscan_sim::{Settings, World};

use crate::stop::Stop;

/// Prints a line of the result. A reader that has gone away, as `head` does, is no error.
pub fn say(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stdout(), "{line}");
}

/// Tells the user of something that was assumed.
pub fn note(line: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "keyscan: note: {line}");
}

/// Loads a world, and notes what was assumed of it.
pub fn load_world(path: &Path, settings: &Settings) -> Result<World, Stop> {
    let world = World::load(path, settings.sim.lidar_height)?;
    world.notes().iter().for_each(note);
    Ok(world)
}
