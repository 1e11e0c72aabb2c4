//! Velocity commands, in the message type that the base takes.

use keyscan_core::Vector;
use r2r::Publisher;
use r2r::geometry_msgs::msg::{Twist, TwistStamped, Vector3};

use crate::{Node, Now, Result, convert, qos};

/// The default of `enable_stamped_cmd_vel`: what a TurtleBot3 takes on the distribution built against.
pub const STAMPED_BY_DEFAULT: bool = !cfg!(humble);

/// The publisher of `cmd_vel`.
pub struct CmdVel(Output);

enum Output {
    Plain(Publisher<Twist>),
    Stamped { publisher: Publisher<TwistStamped>, base_frame: String },
}

impl CmdVel {
    /// Advertises `cmd_vel` as TwistStamped in `base_frame` if `stamped`, else as Twist.
    pub fn new(node: &mut Node, stamped: bool, base_frame: &str) -> Result<Self> {
        Ok(Self(if stamped {
            Output::Stamped { publisher: node.publisher("cmd_vel", qos::LATEST)?, base_frame: base_frame.to_owned() }
        } else {
            Output::Plain(node.publisher("cmd_vel", qos::LATEST)?)
        }))
    }

    /// Commands a velocity in the body frame, in m/s and rad/s. If a number is not finite, it commands zero.
    pub fn send(&self, now: Now, linear: Vector, angular: f64) -> Result<()> {
        let mut twist = Twist::default();
        if [linear.x, linear.y, angular].iter().all(|value| value.is_finite()) {
            twist.linear = Vector3 { x: linear.x, y: linear.y, z: 0.0 };
            twist.angular.z = angular;
        }
        Ok(match &self.0 {
            Output::Plain(publisher) => publisher.publish(&twist),
            Output::Stamped { publisher, base_frame } => {
                publisher.publish(&TwistStamped { header: convert::header(base_frame, now.ros), twist })
            }
        }?)
    }

    /// Commands zero.
    pub fn halt(&self, now: Now) -> Result<()> {
        self.send(now, Vector::zeros(), 0.0)
    }
}
