//! Writing outputs other than the map, so that nothing of the user's is lost.

use std::fs;
use std::path::{Path, PathBuf};

use keyscan_io::{Error, atomic, backup, map_server};

use crate::inputs::Inputs;
use crate::ledger::Ledger;
use crate::terminal::note;

/// Has `write` make the file `path`, and lists it as keyscan's own. A file of the user's is first kept as a backup.
pub fn file(path: &Path, inputs: &Inputs, write: impl FnOnce(&Path) -> Result<(), Error>) -> Result<(), Error> {
    let (mut ledger, name) = Ledger::of_file(path);
    if is_users(path, inputs) {
        keep(path, &read(path)?)?;
    }
    ledger.record(&[&name], || write(path))
}

/// The same for an occupancy map, which is two files. The backup of its YAML file names the backup of its image.
pub fn grid(folder: &Path, names: [&str; 2], inputs: &Inputs, grid: &map_server::Grid) -> Result<(), Error> {
    let [yaml, image] = names.map(|name| folder.join(name));
    if is_users(&yaml, inputs) || is_users(&image, inputs) {
        let kept_image = image.is_file().then(|| keep(&image, &read(&image)?)).transpose()?;
        let is_named = map_server::image_of(&yaml).is_some_and(|named| atomic::is_same_file(&named, &image));
        let new_name = kept_image.as_ref().filter(|_| is_named).and_then(|kept| kept.file_name()?.to_str());
        if yaml.is_file() {
            let content = read(&yaml)?;
            let renamed = str::from_utf8(&content).ok().zip(new_name).map(|(text, new)| text.replace(names[1], new));
            keep(&yaml, renamed.as_ref().map_or(&content, |text| text.as_bytes()))?;
        }
    }
    Ledger::of(folder).record(&names, || map_server::write(&yaml, grid))
}

/// Deletes the files `names` that an earlier job left in `folder`, unless any of them is the user's.
pub fn remove(folder: &Path, names: &[&str], inputs: &Inputs) -> Result<(), Error> {
    let files: Vec<_> = names.iter().map(|name| folder.join(name)).filter(|file| file.is_file()).collect();
    if files.iter().any(|file| is_users(file, inputs) || atomic::check_writable(file).is_err()) {
        return Ok(());
    }
    files.into_iter().try_for_each(|path| fs::remove_file(&path).map_err(|cause| Error::Write { path, cause }))
}

pub fn read(path: &Path) -> Result<Vec<u8>, Error> {
    fs::read(path).map_err(|cause| Error::Read { path: path.into(), cause })
}

/// Tells the user where the former content of `path` is.
pub fn note_backup(path: &Path, backup: &Path) {
    note(format!("the former {} is kept as {}", path.display(), backup.display()));
}

fn is_users(path: &Path, inputs: &Inputs) -> bool {
    let (ledger, name) = Ledger::of_file(path);
    path.is_file() && (inputs.include(path) || !ledger.owns(&name))
}

fn keep(path: &Path, content: &[u8]) -> Result<PathBuf, Error> {
    backup::keep(path, content).inspect(|backup| note_backup(path, backup))
}
