//! The HTML reports, in a real browser.

use crate::common::{Project, related_cubes};

/// Shows a page in a frame of each width, and prints what is wrong with it there.
const FRAMES: &str = r#"<!DOCTYPE html><body><pre id="verdict"></pre><script>
for (const width of [360, 1280]) {
  const frame = Object.assign(document.createElement("iframe"), { width, height: 800, srcdoc: PAGE });
  frame.onload = () => {
    const page = frame.contentDocument, root = page.documentElement, all = (query) => [...page.querySelectorAll(query)];
    const faults = [
      root.scrollWidth > root.clientWidth && "overflow",
      frame.contentWindow.performance.getEntriesByType("resource").length > 0 && "fetches",
      all("script, img, link, [src], [href]").length > 0 && "markup",
      all("path").some((path) => !(path.getBBox().width > 0)) && "empty path",
      all(".plot").some((plot) => plot.clientWidth < 200 || !plot.querySelector("path, .dot") || !plot.querySelector(".across")) && "empty plot",
    ];
    verdict.textContent += `[${width}: ${all(".plot").length} plots${faults.filter(Boolean).map((fault) => ", " + fault).join("")}]`;
  };
  document.body.append(frame);
}
</script>"#;

#[track_caller]
fn assert_renders(project: &Project, page: &str, plots: usize) {
    let quoted = serde_json::Value::from(project.read(page)).to_string().replace('<', "\\u003c");
    project.write("frames.html", FRAMES.replace("PAGE", &quoted));
    let profile = format!("--user-data-dir={}", project.path("profile").display());
    let mut arguments: Vec<&str> =
        "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --enable-logging=stderr --dump-dom frames.html"
            .split_whitespace()
            .chain([profile.as_str(), "--host-resolver-rules=MAP * ~NOTFOUND"])
            .collect();
    // Chromium will not start as root with its sandbox on.
    arguments.extend((project.tool("id", &["-u"]).succeeds().trim() == "0").then_some("--no-sandbox"));
    let outcome = project.tool("chromium", &arguments);
    assert!(!outcome.stderr.contains("CONSOLE"), "{}", outcome.stderr);
    let dom = outcome.succeeds();
    let verdict = dom.split("</pre>").next().unwrap();
    assert!(
        [360, 1280].iter().all(|width| verdict.contains(&format!("[{width}: {plots} plots]"))),
        "{page}: {verdict}"
    );
}

#[test]
fn each_kind_of_page_renders_wide_and_narrow_with_no_error_and_no_network() {
    let project = Project::with_cubes(&related_cubes(1, 30, 120));
    crate::explore::search::explore(&project, "").succeeds();
    assert_renders(&project, "found/here/explore.html", 3);
    project.generate("decompressor.kind = 'matrix'");
    assert_renders(&project, "out/report.html", 2);

    project.write("dut.bench", crate::flow::generate::random_bench(1, 5, 20, 50));
    crate::flow::generate::generate(
        &project,
        "dut.bench",
        "test.faults = 'transition'; power.capture_limit = 9; decoder.kind = 'hold'",
    );
    assert_renders(&project, "out/report.html", 4);

    let project = crate::flow::soc::soc();
    crate::flow::soc::write_spec(&project, "");
    project.edit("spec.toml", "c<0>", "<img src=x onerror=alert(1)>");
    project.run("generate spec.toml -o out").succeeds();
    assert_renders(&project, "out/report.html", 4);
}
