//! The README and the tutorials show what their commands print. `UPDATE_DOCS=1` puts the real output into them.

use std::fs;

use super::headlines;
use super::reader::follow;
use crate::common::checkout;

/// Checks that the page is what `refresh` makes of it.
#[track_caller]
fn assert_up_to_date(path: &str, refresh: impl Fn(&str) -> String) {
    let page = fs::read_to_string(checkout(path)).unwrap();
    assert!(page.contains("```console\n$ "), "{path} has no command");
    let real = refresh(&page);
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(checkout(path), real).unwrap();
        return;
    }
    let cure = "if the change is right, run the tests with UPDATE_DOCS=1";
    for (number, (shown, printed)) in (1..).zip(page.lines().zip(real.lines())) {
        assert_eq!(shown, printed, "{path}:{number} is out of date; {cure}");
    }
    assert!(page == real, "the end of {path} is out of date; {cure}");
}

#[test]
fn the_readme() {
    assert_up_to_date("README.md", |page| follow(&headlines::refresh(page)));
}

#[test]
fn from_rtl_to_a_tested_chip() {
    assert_up_to_date("docs/tutorials/first-chip.md", follow);
}

#[test]
fn a_tiny_tapeout_tile() {
    assert_up_to_date("docs/tutorials/tiny-tapeout.md", follow);
}

#[test]
fn patterns_from_another_tool() {
    assert_up_to_date("docs/tutorials/own-patterns.md", follow);
}

#[test]
fn a_chip_has_failed() {
    assert_up_to_date("docs/tutorials/failed-chip.md", follow);
}
