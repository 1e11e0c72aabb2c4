//! The estimate on `localizer/estimate`, and for other software on `amcl_pose` and `/tf`.

use crate::topics::Writer;
use crate::{Node, Result, convert, qos, topics, wire};
use keyscan_core::lift;
use keyscan_core::messages::Estimate;
use r2r::Publisher;
use r2r::geometry_msgs::msg::{PoseWithCovariance, PoseWithCovarianceStamped, TransformStamped};
use r2r::keyscan_msgs::msg;
use r2r::tf2_msgs::msg::TFMessage;

/// The transform is stamped this many seconds after its scan, so that it holds until the next one has come.
const VALIDITY: f64 = 0.5;
/// Where x, y and yaw stand among the six axes of a covariance in ROS.
const AXES: [usize; 3] = [0, 1, 5];

pub struct Announcer {
    estimates: Writer<msg::Estimate>,
    amcl_pose: Publisher<PoseWithCovarianceStamped>,
    tf: Publisher<TFMessage>,
    map_frame: String,
}

impl Announcer {
    pub fn new(node: &mut Node, map_frame: &str) -> Result<Self> {
        Ok(Self {
            estimates: topics::ESTIMATE.publisher(node)?,
            amcl_pose: node.publisher("amcl_pose", qos::LATCHED)?,
            tf: node.publisher("/tf", qos::RELIABLE)?,
            map_frame: map_frame.into(),
        })
    }

    /// Other software is told nothing while the robot is lost.
    pub fn publish(&self, estimate: &Estimate, odometry_frame: &str) -> Result<()> {
        self.estimates.publish(&wire::estimate_message(estimate, &self.map_frame))?;
        let Some(placement) = estimate.placement else { return Ok(()) };
        let mut covariance = vec![0.0; 36];
        for (row, column) in (0..3).flat_map(|row| (0..3).map(move |column| (row, column))) {
            covariance[6 * AXES[row] + AXES[column]] = estimate.covariance[(row, column)];
        }
        let pose = PoseWithCovariance { pose: convert::pose_message(&estimate.pose), covariance };
        self.amcl_pose
            .publish(&PoseWithCovarianceStamped { header: convert::header(&self.map_frame, estimate.stamp), pose })?;
        if odometry_frame.is_empty() || odometry_frame == self.map_frame {
            return Ok(());
        }
        let transforms = vec![TransformStamped {
            header: convert::header(&self.map_frame, estimate.stamp + VALIDITY),
            child_frame_id: odometry_frame.into(),
            transform: convert::transform_message(&lift(&placement.odom_in_map)),
        }];
        Ok(self.tf.publish(&TFMessage { transforms })?)
    }
}
