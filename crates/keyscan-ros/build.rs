//! Sets `cfg(humble)` when building against ROS 2 Humble, some of whose messages differ from later ones.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(humble)");
    println!("cargo::rerun-if-env-changed=ROS_DISTRO");
    if std::env::var("ROS_DISTRO").is_ok_and(|distro| distro == "humble") {
        println!("cargo::rustc-cfg=humble");
    }
}
