"""Between a running search and a checkpoint's contents."""

import numpy as np

from indm2.checkpoints.contents import Contents, front_fields
from indm2.front import Front
from indm2.loop.engine import Engine
from indm2.loop.evaluations import with_limits

# These must all be there for an exact resumption. The rest of the working state, such as a cache,
# has a value to start from.
_SEARCHING = ("algorithm.", "on_problem_change.", "on_preference_change.")
_OWNED = ("revision", "generation", "initial")
_COUNTS = (
    "evaluations",
    "dropped",
    "n_constraints",
    "n_equalities",
    "output_shapes",
    "constraint_spread",
)


def contents_of(engine: Engine) -> Contents:
    loop, state, dialogue = engine.loop, engine.driver.state, engine.ask_tell.dialogue
    front = engine.front()
    with engine.ask_tell.last_complete_generation():
        working = state.labelled(state.snapshot())
        if engine.stopwatch:
            working["stopwatch"] = engine.stopwatch.reading
        return Contents(
            problem=engine.problem,
            settings=engine.settings.describe(),
            generation=loop.generation,
            counts={name: getattr(engine.log, name) for name in _COUNTS},
            applied=loop.revision,
            wanted=engine.wanted,
            front=front_fields(front),
            kept=loop.kept(),
            initial=loop.initial,
            remembered_fronts=loop.on_problem_change.remembered_fronts(),
            decisions=tuple(engine.decisions.decisions),
            judged=engine.decisions.judged,
            awaits_input=engine.decisions.awaits_input,
            asked=dialogue.underway.revision if dialogue else None,
            told=dialogue.told if dialogue else (),
            working_version=loop.algorithm.state_version,
            working={path: value for path, value in working.items() if path not in _OWNED},
        )


def restore(engine: Engine, saved: Contents) -> bool:
    """Fill a new search. Returns whether its working state fitted, so that it resumes exactly."""
    for name, value in saved.counts.items():
        setattr(engine.log, name, value)
    engine.wanted, decisions = saved.wanted, engine.decisions
    decisions.decisions, decisions.judged = list(saved.decisions), saved.judged
    decisions.awaits_input = saved.awaits_input
    front = Front(**saved.front, spec=engine.log.spec)
    derived = engine.problem.model.derived(front.variables, front.parameters)
    front.outputs.update(derived or {})

    state = engine.driver.state
    working = state.labelled(state.snapshot())
    fits = saved.working_version == engine.loop.algorithm.state_version and (
        {path for path in working if path.startswith(_SEARCHING)}
        == {path for path in saved.working if path.startswith(_SEARCHING)}
    )
    if fits:
        owned = {"revision": saved.applied, "generation": saved.generation}
        state.load(working | saved.working | owned | {"initial": saved.initial})
        engine.loop.adopt(saved.applied)
        if engine.stopwatch and "stopwatch" in saved.working:
            engine.stopwatch.reading = saved.working["stopwatch"]
        if not engine.loop.started:
            engine.show(front)
        if not saved.asked or engine.ask_tell.retell(saved.asked, saved.told, engine.front):
            return True
    _go_on_from_solutions(engine, saved, front)
    return False


def _go_on_from_solutions(engine: Engine, saved: Contents, front: Front) -> None:
    """Start the algorithm anew from what the user owns, with all batches that were told."""
    kept, initial = list(saved.kept), [saved.initial]
    for x, evaluation in saved.told:
        told = engine.log.admit(x, evaluation)
        if saved.asked and saved.asked.same_problem(saved.applied):
            kept.append(with_limits(told, engine.problem.spec, saved.applied.limits))
        else:
            initial.append(x)
    engine.go_on_from(front, saved.applied, kept, saved.remembered_fronts)
    engine.loop.initial = np.concatenate(initial)
