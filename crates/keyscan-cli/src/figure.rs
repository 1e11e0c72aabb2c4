//! Pictures of a map.

use keyscan_core::geometry::{Body, SpeedZone, Star};
use keyscan_core::map::{Map, Occupancy, ScanGraph, ScanKind};
use keyscan_core::messages::{Obstacle, Track};
use keyscan_core::{Point, Pose};
use keyscan_io::Bounds;
use keyscan_io::map_server::Grid;
use keyscan_io::picture::{Color, Picture, Style, Symbol};
use keyscan_sim::World;

const REGION: Style =
    Style::fill(Color::rgb(0x59b36b).with_opacity(0.13)).with_stroke(Color::rgb(0x3f9150).with_opacity(0.3), 0.6);
/// The stroke shows the faces of a mesh, which have no thickness.
const SOLID: Style = Style::fill(Color::INK).with_stroke(Color::INK, 1.0);
const EDGE: Color = Color::rgb(0x4a5a78).with_opacity(0.55);
const PATH: Color = Color::rgb(0xe8590c);
const FRONTIER: Color = Color::rgb(0xd6336c);
const OBSTRUCTION: Color = Color::rgb(0x9c36b5);
const KEEP_OUT: Style = Style::fill(Color::rgb(0xe03131).with_opacity(0.25)).with_stroke(Color::rgb(0xe03131), 1.0);
const SPEED_ZONE: Style = Style::fill(Color::rgb(0xfab005).with_opacity(0.2)).with_stroke(Color::rgb(0xf08c00), 1.0);
const IN_THE_WAY: Style = Style::fill(Color::rgb(0xe03131)).with_stroke(Color::INK, 1.5);
const GOAL: Style = Style::fill(Color::rgb(0xffd43b)).with_stroke(Color::INK, 1.5);
const GIVEN_UP: Style = Style::stroke(Color::rgb(0xe03131), 2.0);
const TRACK: Color = Color::rgb(0x1c66d9);
/// Seconds for which a track's forecast is drawn.
const FORECAST: f64 = 1.5;
const KINDS: [(ScanKind, &str, u32); 5] = [
    (ScanKind::Start, "start scan", 0x343a40),
    (ScanKind::Frontier, "frontier scan", 0x2b8a3e),
    (ScanKind::Bridging, "bridging scan", 0x15aabf),
    (ScanKind::Manual, "manual scan", 0x7048e8),
    (ScanKind::Imported, "imported scan", 0x868e96),
];

/// The map as the grid that map_server takes.
pub fn grid(graph: &ScanGraph) -> Grid {
    let Occupancy { origin, resolution, width, height, cells, .. } = Occupancy::of(graph);
    Grid { width, height, resolution, origin: Pose::new(origin.coords, 0.0), cells }
}

fn corners(star: &Star) -> Vec<Point> {
    star.ring().iter().map(|vertex| vertex.point).collect()
}

/// A picture of a map, drawn layer by layer.
pub struct Figure<'a> {
    pub picture: Picture,
    map: &'a Map,
    /// Whether the legend also names what is not there yet, so that all frames of an animation have one size.
    pub has_full_legend: bool,
}

impl<'a> Figure<'a> {
    /// The box round the map and the world.
    pub fn bounds(map: &Map, world: Option<&World>) -> Bounds {
        let (low, high) = map.graph().bounds();
        let of_map = Bounds::around((!map.graph().is_empty()).then_some([low, high]).into_iter().flatten());
        world.map_or(Bounds::around([low, high]), |world| of_map.union(world.bounds())).grown(0.3)
    }

    /// Starts with the world, or without one with the walls that the map saw.
    pub fn new(mut picture: Picture, map: &'a Map, world: Option<&World>) -> Self {
        match world {
            Some(world) => {
                world.grid().into_iter().for_each(|grid| picture.grid(grid));
                world.shapes().iter().for_each(|shape| picture.shape(shape, SOLID));
                world.movable().iter().for_each(|shape| picture.shape(shape, Style::fill(Color::rgb(0x868e96))));
            }
            None => picture.grid(&grid(map.graph())),
        }
        Self { picture, map, has_full_legend: false }
    }

    /// The safe regions, what is left of the frontier, and what cuts regions back.
    pub fn regions(&mut self) -> &mut Self {
        let graph = self.map.graph();
        graph.regions().for_each(|region| self.picture.polygon(&corners(region.safer()), REGION));
        self.picture.legend("safe region", Symbol::Area(REGION));
        let openings = self.map.frontier().openings().filter(|(_, opening)| opening.is_significant());
        self.dots(openings.flat_map(|(_, opening)| opening.points()).copied(), "frontier", 1.5, Style::fill(FRONTIER));
        self.dots(graph.obstructions().iter().copied(), "obstruction", 2.0, Style::fill(OBSTRUCTION));
        graph.keep_out().iter().for_each(|zone| self.picture.polygon(zone.corners(), KEEP_OUT));
        if !graph.keep_out().is_empty() || self.has_full_legend {
            self.picture.legend("keep-out zone", Symbol::Area(KEEP_OUT));
        }
        self
    }

    /// The edges, and the key scans by kind.
    pub fn graph(&mut self) -> &mut Self {
        let graph = self.map.graph();
        graph.edges().iter().for_each(|(a, b)| self.picture.polyline(&[a.center(), b.center()], EDGE, 1.0));
        self.picture.legend("motion graph", Symbol::Line(EDGE, 1.0));
        for (kind, label, color) in KINDS {
            let centers = graph.regions().filter(|region| region.scan().kind == kind).map(|region| region.center());
            let radius = if graph.len() > 200 { 2.5 } else { 4.0 };
            self.dots(centers, label, radius, Style::fill(Color::rgb(color)).with_stroke(Color::WHITE, 0.8));
        }
        self
    }

    pub fn trajectory(&mut self, points: &[Point]) -> &mut Self {
        if points.len() > 1 || self.has_full_legend {
            self.picture.polyline(points, PATH, 1.6);
            self.picture.legend("trajectory", Symbol::Line(PATH, 1.6));
        }
        self
    }

    pub fn robot(&mut self, pose: &Pose, body: Body) -> &mut Self {
        let outline: Vec<_> = body.outline().iter().map(|corner| pose * corner).collect();
        self.picture.polygon(&outline, Style::fill(PATH).with_stroke(Color::INK, 1.0));
        self
    }

    pub fn speed_zones(&mut self, zones: &[SpeedZone]) -> &mut Self {
        zones.iter().for_each(|zone| self.picture.polygon(zone.area().corners(), SPEED_ZONE));
        if !zones.is_empty() {
            self.picture.legend("speed zone", Symbol::Area(SPEED_ZONE));
        }
        self
    }

    pub fn in_the_way(&mut self, obstacle: Option<Obstacle>) -> &mut Self {
        self.dots(obstacle.map(|obstacle| obstacle.position), "in the way", 6.0, IN_THE_WAY)
    }

    /// Each track, with an arrow to where it is expected.
    pub fn tracks(&mut self, tracks: &[Track]) -> &mut Self {
        for track in tracks {
            self.picture.disc(track.position, track.radius, Style::stroke(TRACK, 2.0));
            if track.velocity.norm() * FORECAST > track.radius {
                self.picture.arrow(track.position, track.forecast(FORECAST), TRACK, 2.0);
            }
        }
        self.picture.legend("track and forecast", Symbol::Arrow(TRACK, 2.0));
        self
    }

    /// The way that each track has gone.
    pub fn trails<'t>(&mut self, trails: impl IntoIterator<Item = &'t Vec<Point>>) -> &mut Self {
        if trails.into_iter().map(|trail| self.picture.polyline(trail, TRACK, 1.0)).count() > 0 {
            self.picture.legend("track", Symbol::Line(TRACK, 1.0));
        }
        self
    }

    pub fn goals(&mut self, goals: impl IntoIterator<Item = Point>) -> &mut Self {
        self.dots(goals, "goal", 6.0, GOAL)
    }

    pub fn given_up(&mut self, places: impl IntoIterator<Item = Point>) -> &mut Self {
        self.dots(places, "given up", 5.0, GIVEN_UP)
    }

    /// Draws dots, and a legend entry if there are any.
    fn dots(&mut self, points: impl IntoIterator<Item = Point>, label: &str, radius: f64, style: Style) -> &mut Self {
        if points.into_iter().map(|point| self.picture.dot(point, radius, style)).count() > 0 || self.has_full_legend {
            self.picture.legend(label, Symbol::Dot(style));
        }
        self
    }
}
