//! The node of the second stage: sweeps in, the map out, on topics and on disk.

mod autosave;
mod backup_server;
mod broadcast;
mod costmaps;
mod drawing;
mod edges;
mod grid;
mod home;
mod keyframes;
mod store;

use crate::markers::Markers;
use crate::topics::{self, Reader, Writer};
use crate::wire::{self, Placed, PlannerReport, Revision, Stamped};
use crate::{Deadline, Inbox, Level, Machine, Node, Now, Pulse, Request, Result, Shell};
use keyscan_core::config::Setting;
use keyscan_core::geometry::Polygon;
use keyscan_core::mapper::{Mapper, Refusal};
use keyscan_core::messages::{MapperStatus, Sweep};
use keyscan_core::{Point, position};
use r2r::keyscan_msgs::msg;
use r2r::keyscan_msgs::srv::{AddKeyScan, ForgetArea};

use backup_server::BackupServer;
use broadcast::Broadcast;
use costmaps::Costmaps;
use grid::Grid;
use keyframes::Keyframes;
use store::Store;

/// Seconds between repeats of an unchanged status.
const STATUS_PERIOD: f64 = 0.25;

pub struct MapperNode {
    shell: Shell,
    mapper: Mapper,
    keyframes: Keyframes,
    robot: Point,
    pulse: Pulse<(Revision, MapperStatus)>,
    sweeps: Reader<msg::Sweep, Placed<Sweep>>,
    planner: Reader<msg::PlannerStatus, Stamped<PlannerReport>>,
    additions: Inbox<Request<AddKeyScan::Service>>,
    forgettings: Inbox<Request<ForgetArea::Service>>,
    costmaps: Costmaps,
    backup_server: BackupServer,
    logger: String,
    store: Store,
    broadcast: Broadcast,
    grid: Grid,
    reports: Writer<msg::MapperStatus>,
    markers: Markers,
}

impl MapperNode {
    pub fn new(node: &mut Node) -> Result<Self> {
        let shell = Shell::new(node)?;
        let (mut mapper, mut keyframes) = (Mapper::new(shell.config()), Keyframes::new(node, shell.config())?);
        let (store, saved) = Store::open(node, shell.config())?;
        keyframes.load(saved, &mut mapper);
        // The map that it starts with is no change to be saved.
        mapper.take_update();
        Ok(Self {
            broadcast: Broadcast::new(node, mapper.map().graph())?,
            mapper,
            keyframes,
            robot: Point::origin(),
            pulse: Pulse::default(),
            sweeps: topics::PLACED_SWEEP.reader(node)?,
            planner: topics::PLANNER_STATUS.reader(node)?,
            additions: node.serve("add_key_scan")?,
            forgettings: node.serve("forget_area")?,
            costmaps: Costmaps::new(node)?,
            backup_server: BackupServer::new(node)?,
            logger: node.logger().to_owned(),
            store,
            grid: Grid::new(node, shell.config())?,
            reports: topics::MAPPER_STATUS.publisher(node)?,
            markers: Markers::new(node, "markers/mapper", &shell.config().map_frame)?,
            shell,
        })
    }

    fn serve(&mut self, now: Now) {
        self.costmaps.serve(&mut self.mapper, self.robot, &self.shell.header(now.ros));
        for request in self.forgettings.drain() {
            let areas = <Vec<Polygon>>::read(&request.message().area.as_str().into());
            let changed = areas.and_then(|areas| self.mapper.forget(&areas).map_err(|refusal| refusal.to_string()));
            let success = changed.is_ok();
            let message = changed.map_or_else(
                |why| format!("nothing is forgotten: {why}"),
                |count| format!("forgotten: {count} key scans changed or went"),
            );
            r2r::log_info!(&self.logger, "{message}");
            request.respond(ForgetArea::Response { success, message });
        }
        for request in self.additions.drain() {
            request.respond(match self.mapper.add_key_scan() {
                Ok(id) => AddKeyScan::Response { success: true, message: format!("added key scan {id}"), id },
                Err(refusal) => AddKeyScan::Response { success: false, message: refusal.to_string(), id: 0 },
            });
        }
    }

    /// Publishes what has changed in the map, and the status. Says whether anything has changed.
    fn publish(&mut self, now: Now) -> Result<(bool, Deadline)> {
        let update = self.mapper.take_update();
        let (graph, changed, header) = (self.mapper.map().graph(), update.is_some(), self.shell.header(now.ros));
        self.broadcast.set_versions(self.store.version(), self.shell.keep_out_version());
        let resend = self.broadcast.update(now, update, graph, &header)?;
        let (revision, status) = (self.broadcast.revision(), self.mapper.status());
        if let Some(due) = self.pulse.due(now, (revision, status), STATUS_PERIOD) {
            self.reports.report(&wire::mapper_status_message(status, revision, header), due)?;
        }
        Ok((changed, resend.or(self.pulse.deadline(STATUS_PERIOD))))
    }

    fn report(&mut self, now: Now) -> Result<Deadline> {
        let unconfirmed = self.store.unconfirmed_path().filter(|_| self.mapper.is_provisional());
        let (level, message) = match (self.store.problem(), self.mapper.problem(), self.grid.problem(), unconfirmed) {
            (Some(problem @ (Level::Error, _)), ..) | (Some(problem), None, ..) => problem,
            (_, Some(refusal @ Refusal::NoSweep), ..) => {
                (Level::Warn, format!("{refusal}; see that scan_ingest runs, and what it reports"))
            }
            (_, Some(refusal), ..) => (Level::Warn, refusal.to_string()),
            (_, _, Some(problem), _) => (Level::Warn, problem),
            (.., Some(path)) => {
                (Level::Ok, format!("mapping; changes go to {} until the pose is confirmed", path.display()))
            }
            _ => (Level::Ok, "mapping".into()),
        };
        let graph = self.mapper.map().graph();
        self.shell.report(now, (level, &message), || {
            let counts = [
                ("key scans", graph.len()),
                ("edges", graph.edge_count()),
                ("obstructions", graph.obstructions().len()),
            ];
            counts.map(|(name, count)| (name, count.to_string())).into()
        })
    }
}

impl Machine for MapperNode {
    fn step(&mut self, now: Now) -> Result<Deadline> {
        if let Some(config) = self.shell.changed_config()? {
            self.mapper.reconfigure(config);
        }
        while let Some((_, report)) = self.planner.pop() {
            self.mapper.on_planner(&report.status);
            self.backup_server.step(now, Some(report));
        }
        self.backup_server.step(now, None);
        let has_new_keyframes = self.keyframes.poll(&mut self.mapper);
        while let Some((placement, sweep)) = self.sweeps.pop() {
            placement.into_iter().for_each(|placement| self.mapper.on_placement(placement));
            self.robot = position(&sweep.robot.pose);
            self.mapper.on_sweep(&sweep);
        }
        self.serve(now);

        let (mut changed, mut repeat) = self.publish(now)?;
        let is_unsaved = changed || has_new_keyframes;
        if let Some(saved) = self.store.step(now, is_unsaved, &mut self.shell, &self.mapper, self.keyframes.graph())? {
            self.keyframes.load(saved, &mut self.mapper);
            (changed, repeat) = self.publish(now)?;
        }
        let (graph, header) = (self.mapper.map().graph(), self.shell.header(now.ros));
        self.store.answer_map_changes(|| grid::message(graph, &header));
        let offer = self.keyframes.offer(now, &header)?;
        let grid = self.grid.update(now, changed, graph, &header)?;
        let redraw = self.markers.update(now, changed, |sheet| drawing::draw(sheet, graph, self.robot))?;
        Ok(self.report(now)?.or(repeat).or(offer).or(self.store.deadline(now)).or(grid).or(redraw))
    }

    fn survey(&mut self, node: &mut Node) -> Result<()> {
        self.grid.survey(node)
    }

    fn stop(&mut self, _now: Now) -> Result<()> {
        self.store.close(&mut self.mapper, self.keyframes.graph())
    }
}
