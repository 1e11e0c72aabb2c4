//! The robot's path, and `trajectory.csv`.

use std::fmt::Write;
use std::path::Path;

use keyscan_core::{Point, Pose, position};
use keyscan_io::{Error, text};

const HEADER: &str = "t,x,y,yaw";
/// The most bytes in a trajectory file that is read: a week of driving.
const MAX_TRAJECTORY_BYTES: usize = 256 << 20;

/// Poses with their times.
#[derive(Default)]
pub struct Trajectory(pub Vec<(f64, Pose)>);

impl Trajectory {
    pub fn points(&self) -> Vec<Point> {
        self.0.iter().map(|(_, pose)| position(pose)).collect()
    }

    pub fn length(&self) -> f64 {
        self.0.windows(2).map(|pair| (position(&pair[1].1) - position(&pair[0].1)).norm()).sum::<f64>().abs()
    }

    pub fn duration(&self) -> f64 {
        self.0.first().zip(self.0.last()).map_or(0.0, |(first, last)| last.0 - first.0)
    }

    pub fn to_csv(&self) -> String {
        self.0.iter().fold(format!("{HEADER}\n"), |mut csv, (time, pose)| {
            let _ = writeln!(
                csv,
                "{time:.4},{:.4},{:.4},{:.4}",
                pose.translation.x,
                pose.translation.y,
                pose.rotation.angle()
            );
            csv
        })
    }

    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = text::read(path, MAX_TRAJECTORY_BYTES)?;
        let mut lines = text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty());
        if !lines.next().is_some_and(|(_, header)| header.replace([' ', '"'], "").eq_ignore_ascii_case(HEADER)) {
            return Err(Error::invalid(path, format!("the first line must be `{HEADER}`")));
        }
        let row = |(index, line): (usize, &str)| {
            let number =
                |cell: &str| cell.trim_matches([' ', '\t', '"']).parse().ok().filter(|number: &f64| number.is_finite());
            match line.split(',').map(number).collect::<Option<Vec<f64>>>().as_deref() {
                Some(&[time, x, y, yaw]) if keyscan_core::within_limits(Point::new(x, y)) => {
                    Ok((time, keyscan_core::pose([x, y, yaw])))
                }
                _ => Err(Error::invalid(path, format!("line {} is not four numbers with commas between", index + 1))),
            }
        };
        lines.map(row).collect::<Result<_, _>>().map(Self)
    }
}
