"""`indm2 replay`."""

from pathlib import Path
from typing import IO, TYPE_CHECKING, Annotated

from typer import Argument, Option, echo

from indm2_cli import CommandError
from indm2_cli.options.system import require_unix

if TYPE_CHECKING:
    from indm2 import Problem
    from indm2_service.programs.replay import StoredRun
    from indm2_service.runs.problems import ProblemRegistry


def command(
    run: Annotated[str | None, Argument(help="An id or a name; by default, every run.")] = None,
    data_dir: Annotated[
        Path | None, Option(metavar="DIR", help="The server's. It may go on running meanwhile.")
    ] = None,
    problem: Annotated[
        list[str] | None,
        Option(metavar="FILE_OR_MODULE:NAME", help="As given to the server. Repeatable."),
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Write the recomputed frames as JSON Lines.")
    ] = None,
) -> None:
    """Compute a stored run again, and check it bit for bit.

    Exits with 1 unless every decision, and every stored front within the journal's reach, is the
    same. Fronts that another release computed are named, and not compared.
    """
    require_unix("replay")

    import contextlib

    from indm2_service.workers.process import compute_on_one_thread

    compute_on_one_thread()

    from indm2_service.programs.replay import choose_runs, read_record
    from indm2_service.runs.problems import ProblemRegistry
    from indm2_service.runtime.configuration import configure

    configuration = configure(host="127.0.0.1", data_dir=data_dir, problems=problem)
    folder, problems = configuration.data_dir, ProblemRegistry(configuration.problems)
    chosen = choose_runs(folder, run)
    if not chosen:
        raise CommandError(f"{folder} holds no runs")
    with out.open("wb") if out else contextlib.nullcontext() as file:
        unconfirmed = sum(not _check(read_record(folder, one), problems, file) for one in chosen)
    if unconfirmed:
        raise CommandError(f"{unconfirmed} of {len(chosen)} runs could not be confirmed")


def _check(record: "StoredRun", problems: "ProblemRegistry", file: IO[bytes] | None) -> bool:
    title, count = f"Run {record.run.id} ({record.run.name!r})", len(record.within_reach)
    elsewhere = [
        f"{number} fronts were computed by release {release}, which alone can repeat them."
        for release, number in record.other_releases.items()
    ]
    if elsewhere and not count:
        echo(f"{title}: {' '.join(elsewhere)}")
        return True
    try:
        fronts, decisions = _differences(record, record.problem(problems), file)
    except Exception as error:  # the problem's own function may raise anything
        echo(f"{title} cannot be replayed: {error}")
        return False
    if fronts:
        echo(f"{title}: {len(fronts)} of {count} fronts differ, the first at {fronts[0]}.")
        return False
    seed = record.run.setup.optimizer["seed"]
    start = f"the checkpoint at generation {record.start}" if record.start else f"seed {seed}"
    echo(f"{title}: {count} of {count} fronts are identical, bit for bit, from {start}.")
    if older := len(record.published) - count:
        echo(f"  {older} more are older than the journal that was kept, and were not checked.")
    for line in elsewhere:
        echo(f"  {line}")
    made = len(record.decisions)
    if decisions:
        echo(f"  {len(decisions)} of {made} decisions differ; the first is {min(decisions)}.")
    elif made:
        echo(f"  {made} of {made} decisions are confirmed.")
    return not decisions


def _differences(
    record: "StoredRun", problem: "Problem", file: IO[bytes] | None
) -> tuple[list[str], set[int]]:
    """Where the fronts differ, and the ids of the decisions that do."""
    from indm2_cli.terminal.progress import progress_bar

    fronts, decisions = [], set(record.miscalculated_decisions(problem))
    with progress_bar() as bar:
        count = len(record.within_reach)
        for frame, same in bar.track(record.replay(problem), count, description="Replaying"):
            if not same:
                fronts.append(f"generation {frame.generation}, revision {frame.revision}")
            decisions.update(record.unfounded_decisions(frame))
            if file:
                file.writelines([*frame.pieces(), b"\n"])
    return fronts, decisions
