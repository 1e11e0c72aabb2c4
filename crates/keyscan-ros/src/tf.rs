//! Reading TF.

use keyscan_core::Pose3;
use r2r::geometry_msgs::msg::TransformStamped;
use r2r::tf2_msgs::msg::TFMessage;

use crate::{Inbox, Node, Result, convert, qos};

/// The pose of one frame in another.
pub struct Transform {
    /// When it held, in seconds.
    pub stamp: f64,
    /// The frame that the pose is in.
    pub parent: String,
    /// The frame whose pose it is.
    pub child: String,
    /// The pose.
    pub pose: Pose3,
    /// Whether it holds at all times.
    pub is_static: bool,
}

/// The subscriptions to `/tf` and `/tf_static`.
pub struct TransformFeed {
    fixed: Inbox<TFMessage>,
    moving: Inbox<TFMessage>,
}

impl TransformFeed {
    /// Subscribes.
    pub fn new(node: &mut Node) -> Result<Self> {
        Ok(Self { fixed: node.subscribe("/tf_static", qos::TF_STATIC)?, moving: node.subscribe_shared("/tf", true)? })
    }

    /// Subscribes, for a node that need not wake when a frame moves.
    pub fn quiet(node: &mut Node) -> Result<Self> {
        Ok(Self { fixed: node.subscribe("/tf_static", qos::TF_STATIC)?, moving: node.subscribe_shared("/tf", false)? })
    }

    /// Takes the transforms that have arrived, without those that are not made of numbers.
    pub fn drain(&self) -> impl Iterator<Item = Transform> + use<> {
        let read = |inbox: &Inbox<TFMessage>, is_static: bool| {
            inbox.drain().flat_map(|message| message.transforms).filter_map(move |stamped| {
                let TransformStamped { header, child_frame_id: child, transform } = stamped;
                let (stamp, pose) = (convert::seconds(&header.stamp), convert::transform3(&transform)?);
                Some(Transform { stamp, parent: header.frame_id, child, pose, is_static })
            })
        };
        read(&self.fixed, true).chain(read(&self.moving, false))
    }
}
