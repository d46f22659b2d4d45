//! A run that is stopped leaves nothing behind.

use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::time::Duration;

use crate::common::Project;

#[test]
fn a_signal_stops_the_children_and_removes_the_scratch_folder() {
    let project = Project::small();
    project.generate("");
    // A Yosys that never ends, and whose own child holds a lock for as long as it lives.
    project.write("bin/yosys", "#!/bin/sh\nflock \"$PROJECT/alive\" sh -c ': >\"$PROJECT/started\"; sleep 600'\n");
    fs::set_permissions(project.path("bin/yosys"), Permissions::from_mode(0o755)).unwrap();
    fs::create_dir(project.path("tmp")).unwrap();
    let path = format!("{}:{}", project.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = Command::new(env!("CARGO_BIN_EXE_scanpress"));
    command.arg("area").arg(project.path("out"));
    command.env("PATH", path).env("TMPDIR", project.path("tmp")).env("PROJECT", project.path(""));
    let mut child = command.spawn().unwrap();
    while !project.path("started").exists() {
        assert!(child.try_wait().unwrap().is_none(), "Yosys was not started");
        std::thread::sleep(Duration::from_millis(20));
    }
    let scratch_folders = || project.path("tmp").read_dir().unwrap().count();
    assert_eq!(scratch_folders(), 1);
    project.tool("sh", &["-c", &format!("kill {}", child.id())]).succeeds();
    assert_eq!(child.wait().unwrap().signal(), Some(15));
    assert_eq!(scratch_folders(), 0);
    project.tool("flock", &["--timeout", "60", "alive", "true"]).succeeds();
}

#[test]
fn the_next_run_removes_what_a_killed_one_left() {
    let project = Project::small();
    let dead = ["out/.scanpress-dead00/new-Makefile", ".scanpress-dead01/new-Makefile"];
    let kept = ["out/.scanpress-alive0/new-Makefile", "out/.scanpress-backup/mine"];
    for file in dead.iter().chain(&kept) {
        project.write(file, "");
    }
    let lock = File::open(project.path("out/.scanpress-alive0")).unwrap();
    lock.lock().unwrap();
    project.generate("");
    assert!(dead.iter().all(|file| !project.path(file).parent().unwrap().exists()));
    assert!(kept.iter().all(|file| project.path(file).exists()));
}
