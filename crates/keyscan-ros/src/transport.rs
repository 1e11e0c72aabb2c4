//! Keeping Fast DDS off shared memory.
//!
//! Processes that talk through shared memory share locks. One that is killed while it holds a lock blocks the others for
//! a second or two, just when they must stop the robot. UDP has no such locks.

use std::os::unix::process::CommandExt;
use std::process::Command;
use std::{env, io};

const TRANSPORTS: &str = "FASTDDS_BUILTIN_TRANSPORTS";

/// Unless the user has chosen the transports, starts this process anew with UDP chosen. Its id stays.
///
/// The environment is r2r's only way to the middleware, and cannot be changed in place once a library has started a thread.
pub(crate) fn prefer_udp() -> io::Result<()> {
    if env::var_os(TRANSPORTS).is_some_and(|chosen| !chosen.is_empty()) {
        return Ok(());
    }
    let mut arguments = env::args_os();
    let name = arguments.next().unwrap_or_default();
    Err(Command::new(env::current_exe()?).arg0(name).args(arguments).env(TRANSPORTS, "UDPv4").exec())
}
