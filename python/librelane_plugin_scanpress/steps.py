"""The step that inserts scan and compression, and the step that makes the final test."""

import json
import os
import shutil
import sysconfig
from decimal import Decimal
from pathlib import Path

from librelane.common import Path as View
from librelane.config import Variable
from librelane.state import DesignFormat, State
from librelane.steps import MetricsUpdate, Step, StepError, StepException, ViewsUpdate

from . import constraints, library, metrics, netlist, spec, views


class ScanpressStep(Step):
    """Runs scanpress, which writes the folder `out` in the step's own."""

    config_vars = [
        Variable(
            "SCANPRESS_SETTINGS",
            list[str] | None,
            "Keys of scanpress's spec, each a line of TOML with a dotted key, such as `tester.channels = 2`.",
        ),
        Variable(
            "SCANPRESS_MIN_COVERAGE",
            Decimal,
            "The share of the design's testable faults that the test must detect.",
            default=80,
            units="%",
        ),
    ]

    def path(self, name: str) -> Path:
        return Path(self.step_dir).absolute() / name

    def read(self, name: str) -> str:
        return self.path(name).read_text(encoding="utf-8")

    def write(self, name: str, text: str) -> View:
        self.path(name).write_text(text, encoding="utf-8")
        return View(self.path(name))

    def scanpress(self, *arguments: str | Path) -> metrics.Report:
        # pip puts the program beside this Python's other scripts, which need not be on the PATH.
        folders = [sysconfig.get_path("scripts"), *os.get_exec_path()]
        program = shutil.which("scanpress", path=os.pathsep.join(folders))
        if program is None:
            raise StepException("the program scanpress is not on the PATH; install its wheel with pip")
        self.run_subprocess([program, *arguments, "-o", self.path("out")])
        report = metrics.read_report(self.path("out"))
        for warning in report["warnings"]:
            self.warn(warning, extra={"markup": False})
        return report

    def folder_views(self) -> ViewsUpdate:
        return {
            views.HARDWARE: View(self.path("out/hardware.toml")),
            views.REPORT: View(self.path("out/report.html")),
        }


@Step.factory.register()
class Insert(ScanpressStep):
    """Inserts scan and compression into the synthesized netlist. The design keeps its name."""

    id = "Scanpress.Insert"
    name = "Scan Insertion"

    inputs = [DesignFormat.NETLIST, DesignFormat.JSON_HEADER.mkOptional()]
    outputs = [
        DesignFormat.NETLIST,
        DesignFormat.JSON_HEADER,
        DesignFormat.SDC,
        views.HARDWARE,
        views.CONSTRAINTS,
        views.REPORT,
    ]

    config_vars = [
        *ScanpressStep.config_vars,
        Variable("PNR_SDC_FILE", View | None, "Specifies the SDC file used during all implementation (PnR) steps"),
    ]

    def run(self, state_in: State, **kwargs: object) -> tuple[ViewsUpdate, MetricsUpdate]:
        if state_in.get(views.HARDWARE.id):
            raise StepException("the netlist has scan already; start from the state before this step")
        module = self.config["DESIGN_NAME"]
        design = Path(str(state_in[DesignFormat.NETLIST])).absolute()
        report = self.scanpress("generate", self.write_spec(design))

        chip = self.read(f"out/netlist/{module}.v")
        ports = netlist.new_ports(chip, self.read("out/chip/record.toml"))
        chip = netlist.with_buffers(netlist.with_scalars(chip, ports), self.config["SYNTH_BUFFER_CELL"])

        updates = self.folder_views() | self.write_constraints(report["chip"]["test_mode"], ports)
        updates[DesignFormat.NETLIST] = self.write(f"{module}.nl.v", chip)
        if header := state_in.get(DesignFormat.JSON_HEADER.id):
            updates[DesignFormat.JSON_HEADER] = self.write_header(Path(str(header)), ports)
        return updates, metrics.of_hardware(report) | metrics.of_test(report)

    def write_spec(self, design: Path) -> Path:
        text = spec.text(
            design=self.config["DESIGN_NAME"],
            netlist=design,
            liberty=library.allowed_cells(self.config, self.toolbox, design, self.path("liberty")),
            min_coverage=self.config["SCANPRESS_MIN_COVERAGE"],
            settings=self.config["SCANPRESS_SETTINGS"] or [],
        )
        return Path(self.write("spec.toml", text))

    def write_constraints(self, test_mode: str, ports: list[netlist.Port]) -> ViewsUpdate:
        module = self.config["DESIGN_NAME"]
        exceptions = self.write("exceptions.sdc", constraints.exceptions(test_mode))
        files: views.Files = {"exceptions": exceptions}
        for mode, path in constraints.of_modes(self.path("out"), module).items():
            files[mode] = self.write(path.name, netlist.with_scalars(path.read_text(encoding="utf-8"), ports))

        own = self.config["PNR_SDC_FILE"] or self.config["FALLBACK_SDC"]
        for_layout = self.path(f"{module}.sdc")
        constraints.join(Path(own), Path(exceptions), for_layout)
        return {DesignFormat.SDC: View(for_layout), views.CONSTRAINTS: files}

    def write_header(self, old: Path, ports: list[netlist.Port]) -> View:
        header = json.loads(old.read_text(encoding="utf-8"))
        netlist.add_to_header(header["modules"][self.config["DESIGN_NAME"]], ports)
        return self.write(old.name, json.dumps(header))


@Step.factory.register()
class FinalTest(ScanpressStep):
    """Makes the chip's test from the netlist as layout left it, and checks it on that netlist's cells."""

    id = "Scanpress.FinalTest"
    name = "Final Scan Test"

    inputs = [DesignFormat.NETLIST, views.HARDWARE, views.CONSTRAINTS]
    outputs = [views.TEST, views.HARDWARE, views.CONSTRAINTS, views.REPORT]

    config_vars = [
        *ScanpressStep.config_vars,
        Variable(
            "SCANPRESS_FINAL_OPTIONS",
            list[str] | None,
            "More arguments for `scanpress encode`, a word each, such as `--fill` and `shift`.",
        ),
    ]

    def run(self, state_in: State, **kwargs: object) -> tuple[ViewsUpdate, MetricsUpdate]:
        options = self.config["SCANPRESS_FINAL_OPTIONS"] or []
        settings = spec.parse(self.config["SCANPRESS_SETTINGS"] or [])
        if not options and any(key.startswith("power") for key in settings):
            self.warn("the power settings do not reach the final test; repeat them in SCANPRESS_FINAL_OPTIONS")

        inserted = Path(str(state_in[views.HARDWARE])).parent
        liberty = [f"--liberty={path}" for path in library.all_cells(self.config, self.toolbox)]
        report = self.scanpress("encode", inserted, f"--netlist={state_in[DesignFormat.NETLIST]}", *liberty, *options)
        least = self.config["SCANPRESS_MIN_COVERAGE"]
        if not metrics.reaches(report, least):
            raise StepError(f"the final test's coverage is below {least}%; see {self.path('out/report.html')}")

        files: views.Files = {"exceptions": View(views.exceptions(state_in))}
        for mode, path in constraints.of_modes(self.path("out"), self.config["DESIGN_NAME"]).items():
            files[mode] = View(path)
        updates = self.folder_views()
        updates[views.TEST] = View(self.path("out/patterns/chip.stil"))
        updates[views.CONSTRAINTS] = files
        return updates, metrics.of_test(report)
