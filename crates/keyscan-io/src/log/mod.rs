//! Streams the scans and poses of a recording: a rosbag2 in sqlite3 or MCAP, a ROS 1 bag, or a CARMEN log.

mod bag;
mod carmen;
mod compression;
mod format;
mod mcap;
mod mcap_record;
mod messages;
mod pace;
mod ros1;
mod sqlite;
mod topics;

use std::path::Path;

use keyscan_core::Pose3;
use keyscan_core::ingest::RawScan;
use keyscan_core::messages::Command;

use self::bag::Bag;
use self::carmen::Carmen;
use self::format::Format;
use crate::Error;

/// Which topics to read. One that is `None` is found by its type.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// A `LaserScan` topic; in a CARMEN log, `FLASER` or `ROBOTLASER1`.
    pub scan_topic: Option<String>,
    /// An `Odometry` or `PoseStamped` topic. A CARMEN log has none to choose.
    pub pose_topic: Option<String>,
    /// Whether to read the velocity commands too.
    pub commands: bool,
}

impl Options {
    /// Options with these topics.
    pub fn new(scan_topic: Option<String>, pose_topic: Option<String>) -> Self {
        Self { scan_topic, pose_topic, commands: false }
    }
}

/// The topics that a [`Log`] reads. Each has at least one message.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Topics {
    /// Where the scans come from.
    pub scan: String,
    /// How many scans there are, if the format tells in advance.
    pub scan_count: Option<u64>,
    /// Where [`Event::Pose`] comes from, if anywhere.
    pub pose: Option<String>,
    /// Where [`Event::Transform`] comes from; empty in a log without TF.
    pub transforms: Vec<String>,
    /// Where [`Event::Command`] comes from, if commands were asked for and recorded.
    pub commands: Option<String>,
}

/// One recorded fact. Stamps are those of the message headers, in seconds.
///
/// In a CARMEN log they are mended where they do not rise as the robot moves; see [`Log::recorded_stamp`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A sweep of the lidar.
    Scan(RawScan),
    /// A message of the pose topic.
    Pose {
        /// When it held.
        stamp: f64,
        /// The frame that the pose is given in.
        frame: String,
        /// The frame whose pose it is; empty for a `PoseStamped`, which does not say.
        child_frame: String,
        /// The pose, in metres.
        pose: Pose3,
    },
    /// One transform of a TF message.
    Transform {
        /// When it held.
        stamp: f64,
        /// The frame that the pose is given in.
        parent: String,
        /// The frame whose pose it is.
        child: String,
        /// The pose, in metres.
        pose: Pose3,
        /// Whether it came on `tf_static` and so holds at all times.
        is_static: bool,
    },
    /// A velocity that the base was told to drive at. Its time is [`Log::received`].
    Command(Command),
}

/// An open recording: an iterator over its events in recorded order.
///
/// It ends after the first error. A log that was cut short gives its whole events and then [`Error::Truncated`].
pub struct Log {
    topics: Topics,
    source: Option<Box<dyn Source>>,
    pending: std::vec::IntoIter<Event>,
    received: Option<f64>,
    recorded_stamp: Option<f64>,
}

/// One message of a bag, or one line of a text log.
#[derive(Default)]
struct Entry {
    events: Vec<Event>,
    /// When the recorder got it.
    received: Option<f64>,
    /// The stamp that its scan has in the file, if the event's may differ.
    recorded_stamp: Option<f64>,
}

/// A log of one format.
trait Source: Send {
    /// The next message or line; `None` at the end.
    fn next_entry(&mut self) -> Result<Option<Entry>, Error>;
}

impl Log {
    /// Opens a bag's folder, its `metadata.yaml`, one of its files, or a CARMEN log. The content tells the format.
    pub fn open(path: &Path, options: &Options) -> Result<Self, Error> {
        let is_bag = path.is_dir() || path.ends_with(bag::METADATA) || Format::of(path)?.is_bag();
        let (source, topics): (Box<dyn Source>, _) = if is_bag {
            let (bag, topics) = Bag::open(path, options)?;
            (Box::new(bag), topics)
        } else {
            let (carmen, topics) = Carmen::open(path, options)?;
            (Box::new(carmen), topics)
        };
        Ok(Self { topics, source: Some(source), pending: Vec::new().into_iter(), received: None, recorded_stamp: None })
    }

    /// The topics that were picked.
    pub fn topics(&self) -> &Topics {
        &self.topics
    }

    /// When the recorder got the last event, in seconds by its own clock. Only bags tell.
    pub fn received(&self) -> Option<f64> {
        self.received
    }

    /// The stamp of the last scan, exactly as the file has it.
    pub fn recorded_stamp(&self) -> Option<f64> {
        self.recorded_stamp
    }
}

impl Iterator for Log {
    type Item = Result<Event, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.pending.len() == 0 {
            match self.source.as_mut()?.next_entry() {
                Ok(Some(entry)) => {
                    let own = if let Some(Event::Scan(scan)) = entry.events.last() { Some(scan.stamp) } else { None };
                    self.recorded_stamp = entry.recorded_stamp.or(own).or(self.recorded_stamp);
                    (self.pending, self.received) = (entry.events.into_iter(), entry.received);
                }
                end => {
                    self.source = None;
                    return end.err().map(Err);
                }
            }
        }
        self.pending.next().map(Ok)
    }
}

impl std::fmt::Debug for Log {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Log").field("topics", &self.topics).finish_non_exhaustive()
    }
}
