//! The map on disk: `map_file`, `save_map` and `load_map`.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use keyscan_core::config::Config;
use keyscan_core::localizer::PoseGraph;
use keyscan_core::map::ScanGraph;
use keyscan_core::mapper::Mapper;
use keyscan_io::map_file::Saved;
use keyscan_io::{Error as FileError, import, map_file, map_server};
use keyscan_ros::{Deadline, Error, Inbox, Node, Now, Request, Result, Throttle, Worker};
use r2r::keyscan_msgs::srv::{LoadMap, SaveMap};

/// The fewest wall seconds between two saves of a changing map.
const SAVE_PERIOD: f64 = 2.0;
/// A map of more key scans than this is saved less often, so that saving takes the same share of the time.
const LARGE_MAP: f64 = 3000.0;
/// Wall seconds between two looks at a busy disk.
const POLL_PERIOD: f64 = 0.02;
/// The extension of the file for a map whose changes may come from a wrong pose.
const UNCONFIRMED: &str = "unconfirmed.keyscan";
const ONLY_READ: &str = "an occupancy map is never written; give a path that ends in .keyscan";
const NO_PATH: &str = "give a path, or start the mapper with the parameter map_file";

/// Who waits for a job.
enum Caller {
    Autosave,
    Save(Request<SaveMap::Service>),
    Load(Request<LoadMap::Service>),
}

pub struct Store {
    /// The file to save to. An occupancy map is only ever read.
    file: Option<PathBuf>,
    /// What `load_map` reads by default, and for which robot.
    source: Option<PathBuf>,
    config: Config,
    saves: Inbox<Request<SaveMap::Service>>,
    loads: Inbox<Request<LoadMap::Service>>,
    /// Loading gives a map, saving none.
    disk: Worker<(Caller, PathBuf), Result<Option<Saved>, FileError>>,
    autosave: Throttle,
    /// Why `file` is not up to date, if that is not just a matter of time.
    problem: Option<String>,
    /// Whether `file` was found damaged, and so is left alone until a user saves over it.
    damaged: bool,
}

fn given_or(given: &str, default: &Option<PathBuf>) -> Option<PathBuf> {
    if given.is_empty() { default.clone() } else { Some(given.into()) }
}

fn is_missing(error: &FileError) -> bool {
    matches!(error, FileError::Read { cause, .. } if cause.kind() == ErrorKind::NotFound)
}

impl Store {
    /// Offers the services, and gives the map of `map_file`: an empty one if there is none yet.
    pub fn open(node: &mut Node, config: &Config) -> Result<(Self, Saved)> {
        let source = (!config.map_file.is_empty()).then(|| PathBuf::from(&config.map_file));
        let file = source.clone().filter(|path| !map_server::is_yaml_or_image(path));
        let saved = match source.as_deref().map(|path| import::read_either(path, config)) {
            Some(Ok(saved)) => saved,
            Some(Err(error)) if !is_missing(&error) || file.is_none() => {
                return Err(Error::Input(format!("{error}. The file is untouched; move it away, or change map_file")));
            }
            _ => Saved::default(),
        };
        let (saves, loads) = (node.serve("save_map")?, node.serve("load_map")?);
        let autosave = Throttle::new(SAVE_PERIOD);
        let store = Self {
            file,
            source,
            config: config.clone(),
            saves,
            loads,
            disk: Worker::new("disk")?,
            autosave,
            problem: None,
            damaged: false,
        };
        Ok((store, saved))
    }

    pub fn problem(&self) -> Option<&str> {
        self.problem.as_deref()
    }

    /// Answers the calls whose jobs have ended, and gives the map that was loaded, if any.
    pub fn collect(&mut self) -> Option<Saved> {
        self.collect_or_wait(false)
    }

    /// The same, once all jobs have ended.
    pub fn wait(&mut self) -> Option<Saved> {
        self.collect_or_wait(true)
    }

    /// Starts the jobs that are called for. Call it in every step, with whether the map has `changed`.
    pub fn update(&mut self, now: Now, changed: bool, mapper: &Mapper, keyframes: &PoseGraph) -> Deadline {
        let graph = mapper.map().graph();
        for request in self.saves.drain() {
            let refusal = |message: &str| SaveMap::Response { success: false, message: message.into() };
            match given_or(&request.message().path, &self.file) {
                Some(path) if map_server::is_yaml_or_image(&path) => request.respond(refusal(ONLY_READ)),
                Some(path) => self.save(Caller::Save(request), path, graph, keyframes),
                None => request.respond(refusal(if self.source.is_some() { ONLY_READ } else { NO_PATH })),
            }
        }
        for request in self.loads.drain() {
            match given_or(&request.message().path, &self.source) {
                Some(path) => {
                    let (file, config) = (path.clone(), self.config.clone());
                    self.disk
                        .start((Caller::Load(request), path), move || import::read_either(&file, &config).map(Some));
                }
                None => request.respond(LoadMap::Response { success: false, message: NO_PATH.into() }),
            }
        }
        if changed {
            self.autosave.request();
        }
        let must_wait = self.disk.is_busy() || mapper.is_provisional();
        if let Some(turn) = self.autosave.turn(now).filter(|_| !must_wait) {
            self.save_own_file(graph, keyframes);
            self.autosave.set_period(SAVE_PERIOD * (graph.len() as f64 / LARGE_MAP).max(1.0));
            self.autosave.done(turn);
        }
        match (self.disk.is_busy(), mapper.is_provisional()) {
            (true, _) => Deadline::wall(now.wall + POLL_PERIOD),
            (false, true) => Deadline::NONE,
            (false, false) => self.autosave.deadline(),
        }
    }

    /// Saves what has not been saved.
    pub fn close(&mut self, mapper: &mut Mapper, keyframes: &PoseGraph) -> Result<()> {
        if let Some(file) = self.file.as_ref().filter(|_| mapper.is_provisional()) {
            let beside = file.with_extension(UNCONFIRMED);
            eprintln!("mapper: the scans have not confirmed the pose, so the changed map goes to {}", beside.display());
            return Ok(
                map_file::write(&beside, mapper.map().graph(), keyframes, &self.config).map_err(io::Error::other)?
            );
        }
        if self.autosave.is_requested() || mapper.take_update().is_some() {
            self.save_own_file(mapper.map().graph(), keyframes);
            self.wait();
        }
        self.problem()
            .map_or(Ok(()), |problem| Err(io::Error::other(format!("the map was not saved: {problem}")).into()))
    }

    fn save_own_file(&mut self, graph: &ScanGraph, keyframes: &PoseGraph) {
        if let Some(path) = self.file.clone().filter(|_| !self.damaged) {
            self.save(Caller::Autosave, path, graph, keyframes);
        }
    }

    fn save(&mut self, caller: Caller, path: PathBuf, graph: &ScanGraph, keyframes: &PoseGraph) {
        // The clones share their regions and points with the originals.
        let (file, graph, keyframes, robot) = (path.clone(), graph.clone(), keyframes.clone(), self.config.clone());
        self.disk.start((caller, path), move || map_file::write(&file, &graph, &keyframes, &robot).map(|()| None));
    }

    fn collect_or_wait(&mut self, wait: bool) -> Option<Saved> {
        let mut loaded = None;
        while let Some(((caller, path), result)) = self.disk.finished(wait) {
            self.note(&caller, &path, result.as_ref().err());
            let success = result.is_ok();
            let message = match result {
                Ok(Some(saved)) => {
                    format!("loaded {} key scans from {}", loaded.insert(saved).map.scans.len(), path.display())
                }
                Ok(None) => format!("saved {}", path.display()),
                Err(error) => error.to_string(),
            };
            match caller {
                Caller::Autosave => {}
                Caller::Save(request) => request.respond(SaveMap::Response { success, message }),
                Caller::Load(request) => request.respond(LoadMap::Response { success, message }),
            }
        }
        loaded
    }

    /// Learns from a job how `file` stands.
    fn note(&mut self, caller: &Caller, path: &Path, error: Option<&FileError>) {
        match (caller, error) {
            _ if self.file.as_deref() != Some(path) => {}
            (_, None) => (self.problem, self.damaged) = (None, false),
            (Caller::Load(_), Some(error)) if is_missing(error) => {}
            (Caller::Load(_), Some(error)) => {
                (self.problem, self.damaged) = (Some(format!("{error}; call save_map to replace it")), true);
            }
            (_, Some(error)) => {
                self.problem = Some(error.to_string());
                self.autosave.request();
            }
        }
    }
}
