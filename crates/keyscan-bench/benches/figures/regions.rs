//! The safe region of a 1081-beam scan, against eroding the same polygon with `geo`.

use std::f64::consts::TAU;
use std::hint::black_box;

use criterion::Criterion;
use geo::Buffer;
use keyscan_core::Point;
use keyscan_core::geometry::{Star, Vertex, heading};

use crate::{Site, settings};

const BEAMS: u32 = 1081;

pub fn polygon(corners: impl Iterator<Item = Point>) -> geo::Polygon {
    geo::Polygon::new(corners.map(|corner| (corner.x, corner.y)).collect(), Vec::new())
}

pub fn bench(criterion: &mut Criterion, site: &Site) {
    let config = settings().stages;
    let scan = |center: Point| {
        let beam = |beam: u32| {
            let along = heading(f64::from(beam) * TAU / f64::from(BEAMS));
            let range = site.world.cast(center, along, config.max_range);
            Vertex { point: center + along * range.min(config.max_range), wall: range.is_finite() }
        };
        (center, (0..BEAMS).map(beam).collect::<Vec<_>>())
    };
    let scans: Vec<_> = site.trips.iter().take(20).map(|(start, _)| scan(*start)).collect();
    let polygons: Vec<_> = scans.iter().map(|(_, ring)| polygon(ring.iter().map(|vertex| vertex.point))).collect();
    let radius = config.safe_radius();
    let mut group = criterion.benchmark_group("safe_region");
    group.bench_function("keyscan", |bencher| {
        bencher
            .iter(|| scans.iter().for_each(|(center, ring)| drop(black_box(Star::of_scan(*center, ring).safe(radius)))))
    });
    group.bench_function("geo", |bencher| {
        bencher.iter(|| polygons.iter().for_each(|polygon| drop(black_box(polygon.buffer(-radius)))))
    });
}
