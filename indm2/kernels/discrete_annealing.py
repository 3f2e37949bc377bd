"""Simulated annealing (Kirkpatrick et al. 1983) on an additive model of a problem."""

from typing import NamedTuple

import numpy as np

from indm2.arrays import FloatArray, IntArray
from indm2.kernels import any_int, inner, kernel
from indm2.kernels.discrete_fitting import effect_row, effect_rows
from indm2.kernels.discrete_moves import EditedRow, MoveTable, close_log, edited_row, make_move
from indm2.kernels.random import Stream, below, uniform

# A run has this many stages. After each, the temperature falls and the penalties are adjusted.
_STAGES = 200
# With these factors a constraint holds in five of six stages. A gentler rise crosses wider
# infeasible gaps, and finds fewer solutions on the way.
_PENALTY_RISE, _PENALTY_FALL, _LEAST_PENALTY = 1.5, 0.92, 0.1
_HOPELESS = 12  # temperatures; a greater rise is refused without a draw
_COOLING = 0.1  # the last temperature, as a share of the first
_LEAST_LEAD = 1e-7  # in unit objectives; less is rounding
# What any move costs, in terms looked up, and how many outputs double the cost of a term.
_MOVE_WORK, _OUTPUTS_PER_WORK = 20, 12


class AdditiveTables(NamedTuple):
    """Outputs as sums of terms. A term looks up a row of `effects` by the values of two columns.

    Attributes:
        terms: (terms, 5): columns a and b, an offset, a stride, and whether the order of the two
            values is ignored. The row is offset + stride * x[a] + x[b].
        terms_of: (n, most), the terms that each column has a part in, and then -1.
        effects: (rows, outputs): the objectives, in unit terms, and then the constraints.
        lower, upper: (outputs,), the limits of the constraints, and infinite for the objectives.
    """

    terms: IntArray
    terms_of: IntArray
    effects: FloatArray
    lower: FloatArray
    upper: FloatArray


class AnnealingRun(NamedTuple):
    """What one run minimises, and how.

    Attributes:
        outputs: The true ones at the start. The model only says how they change.
        temperature, penalty: Those to start with.
        work: When to stop, in terms looked up.
        moves, donors: Each step draws one of each.
    """

    outputs: FloatArray
    weights: FloatArray
    kink: float
    temperature: float
    penalty: float
    work: int
    moves: IntArray
    donors: FloatArray


class _Position(NamedTuple):
    """The outputs before and after a move, and each term's row and the step that last read it."""

    now: FloatArray
    then: FloatArray
    looked_up: IntArray
    last_step: IntArray


class Candidates(NamedTuple):
    """The front, and the solutions that the model puts ahead of it.

    Attributes:
        objectives: (k + front, m), of the k places for solutions, and then of the front.
        leads: (k,), how far ahead each was when it was found; 0 for an empty place.
    """

    variables: FloatArray
    objectives: FloatArray
    leads: FloatArray


@kernel
def anneal(
    start: FloatArray,
    run: AnnealingRun,
    model: AdditiveTables,
    table: MoveTable,
    found: Candidates,
    tally: FloatArray,
    stream: Stream,
) -> FloatArray:
    """One run from `start`. Returns the least infeasible solution that it met.

    It minimises w . u + kink * max(u - u0) + sum(p_c * excess_c) over the unit objectives u. Each
    penalty p_c rises while its constraint is broken and falls while it holds, so the run keeps to
    the edge of the feasible set (strategic oscillation; Glover and Hao 2011). Every feasible
    solution that it tries is offered to `found`. `tally` (moves, 2) adds up each move's work and
    descents.
    """
    looked_up = effect_rows(start.reshape(1, len(start)), model.terms)[0]
    state = _Position(run.outputs.copy(), run.outputs.copy(), looked_up, np.zeros_like(looked_up))
    penalties, best = np.full(len(run.outputs), run.penalty), start.copy()
    _anneal(edited_row(start), state, penalties, best, run, model, table, found, tally, stream)
    return best


@inner
def _anneal(
    row: EditedRow,
    state: _Position,
    penalties: FloatArray,
    best: FloatArray,
    run: AnnealingRun,
    model: AdditiveTables,
    table: MoveTable,
    found: Candidates,
    tally: FloatArray,
    stream: Stream,
) -> None:
    now, then, m, temperature = state.now, state.then, len(run.weights), run.temperature
    least, step, blocker = _excess(now, model, m), any_int(0), any_int(0)
    for _ in range(_STAGES):
        energy, spent = _energy(now, run, penalties, model), 0
        while spent * _STAGES < run.work:
            step, move = step + 1, run.moves[below(stream, len(run.moves))]
            donor = run.donors[below(stream, len(run.donors))]
            make_move(row, donor, table, move, any_int(0), stream)
            effort = _MOVE_WORK + row.visits[0] // 2 + _predict(row, state, model, step)
            spent, tally[move, 0] = spent + effort, tally[move, 0] + effort
            rise = _energy(then, run, penalties, model) - energy
            keep = rise <= 0 or (
                rise < _HOPELESS * temperature and uniform(stream) < np.exp(-rise / temperature)
            )
            excess = _excess(then, model, m) if rise < _HOPELESS * run.temperature else np.inf
            if excess == 0:
                blocker = _offer(row.values, then, found, blocker)
            if excess < least:
                least = excess
                _copy(row.values, best)
            if keep:
                _renew_rows(row, model, state.looked_up)
                _copy(then, now)
                energy, tally[move, 1] = energy + rise, tally[move, 1] + (rise < -_LEAST_LEAD)
            close_log(row, keep)
        temperature *= _COOLING ** (1 / _STAGES)
        for k in range(m, len(now)):
            if model.lower[k] <= now[k] <= model.upper[k]:
                penalties[k] = max(penalties[k] * _PENALTY_FALL, _LEAST_PENALTY * run.penalty)
            else:
                penalties[k] *= _PENALTY_RISE


@inner
def _predict(row: EditedRow, state: _Position, model: AdditiveTables, step: int) -> int:
    """Fill `state.then` with the outputs after the logged changes. Returns the work that took."""
    count, effects, then = 0, model.effects, state.then
    _copy(state.now, then)
    for i in range(row.logged[0]):
        for j in range(model.terms_of.shape[1]):
            term = model.terms_of[row.columns[i], j]
            if term < 0:
                break
            if state.last_step[term] != step:
                state.last_step[term], count = step, count + 1
                old, new = state.looked_up[term], effect_row(row.values, model.terms, term)
                for k in range(len(then)):
                    then[k] += effects[new, k] - effects[old, k]
    return count + (count + 2) * len(then) // _OUTPUTS_PER_WORK


@inner
def _renew_rows(row: EditedRow, model: AdditiveTables, looked_up: IntArray) -> None:
    for i in range(row.logged[0]):
        for term in model.terms_of[row.columns[i]]:
            if term >= 0:
                looked_up[term] = effect_row(row.values, model.terms, term)


@inner
def _energy(
    outputs: FloatArray, run: AnnealingRun, penalties: FloatArray, model: AdditiveTables
) -> float:
    total, worst = 0.0, -np.inf
    for k in range(len(run.weights)):
        total, worst = total + run.weights[k] * outputs[k], max(worst, outputs[k] - run.outputs[k])
    for k in range(len(run.weights), len(outputs)):
        total += penalties[k] * max(model.lower[k] - outputs[k], outputs[k] - model.upper[k], 0.0)
    return total + run.kink * worst


@inner
def _excess(outputs: FloatArray, model: AdditiveTables, m: int) -> float:
    total = 0.0
    for k in range(m, len(outputs)):
        total += max(model.lower[k] - outputs[k], outputs[k] - model.upper[k], 0.0)
    return total


@inner
def _offer(x: FloatArray, outputs: FloatArray, found: Candidates, blocker: int) -> int:
    """Keep `x` if nothing covers it. Returns what covered it, which is likely to cover the next."""
    known, leads, lead = found.objectives, found.leads, 1e9
    for i in range(-1, len(known)):
        other, ahead = blocker if i < 0 else i, -np.inf
        for k in range(known.shape[1]):
            ahead = max(ahead, known[other, k] - outputs[k])
        if ahead < _LEAST_LEAD:
            return other
        lead = min(lead, ahead)
    place = 0
    for i in range(len(leads)):
        is_covered = leads[i] > 0
        for k in range(known.shape[1]):
            is_covered &= outputs[k] <= known[i, k]
        if is_covered:
            lead, leads[i] = max(lead, leads[i]), 0.0
        if leads[i] < leads[place]:
            place = i
    if lead > leads[place]:
        leads[place] = lead
        _copy(x, found.variables[place])
        _copy(outputs, known[place])
    return place


@inner
def _copy(source: FloatArray, target: FloatArray) -> None:
    for i in range(len(target)):
        target[i] = source[i]
