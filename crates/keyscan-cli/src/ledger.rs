//! Which files of a folder keyscan wrote, and nobody has changed since.

use std::collections::BTreeMap;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::Duration;

use keyscan_io::{Error, atomic, text};

use crate::file_names::{DRIVE_FILES, GRID_FILES, MAP_FILES};

/// The hidden file that has a line `NAME CRC32` for each file.
const NAME: &str = ".keyscan-files";
/// Stands for the checksum while a file is replaced, so that a run that is killed then still owns it.
const BEING_WRITTEN: &str = "*";
const MAX_LEDGER_BYTES: usize = 16 << 20;
/// A run has written its last file this long after its report, at the latest.
const WRITING_TIME: Duration = Duration::from_secs(60);

pub struct Ledger {
    folder: PathBuf,
    checksums: BTreeMap<String, String>,
}

impl Ledger {
    pub fn of(folder: &Path) -> Self {
        let checksums = match text::read(&folder.join(NAME), MAX_LEDGER_BYTES) {
            Ok(text) => {
                text.lines().filter_map(|line| line.rsplit_once(' ')).map(|(a, b)| (a.into(), b.into())).collect()
            }
            Err(_) => unlisted_run(folder).unwrap_or_default(),
        };
        Self { folder: folder.into(), checksums }
    }

    /// That of the folder which holds `file`, and the file's name there.
    pub fn of_file(file: &Path) -> (Self, String) {
        (Self::of(&file.with_file_name("")), file.file_name().unwrap_or_default().to_string_lossy().into())
    }

    /// Whether keyscan has ever written the file `name`.
    pub fn lists(&self, name: &str) -> bool {
        self.checksums.contains_key(name)
    }

    /// Whether the file `name` is as keyscan wrote it.
    pub fn owns(&self, name: &str) -> bool {
        let is_right = |sum: &String| sum == BEING_WRITTEN || checksum(&self.folder.join(name)).as_ref() == Some(sum);
        self.checksums.get(name).is_some_and(is_right)
    }

    /// Lets `write` replace the files `names`, and lists them.
    pub fn record(&mut self, names: &[&str], write: impl FnOnce() -> Result<(), Error>) -> Result<(), Error> {
        self.set(names, |_| Some(BEING_WRITTEN.into()))?;
        let written = write();
        written.and(self.set(names, checksum))
    }

    fn set(&mut self, names: &[&str], sum: impl Fn(&Path) -> Option<String>) -> Result<(), Error> {
        for name in names {
            match sum(&self.folder.join(name)) {
                Some(sum) => self.checksums.insert((*name).into(), sum),
                None => self.checksums.remove(*name),
            };
        }
        let lines: String = self.checksums.iter().map(|(name, sum)| format!("{name} {sum}\n")).collect();
        atomic::write(&self.folder.join(NAME), lines.as_bytes())
    }
}

fn checksum(path: &Path) -> Option<String> {
    let mut file = path.is_file().then(|| fs::File::open(path))?.ok()?;
    let (mut hasher, mut block) = (crc32fast::Hasher::new(), vec![0; 1 << 16]);
    while let count @ 1.. = file.read(&mut block).ok()? {
        hasher.update(&block[..count]);
    }
    Some(format!("{:08x}", hasher.finalize()))
}

/// The files of a run whose folder has no list, as when it was copied without hidden files or is from version 0.1.
/// The report shows that it is keyscan's, and a file that is much newer has been changed.
fn unlisted_run(folder: &Path) -> Option<BTreeMap<String, String>> {
    let read = |name: &str| folder.join(name).is_file().then(|| text::read(&folder.join(name), MAX_LEDGER_BYTES))?.ok();
    let modified = |name: &str| fs::metadata(folder.join(name)).and_then(|file| file.modified()).ok();
    let report: serde_json::Value = serde_json::from_str(&read("report.json")?).ok()?;
    report.get("outcome").and(report.get("key_scans"))?;
    let finished = modified("report.json")? + WRITING_TIME;
    let has_own_grid = read("map.yaml").is_some_and(|yaml| {
        yaml.starts_with("image: map.pgm\nmode: trinary\n") && yaml.ends_with("free_thresh: 0.196\n")
    });
    let names = MAP_FILES.iter().chain(&DRIVE_FILES).chain(GRID_FILES.iter().filter(|_| has_own_grid));
    let unchanged = names.filter(|name| modified(name).is_some_and(|time| time <= finished));
    Some(unchanged.filter_map(|name| Some((name.to_string(), checksum(&folder.join(name))?))).collect())
}
