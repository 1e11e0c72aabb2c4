//! Tells the code which ROS it is built against.
//!
//! `cfg(humble)` goes by the distribution's name. `cfg(nav2 = "…")` goes by the fields of the sourced nav2_msgs, since
//! people also build a newer Nav2 on an older ROS.

use std::{env, fs};

const PREFIXES: [&str; 2] = ["AMENT_PREFIX_PATH", "CMAKE_PREFIX_PATH"];

fn main() {
    println!("cargo::rustc-check-cfg=cfg(humble)");
    println!(r#"cargo::rustc-check-cfg=cfg(nav2, values("humble", "jazzy", "lyrical"))"#);
    for variable in PREFIXES.iter().chain(&["ROS_DISTRO", "CMAKE_IDL_PACKAGES"]) {
        println!("cargo::rerun-if-env-changed={variable}");
    }
    if env::var("ROS_DISTRO").is_ok_and(|distro| distro == "humble") {
        println!("cargo::rustc-cfg=humble");
    }
    println!(r#"cargo::rustc-cfg=nav2="{}""#, nav2_version());
}

/// Each version reports missed waypoints by another type.
fn nav2_version() -> &'static str {
    let paths = PREFIXES.map(|variable| env::var_os(variable).unwrap_or_default());
    let definition = (paths.iter().flat_map(env::split_paths))
        .find_map(|prefix| fs::read_to_string(prefix.join("share/nav2_msgs/action/FollowWaypoints.idl")).ok());
    match definition {
        Some(text) if text.contains("WaypointStatus") => "lyrical",
        Some(text) if !text.contains("MissedWaypoint") => "humble",
        _ => "jazzy",
    }
}
