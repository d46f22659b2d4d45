//! Every link between pages resolves, and every page can be reached.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::markdown::{anchors, links};
use crate::common::{Project, checkout, files_under};

fn pages() -> Vec<PathBuf> {
    let docs = PathBuf::from(checkout("docs"));
    let mut pages = vec![checkout("README.md").into(), checkout("CONTRIBUTING.md").into()];
    pages.extend(files_under(&docs).keys().filter(|name| name.ends_with(".md")).map(|name| docs.join(name)));
    pages
}

/// The page's links to files, which leaves out those to the web.
fn local_links(page: &Path) -> Vec<String> {
    let mut targets = links(&fs::read_to_string(page).unwrap());
    targets.retain(|target| !target.contains("://"));
    targets
}

/// The file that a link leads to, if it exists and has the heading that the link names.
fn follow(page: &Path, link: &str) -> Option<PathBuf> {
    let (name, anchor) = link.split_once('#').unwrap_or((link, ""));
    let file = if name.is_empty() { page.to_owned() } else { page.with_file_name(name) };
    let file = file.canonicalize().ok()?;
    if anchor.is_empty() {
        return Some(file);
    }
    let headings = anchors(&fs::read_to_string(&file).ok()?);
    headings.iter().any(|heading| heading == anchor).then_some(file)
}

fn broken_links(page: &Path) -> Vec<String> {
    local_links(page).into_iter().filter(|link| follow(page, link).is_none()).collect()
}

#[test]
fn every_link_resolves() {
    let mut broken = Vec::new();
    for page in pages() {
        broken.extend(broken_links(&page).iter().map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "these links lead nowhere:\n{}", broken.join("\n"));
}

#[test]
fn the_readme_links_to_every_page() {
    let readme = PathBuf::from(checkout("README.md"));
    let linked: BTreeSet<PathBuf> = local_links(&readme).iter().filter_map(|link| follow(&readme, link)).collect();
    let mut unlisted = pages();
    unlisted.retain(|page| *page != readme && !linked.contains(&page.canonicalize().unwrap()));
    assert!(unlisted.is_empty(), "the README does not list {unlisted:?}");
}

#[test]
fn a_missing_file_or_heading_is_found() {
    let project = Project::empty();
    project.write("other.md", "# The `chip.bin` file\n\n```sh\n# A comment\n```\n");
    let sound = "[a](other.md) [`b`](other.md#the-chipbin-file) [c](#here) [d](https://example.org) `q[1](x)`";
    let broken = "[e](gone.md) ![f](gone.svg) [g](other.md#a-comment) [h](#there)";
    project.write("page.md", format!("# Here\n{sound}\n{broken}\n"));
    assert_eq!(broken_links(&project.path("page.md")), ["gone.md", "gone.svg", "other.md#a-comment", "#there"]);
}
