"""A sweep whose runs a Hydra plugin chooses or starts, perhaps on other machines."""

import math
import pickle
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from distsb._cli.arguments import Command
from distsb._commands.display import Display
from distsb._commands.plan import MAX_RUNS, Plan, Run, run_name
from distsb._commands.session import Session
from distsb._commands.sweep import Outcome, attempt, not_run
from distsb._errors import InputError, RunError
from distsb._settings import Settings, overrides
from distsb._settings.compose import Composer
from distsb._settings.hydra_adapter import Hydra
from distsb._settings.resolve import settings_of

_OUTCOME = "outcome.pickle"


@dataclass(frozen=True)
class _LaunchedRun:
    """Hydra's task function. A sweeper is given only the mean cost, so the rest goes by file."""

    out: Path
    fixed: frozenset[str]
    count: int | None  # unknown if a sweeper decides

    def __call__(self, config: DictConfig) -> float:
        hydra = HydraConfig.get()
        given = overrides.read(hydra.overrides.task)
        varied = {name: value for name, value in given.items() if name not in self.fixed}
        number = hydra.job.num + 1
        name = run_name(number, self.count or MAX_RUNS - 1, varied)
        settings: Settings | InputError
        try:
            settings = replace(settings_of(config), out=str(self.out / name))
        except InputError as error:
            settings = error
        with Session(Display()) as session:
            outcome = attempt(Run(number, name, varied, settings), self.count, session, alone=True)
        Path(hydra.runtime.output_dir, _OUTCOME).write_bytes(pickle.dumps(outcome))
        if outcome.interrupted:
            raise KeyboardInterrupt
        cost = outcome.entry.digest.figures["mean_cost_min"] if outcome.entry.digest else None
        return _no_cost(hydra.sweeper) if cost is None else float(cost)


def _no_cost(sweeper: DictConfig) -> float:
    """Optuna's sweeper stops at NaN. Told the worst of all costs, it learns to look elsewhere."""
    if (direction := sweeper.get("direction")) is None:
        return math.nan
    return -math.inf if "maximize" in str(direction) else math.inf


def launch(
    hydra: Hydra, composer: Composer, command: Command, plan: Plan, *, is_grid: bool
) -> list[Outcome]:
    if plan.out is None:
        raise InputError("resume=true needs out=, the folder of the sweep to go on with.")
    if "${" in str(plan.out.absolute()):
        raise InputError("Hydra's plugins cannot write to a path with ${ in it. Give another out=.")
    # Hydra and its plugins write over what they find, so each sweep gives them a new folder.
    (home := plan.out / ".hydra").mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d_%H-%M-%S_"), dir=home))
    # As planned, or Hydra would draw a shuffle() again.
    planned = {
        name: f"{overrides.key(name)}={overrides.choice(values)}"
        for name, values in command.vary.items()
        if is_grid
    }
    words = [
        *composer.hydra_words,
        *(command.words | planned).values(),
        f"hydra.sweep.dir={overrides.quoted(str(folder.absolute()))}",
        "hydra.sweep.subdir=${hydra.job.num}",
        *["hydra.sweeper.params=null"] * is_grid,  # the command has them by now
    ]
    job = _LaunchedRun(plan.out, frozenset(command.fixed), len(plan.runs) if is_grid else None)
    stop: KeyboardInterrupt | RunError | None = None
    try:
        hydra.multirun(composer.config_name, job, words, with_log_configuration=False)
    except KeyboardInterrupt as interrupt:
        stop = interrupt
    except Exception as error:  # a job was killed, say; the others are still worth comparing
        stop = RunError(f"The launcher or sweeper stopped early. {type(error).__name__}: {error}")

    outcomes: dict[str, Outcome] = {}
    for file in folder.glob(f"*/{_OUTCOME}"):
        outcome = pickle.loads(file.read_bytes())
        outcomes[outcome.entry.run] = outcome
        file.unlink()
    if not outcomes:
        raise stop or RunError(f"No run was made. The launcher's logs are in {folder}.")
    missing = [not_run(run) for run in plan.runs if is_grid and run.name not in outcomes]
    *first, last = [*(outcomes[name] for name in sorted(outcomes)), *missing]
    if isinstance(stop, RunError):
        return [*first, replace(last, halt=str(stop))]
    return [*first, replace(last, stop=stop or last.stop)]
