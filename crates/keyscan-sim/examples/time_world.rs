//! Times the queries of each world named on the command line, from places all over its floor.

use std::f64::consts::TAU;
use std::hint::black_box;
use std::path::PathBuf;
use std::time::Instant;

use keyscan_core::Point;
use keyscan_sim::{Floor, World};

/// The result of `work` and the least time of three runs, in seconds.
fn timed<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    let mut run = || {
        let start = Instant::now();
        (black_box(work()), start.elapsed().as_secs_f64())
    };
    [run(), run()].into_iter().fold(run(), |best, next| if next.1 < best.1 { next } else { best })
}

fn main() -> Result<(), keyscan_io::Error> {
    println!("load ms\tfan µs\tclearance µs\tfloor ms\tlong path ms\tfloor m²\tworld");
    for path in std::env::args_os().skip(1).map(PathBuf::from) {
        let (world, load) = timed(|| World::load(&path, 0.2));
        let world = world?;
        let start = world.default_start() * Point::origin();
        let (floor, fill) = timed(|| Floor::reachable(&world, start, 0.25));
        let places: Vec<_> = floor.points().step_by(floor.points().count() / 500 + 1).collect();
        let each = 1e6 / places.len() as f64;
        let mut ranges = [0.0; 1081];
        let fan = timed(|| places.iter().for_each(|&at| world.cast_fan(at, 0.3, TAU / 1080.0, 3.0, &mut ranges))).1;
        let clearance = timed(|| places.iter().map(|&at| world.clearance(at, 1.0)).sum::<f64>()).1;
        let route = timed(|| floor.shortest(*places.first()?, *places.last()?)).1;
        let (load, fill, route, fan, clearance) = (load * 1e3, fill * 1e3, route * 1e3, fan * each, clearance * each);
        println!("{load:.0}\t{fan:.1}\t{clearance:.2}\t{fill:.0}\t{route:.0}\t{:.0}\t{}", floor.area(), path.display());
    }
    Ok(())
}
