//! One path from each of two other planners, to set beside the cost of a new goal.

use std::hint::black_box;

use criterion::Criterion;
use geo::{Area, MapCoords, Simplify};
use keyscan_core::Point;
use keyscan_core::map::ScanGraph;
use polyanya::{Coords, Mesh, Triangulation};

use crate::grid::GridPlanner;
use crate::regions::polygon;
use crate::{Site, settings};

/// A navigation mesh of the same floor: the union of the safe regions, simplified by 1 cm. It is not timed.
fn mesh(graph: &ScanGraph) -> Mesh {
    let regions: Vec<_> =
        graph.regions().map(|region| polygon(region.safe().ring().iter().map(|vertex| vertex.point))).collect();
    let mut floor =
        geo::unary_union(&regions).into_iter().max_by(|a, b| a.unsigned_area().total_cmp(&b.unsigned_area())).unwrap();
    let holes =
        floor.interiors().iter().filter(|hole| geo::Polygon::new((*hole).clone(), Vec::new()).unsigned_area() > 0.01);
    floor = geo::Polygon::new(floor.exterior().clone(), holes.cloned().collect()).simplify(0.01);
    let mut mesh =
        Triangulation::from_geo_polygon(floor.map_coords(|at| geo::coord! { x: at.x as f32, y: at.y as f32 }))
            .as_navmesh();
    mesh.unbake();
    while mesh.merge_polygons() {}
    mesh.bake();
    mesh
}

pub fn bench(criterion: &mut Criterion, name: &str, site: &Site) {
    let (config, graph) = (settings().stages, site.map.graph());
    let (mut grid, mesh) = (GridPlanner::new(&site.world, config.safe_radius()), mesh(graph));
    let on_mesh = |point: Point| Coords::on_mesh([point.x as f32, point.y as f32].into());
    let is_solved = |(start, goal): &(Point, Point)| {
        grid.path(*start, *goal).is_some() && mesh.path(on_mesh(*start), on_mesh(*goal)).is_some()
    };
    let trips: Vec<_> = site.trips.iter().copied().filter(is_solved).take(20).collect();
    assert_eq!(trips.len(), 20, "too few trips that both baselines solve");

    let mut group = criterion.benchmark_group(name);
    let mut all_trips = |planner: &str, plan: &mut dyn FnMut(Point, Point)| {
        group.bench_function(planner, |bencher| {
            bencher.iter(|| trips.iter().for_each(|(start, goal)| plan(*start, *goal)))
        });
    };
    all_trips("grid", &mut |start, goal| drop(black_box(grid.path(start, goal))));
    all_trips("polyanya", &mut |start, goal| drop(black_box(mesh.path(on_mesh(start), on_mesh(goal)))));
}
