//! One pass over a recording, with progress shown and stray stamps left out.

use std::collections::{BTreeMap, VecDeque};
use std::path::{Path, PathBuf};

use keyscan_core::config::{Config, Sensor, SensorType};
use keyscan_core::ingest::TransformTree;
use keyscan_io::Error;
use keyscan_io::log::{Event, Log, Options};

use crate::progress::Progress;
use crate::recording::Survey;

/// A stamp is a stray if it is this many seconds ahead of both its neighbours in its stream.
const LEAP: f64 = 2.0;
/// The next message of a stream is sought among this many.
const LOOK_AHEAD: usize = 1024;

/// A recording that can be read more than once.
pub struct Source {
    path: PathBuf,
    options: Options,
    static_transforms: Vec<Event>,
    base_frame: String,
    /// The first sensor, if all give clouds.
    main_cloud: Option<Sensor>,
}

/// The times that the file has for an event, beside its stamp.
#[derive(Clone, Copy)]
pub struct Times {
    /// The stamp that the last scan has in the file.
    pub recorded_stamp: f64,
    /// When the recorder got the event.
    pub received: Option<f64>,
}

/// How a pass ended.
pub struct Passed {
    pub scans: usize,
    /// What ended it early.
    pub damage: Option<Error>,
}

impl Source {
    pub fn new(path: &Path, options: Options, survey: &Survey, config: &Config) -> Self {
        Self {
            path: path.into(),
            options,
            static_transforms: survey.static_transforms(&survey.base_frame(config)),
            base_frame: survey.base_frame(config),
            main_cloud: config
                .sensor_list()
                .into_iter()
                .nth(config.main_sensor())
                .filter(|sensor| sensor.kind == SensorType::Cloud),
        }
    }

    /// The stamp of `event`, if it is a measurement of the main sensor.
    pub fn main_stamp(&self, event: &Event) -> Option<f64> {
        match event {
            Event::Scan(scan) => Some(scan.stamp),
            Event::Cloud(0, cloud) if self.main_cloud.is_some() => Some(cloud.stamp),
            _ => None,
        }
    }

    /// Like [`Source::pass`], with scans in place of the main sensor's clouds.
    pub fn pass_of_scans(&self, doing: &str, mut take: impl FnMut(Event, Times)) -> Result<Passed, Error> {
        let (mut transforms, mut problem, mut has_scan) = (TransformTree::default(), None, false);
        let passed = self.pass(doing, |event, times| match (&event, &self.main_cloud) {
            (Event::Cloud(0, cloud), Some(sensor)) => {
                problem = cloud.to_scan(sensor, &transforms).map(|scan| take(Event::Scan(scan), times)).err();
                has_scan |= problem.is_none();
            }
            (Event::Transform { stamp, parent, child, pose, is_static }, Some(_)) => {
                transforms.insert(*stamp, parent, child, *pose, *is_static);
                take(event, times);
            }
            _ => take(event, times),
        });
        problem.filter(|_| !has_scan).map_or(passed, |problem| Err(Error::invalid(&self.path, problem)))
    }

    /// Gives `take` each event, the static transforms first. Poses are those of the base. `doing` is shown meanwhile.
    pub fn pass(&self, doing: &str, mut take: impl FnMut(Event, Times)) -> Result<Passed, Error> {
        let log = Log::open(&self.path, &self.options)?;
        let (total, progress, mut scans) = (log.topics().scan_count, Progress::new(), 0);
        let untimed = Times { recorded_stamp: 0.0, received: None };
        let ahead = self.static_transforms.iter().map(|event| (event.clone(), untimed)).collect();
        let (mut events, mut last_stamps) = (Events { log, ahead, damage: None }, BTreeMap::new());
        let (mut transforms, mut problem) = (TransformTree::default(), None);
        while let Some((mut event, times)) = events.pop() {
            if self.main_stamp(&event).is_some() {
                scans += 1;
                let share = total.map_or(0.0, |total| scans as f64 / total as f64);
                progress.show(|| (share, format!("{doing}: {scans} scans")));
            }
            if let Some((stream, stamp)) = stream_and_stamp(&event) {
                let is_ahead = |other: &f64| stamp > other + LEAP;
                let last = last_stamps.get(stream);
                if last.is_none_or(is_ahead) && events.next_stamp(stream).as_ref().is_some_and(is_ahead) {
                    continue;
                }
                last_stamps.insert(stream.to_owned(), stamp);
            }
            match &mut event {
                Event::Transform { stamp, parent, child, pose, is_static } => {
                    transforms.insert(*stamp, parent, child, *pose, *is_static)
                }
                Event::Pose { stamp, child_frame, pose, .. } => {
                    let of_base = transforms.base_pose(child_frame, *pose, &self.base_frame, *stamp);
                    problem = of_base.as_ref().err().cloned();
                    let Ok(of_base) = of_base else { continue };
                    *pose = of_base;
                }
                Event::Scan(_) | Event::ScanOf(..) | Event::Cloud(..) | Event::Command(_) => {}
            }
            take(event, times);
        }
        problem.map_or(Ok(Passed { scans, damage: events.damage }), |problem| Err(Error::invalid(&self.path, problem)))
    }
}

/// A log, and the events that have been read ahead.
struct Events {
    log: Log,
    ahead: VecDeque<(Event, Times)>,
    damage: Option<Error>,
}

impl Events {
    fn pop(&mut self) -> Option<(Event, Times)> {
        self.peek(0)?;
        self.ahead.pop_front()
    }

    fn peek(&mut self, index: usize) -> Option<&Event> {
        while self.ahead.len() <= index {
            let event = self.log.next()?.map_err(|error| self.damage = Some(error)).ok()?;
            let recorded_stamp = self.log.recorded_stamp().unwrap_or_default();
            self.ahead.push_back((event, Times { recorded_stamp, received: self.log.received() }));
        }
        Some(&self.ahead[index].0)
    }

    fn next_stamp(&mut self, stream: &str) -> Option<f64> {
        (0..LOOK_AHEAD).find_map(|index| {
            stream_and_stamp(self.peek(index)?).filter(|(other, _)| *other == stream).map(|(_, stamp)| stamp)
        })
    }
}

/// A name for the events whose stamps should rise together with this one's, and its stamp.
fn stream_and_stamp(event: &Event) -> Option<(&str, f64)> {
    match event {
        Event::Scan(scan) => Some(("the scans", scan.stamp)),
        Event::Pose { stamp, .. } => Some(("the poses", *stamp)),
        Event::Transform { stamp, child, is_static: false, .. } => Some((child, *stamp)),
        _ => None,
    }
}
