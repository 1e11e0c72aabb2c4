//! Drawings for rviz2.

pub mod height;
pub mod palette;
mod sheet;

use r2r::Publisher;
use r2r::visualization_msgs::msg::{Marker, MarkerArray};

use crate::{Deadline, Node, Now, Result, qos};
pub use sheet::{Color, Sheet};

/// The fewest wall seconds between two drawings.
const SHORTEST_PERIOD: f64 = 0.1;
/// Wall seconds after which an unchanged drawing is sent again, for a viewer that has joined or been reset.
const REPEAT_PERIOD: f64 = 2.0;

/// The publisher of one MarkerArray topic. Each drawing replaces the one before.
pub struct Markers {
    publisher: Publisher<MarkerArray>,
    frame: String,
    /// The namespace and id of each marker on show, or `None` if that is not known.
    shown: Option<Vec<(String, i32)>>,
    drawn_at: f64,
    outdated: bool,
}

impl Markers {
    /// Advertises `topic` for drawings in `frame`.
    pub fn new(node: &mut Node, topic: &str, frame: &str) -> Result<Self> {
        // A shallow queue: only the newest drawing matters, but a dropped one would take its deletions with it.
        let publisher = node.publisher(topic, qos::RELIABLE.keep_last(10))?;
        Ok(Self { publisher, frame: frame.to_owned(), shown: None, drawn_at: f64::NEG_INFINITY, outdated: true })
    }

    /// Calls `draw` and publishes the result, but only while someone listens, and at most ten times a second.
    /// Call it in every step, with whether the picture has `changed` since the last call.
    pub fn update(&mut self, now: Now, changed: bool, draw: impl FnOnce(&mut Sheet)) -> Result<Deadline> {
        self.outdated |= changed;
        if self.publisher.get_inter_process_subscription_count()? == 0 {
            (self.shown, self.outdated) = (None, true);
            return Ok(Deadline::NONE);
        }
        let due = self.drawn_at + if self.outdated { SHORTEST_PERIOD } else { REPEAT_PERIOD };
        if now.wall < due {
            return Ok(Deadline::wall(due));
        }
        let mut sheet = Sheet::new(&self.frame);
        draw(&mut sheet);
        let drawn: Vec<_> = sheet.markers.iter().map(|marker| (marker.ns.clone(), marker.id)).collect();
        let mut markers: Vec<Marker> = match &self.shown {
            // A viewer may still show what an earlier run of this node drew.
            None => vec![Marker { action: Marker::DELETEALL as i32, id: -1, ..sheet.blank() }],
            Some(shown) => (shown.iter().filter(|key| !drawn.contains(key)).cloned())
                .map(|(ns, id)| Marker { action: Marker::DELETE as i32, ns, id, ..sheet.blank() })
                .collect(),
        };
        markers.append(&mut sheet.markers);
        self.publisher.publish(&MarkerArray { markers })?;
        (self.shown, self.drawn_at, self.outdated) = (Some(drawn), now.wall, false);
        Ok(Deadline::wall(now.wall + REPEAT_PERIOD))
    }
}
