"""LibreLane's Classic flow, with scan."""

from pathlib import Path

from librelane.flows import Flow
from librelane.flows.classic import Classic
from librelane.state import State
from librelane.steps import OpenROADStep, Step

from . import constraints, views
from .steps import FinalTest, Insert


def with_exceptions(step: type[Step]) -> type[Step]:
    """The same step, with the test's exceptions added to whichever SDC it would read.

    OpenROAD's steps take that from the configuration, and never from the state.
    """
    if not issubclass(step, OpenROADStep):
        return step

    def prepare_env(self: OpenROADStep, env: dict[str, str], state: State) -> dict[str, str]:
        env = step.prepare_env(self, env, state)
        if state.get(views.CONSTRAINTS.id):
            joined = Path(self.step_dir).absolute() / "with_scan.sdc"
            constraints.join(Path(env["_SDC_IN"]), views.exceptions(state), joined)
            env["_SDC_IN"] = str(joined)
        return env

    return type(step.__name__, (step,), {"prepare_env": prepare_env})


@Flow.factory.register()
class Scanpress(Classic):
    """The Classic flow, with scan inserted after synthesis and the test made after routing."""

    Steps = [with_exceptions(step) for step in Classic.Steps]
    Substitutions = {
        # Before the check for `assign`, so that it sees the netlist that is laid out.
        "+Checker.YosysSynthChecks": Insert,
        # Nothing changes the netlist after the fillers.
        "+OpenROAD.FillInsertion": FinalTest,
    }
