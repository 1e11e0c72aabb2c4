//! Starting the process anew, with the environment and the arguments that rcl is to see.
//!
//! r2r gives rcl those of the process, and they cannot be changed in place once a library has started a thread.

use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{env, io};

use crate::overrides;

/// Processes that talk through shared memory share locks. One that is killed while it holds a lock blocks the others
/// for a second or two, just when they must stop the robot. UDP has no such locks.
const TRANSPORTS: &str = "FASTDDS_BUILTIN_TRANSPORTS";

/// Chooses UDP unless the user has chosen the transports, and takes the parameters out of `--ros-args`. If that
/// changes anything, it starts this process anew. Its id stays.
pub(crate) fn relaunch() -> io::Result<()> {
    let mut given = env::args_os();
    let (name, given): (_, Vec<OsString>) = (given.next().unwrap_or_default(), given.collect());
    let (arguments, chosen) =
        (overrides::hidden_from_rcl(&given), env::var_os(TRANSPORTS).filter(|chosen| !chosen.is_empty()));
    if chosen.is_some() && arguments == given {
        return Ok(());
    }
    Err(Command::new(env::current_exe()?)
        .arg0(name)
        .args(arguments)
        .env(TRANSPORTS, chosen.unwrap_or("UDPv4".into()))
        .exec())
}
