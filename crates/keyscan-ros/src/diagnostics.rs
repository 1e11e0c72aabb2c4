//! A node's status on `/diagnostics`.

use r2r::Publisher;
use r2r::diagnostic_msgs::msg::{DiagnosticArray, DiagnosticStatus, KeyValue};

use crate::{Deadline, Node, Now, Result, convert, qos};

/// Wall seconds between repeats of an unchanged status.
const STATUS_PERIOD: f64 = 1.0;

/// How a node is doing, numbered as in DiagnosticStatus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// It works.
    Ok = 0,
    /// It waits for something, or works less well than it should.
    Warn = 1,
    /// It cannot work.
    Error = 2,
}

/// The publisher of a node's status, which is named after the node.
pub struct Diagnostics {
    publisher: Publisher<DiagnosticArray>,
    name: String,
    last: Option<(Level, String)>,
    due: f64,
    logger: String,
    logged: String,
}

impl Diagnostics {
    /// Advertises `/diagnostics`.
    pub fn new(node: &mut Node) -> Result<Self> {
        let publisher = node.publisher("/diagnostics", qos::RELIABLE)?;
        let (name, logger) = (node.qualified_name().to_owned(), node.logger().to_owned());
        Ok(Self { publisher, name, last: None, due: 0.0, logger, logged: String::new() })
    }

    /// Publishes at once if the level or message has changed, and otherwise once a second. Call it in every step.
    ///
    /// Trouble that lasts a second is also logged. Figures that keep changing belong in `values`, which is called only to publish.
    pub fn report(
        &mut self,
        now: Now,
        level: Level,
        message: &str,
        values: impl FnOnce() -> Vec<(&'static str, String)>,
    ) -> Result<Deadline> {
        let unchanged = self.last.as_ref().is_some_and(|last| last.0 == level && last.1 == message);
        if !unchanged || now.wall >= self.due {
            if unchanged && self.logged != message {
                message.clone_into(&mut self.logged);
                if level != Level::Ok {
                    r2r::log_warn!(&self.logger, "{message}");
                }
            }
            let status = DiagnosticStatus {
                level: level as u8,
                name: self.name.clone(),
                message: message.to_owned(),
                hardware_id: "keyscan".to_owned(),
                values: values().into_iter().map(|(key, value)| KeyValue { key: key.to_owned(), value }).collect(),
            };
            self.publisher.publish(&DiagnosticArray { header: convert::header("", now.ros), status: vec![status] })?;
            self.last = Some((level, message.to_owned()));
            self.due = now.wall + STATUS_PERIOD;
        }
        Ok(Deadline::wall(self.due))
    }
}
