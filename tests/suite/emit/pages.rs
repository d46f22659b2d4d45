//! The HTML reports, in a real browser.

use serde_json::Value;

use crate::common::{Project, count, related_cubes};
use crate::flow::chip_test::{WITH_LIBRARY, generate, project_with};

/// Two modules of cells, with a second clock. `spare` is held low, which hides the gate `masked`.
/// The top's own gate feeds a register of a module whose name is markup.
const TWO_MODULES: &str = r"
module sound (input clk, input a, output q);
  DFF held (.CK(clk), .D(a), .Q(q));
endmodule
module masking (input clk, input a, input spare, output q);
  wire hidden;
  AND2 masked (.A(a), .B(spare), .Y(hidden));
  DFF held (.CK(clk), .D(hidden), .Q(q));
endmodule
module top (input clk, input clk2, input spare, input [1:0] d, output [2:0] q);
  wire both;
  NAND2 loose (.A(d[0]), .B(d[1]), .Y(both));
  INV last (.A(d[1]), .Y(q[2]));
  sound \<img/src=x>  (.clk(clk), .a(both), .q(q[0]));
  masking u_masking (.clk(clk2), .a(d[0]), .spare(spare), .q(q[1]));
endmodule
";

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
    assert_renders(&project, "out/report.html", 5);
    assert!(project.read("out/report.html").contains("cannot see a gate that is only slow"));

    let project = crate::flow::soc::soc();
    crate::flow::soc::write_spec(&project, "");
    project.edit("spec.toml", "c<0>", "<img src=x onerror=alert(1)>");
    project.run("generate spec.toml -o out").succeeds();
    assert_renders(&project, "out/report.html", 4);
}

#[test]
fn a_chip_page_leads_with_what_is_untested_and_where() {
    let project = project_with(TWO_MODULES);
    let report = generate(&project, &[WITH_LIBRARY, "test.low = ['spare']", "tester.shift_ns = 40"], "--json").json();
    let chip = &report["chip"];
    let design = &chip["coverage"]["design"];
    let untested = |coverage: &Value| count(coverage, "testable") - count(coverage, "detected");
    let modules = chip["coverage"]["modules"].as_array().unwrap();
    let found: Vec<_> =
        modules.iter().map(|module| (module["name"].as_str().unwrap(), count(module, "faults"))).collect();
    // A gate of two inputs has 6 faults, an inverter 4, and a scan flip-flop 10.
    assert_eq!(found, [("u_masking", 16), ("<img/src=x>", 16), ("chip", 4)]);
    assert!(untested(design) > 0 && untested(&modules[0]) == untested(design), "{chip}");
    assert_eq!(chip["duration_ns"], 40.0 * count(chip, "cycles") as f64);

    let page = project.read("out/report.html");
    let mut rest = page.as_str();
    let untested_in_module = format!("{} of {}", untested(design), count(&modules[0], "testable"));
    let parts = ["stuck-at test coverage", "Coverage of stuck-at", "by module", "u_masking", &untested_in_module];
    let later = ["by cause", "blocked", "Repairs", "is a second clock", "Test time", "Area", "The hardware"];
    for text in parts.into_iter().chain(later) {
        let Some((_, after)) = rest.split_once(text) else { panic!("no `{text}` in its place") };
        rest = after;
    }
    assert_renders(&project, "out/report.html", 5);
}

#[test]
fn the_coverage_curve_rises_to_the_test_coverage() {
    let project = project_with(TWO_MODULES);
    let report = generate(&project, &[WITH_LIBRARY, "test.low = ['spare']"], "--json").json();
    let design = &report["chip"]["coverage"]["design"];
    let page = project.read("out/report.html");
    let (_, path) = page.split_once(r#"class="edge" d="M0 "#).unwrap();
    let (path, _) = path.split_once('"').unwrap();
    // Each step is its depth below 100%, in thousandths, and then its end.
    let depths: Vec<usize> = path.split('V').map(|step| step.split('H').next().unwrap().parse().unwrap()).collect();
    assert_eq!(depths.len(), count(&report, "patterns"));
    assert!(depths.is_sorted_by(|a, b| a >= b) && depths.first() > depths.last(), "{depths:?}");
    assert_eq!(depths.last(), Some(&(1000 - 1000 * count(design, "detected") / count(design, "testable"))));
}
