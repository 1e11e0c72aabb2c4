//! How the lidar sits on the base.

use super::{RawScan, TransformTree};
use crate::config::Config;
use crate::{Pose, Pose3, flatten, pose, uprightness};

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

    /// As TF has it for the lidar that made `scan`, if it knows that lidar. An error if it cannot place it on the base.
    pub fn in_tf(scan: &RawScan, transforms: &TransformTree, config: &Config) -> Result<Option<Self>, String> {
        Ok(transforms.lidar_on_base(&scan.frame, &config.base_frame, scan.stamp)?.as_ref().map(Self::at))
    }

    /// For a lidar at this `pose` on the base.
    pub fn at(pose: &Pose3) -> Self {
        Self { pose: flatten(pose), upside_down: uprightness(pose) < 0.0 }
    }
}
