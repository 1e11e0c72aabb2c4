//! How the lidar sits on the base.

use super::{RawScan, TransformTree};
use crate::config::Config;
use crate::{Pose, flatten, pose};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mount {
    pub pose: Pose,
    pub upside_down: bool,
}

impl Mount {
    /// As the robot's file has it.
    pub fn of(config: &Config) -> Self {
        Self { pose: pose(config.lidar_mount), upside_down: config.lidar_upside_down }
    }

    /// As TF has it for the lidar that made `scan`, if it does.
    pub fn in_tf(scan: &RawScan, transforms: &TransformTree, config: &Config) -> Option<Self> {
        let mount = transforms.lookup(&config.base_frame, &scan.frame, scan.stamp)?;
        Some(Self { pose: flatten(&mount), upside_down: (mount.rotation * nalgebra::Vector3::z()).z < 0.0 })
    }
}
