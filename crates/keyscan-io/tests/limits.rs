//! Oversize, deeply nested and hugely expanding text files are refused. Compressed ones are in `log.rs`.

use std::fs::{self, File};
use std::path::Path;

use keyscan_io::limits::{MAX_SDF_BYTES, MAX_SDF_ELEMENTS};
use keyscan_io::{Error, map_server, parameters, sdf};

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, limit: &str) {
    let error = result.err().expect("it was accepted");
    assert!(matches!(error, Error::TooLarge { .. }) && error.to_string().contains(limit), "{error}");
}

#[test]
fn oversize_files() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("huge");
    File::create(&path).unwrap().set_len(MAX_SDF_BYTES as u64 + 1).unwrap();
    assert_refused(sdf::read(&path, 0.2), "bytes");
    assert_refused(map_server::read(&path), "bytes");
    assert_refused(parameters::read(&path, &Default::default()), "bytes");
    assert_refused(sdf::parse(&format!("<sdf>{}", "<a/>".repeat(MAX_SDF_ELEMENTS)), &path, 0.2), "elements");
}

#[test]
fn deep_nesting() {
    assert_refused(sdf::parse(&"<model>".repeat(100_000), Path::new("deep"), 0.2), "nesting");
    assert_refused(parameters::parse(&"- ".repeat(100_000), "deep", &Default::default()), "nesting");
    assert!(parameters::parse(&"[".repeat(100_000), "deep", &Default::default()).is_err());
    let chain: String = (1..100).map(|level| format!("a{level}: &a{level} [*a{}]\n", level - 1)).collect();
    assert_refused(parameters::parse(&format!("a0: &a0 x\n{chain}"), "deep", &Default::default()), "nesting");
}

#[test]
fn aliases_that_multiply() {
    let level = |level| format!("a{level}: &a{level} [{}]\n", format!("*a{}, ", level - 1).repeat(9));
    let levels: String = (1..20).map(level).collect();
    assert_refused(parameters::parse(&format!("a0: &a0 x\n{levels}"), "bomb", &Default::default()), "values, aliases");
    assert_refused(
        parameters::parse(&format!("a0: &a0 {}\n{levels}", "x".repeat(100_000)), "bomb", &Default::default()),
        "bytes, aliases",
    );
}

#[test]
fn includes_that_multiply() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, included: &str, times| {
        let includes = format!("<include><uri>{included}</uri></include>").repeat(times);
        fs::write(folder.path().join(name), format!("<sdf><model>{includes}</model></sdf>")).unwrap();
        folder.path().join(name)
    };
    assert_refused(sdf::read(&write("self", "self", 1), 0.2), "include itself");
    write("leaf", "", 0);
    write("branch", "leaf", 200);
    assert_refused(sdf::read(&write("root", "branch", 200), 0.2), "includes");
}
