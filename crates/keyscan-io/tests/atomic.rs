//! The last good file survives.

use std::fs;

use keyscan_io::atomic;

#[test]
fn what_a_killed_writer_left_is_taken_over() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(".map.tmp"), "half of a much longer map").unwrap();
    atomic::write(&folder.path().join("map"), b"new").unwrap();
    assert_eq!(fs::read(folder.path().join("map")).unwrap(), b"new");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn a_failure_keeps_the_old_file_and_names_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map");
    fs::write(&path, "old").unwrap();
    fs::create_dir(folder.path().join(".map.tmp")).unwrap();
    assert!(atomic::write(&path, b"new").unwrap_err().to_string().contains(path.to_str().unwrap()));
    assert_eq!(fs::read(&path).unwrap(), b"old");
    assert!(atomic::write(folder.path(), b"new").unwrap_err().to_string().contains("not a regular file"));
}

#[test]
fn writers_that_run_at_once_never_mix() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("map");
    std::thread::scope(|threads| {
        for writer in 1..=4_u8 {
            threads.spawn(move || {
                for _ in 0..10 {
                    atomic::write(path, &vec![writer; 5000 * usize::from(writer)]).unwrap();
                    let found = fs::read(path).unwrap();
                    assert_eq!(found, vec![found[0]; 5000 * usize::from(found[0])]);
                }
            });
        }
    });
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_link_stays_a_link() {
    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("map"), folder.path().join("latest"));
    fs::write(&file, "old").unwrap();
    std::os::unix::fs::symlink(&file, &link).unwrap();
    atomic::write(&link, b"new").unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read(file).unwrap(), b"new");
}
