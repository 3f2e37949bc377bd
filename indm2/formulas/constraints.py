"""A written constraint as signed values with limits, one for each of its elements."""

import ast
import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import NamedTuple

import numpy as np

from indm2.formulas.arrays import check_elements
from indm2.formulas.builder import GraphBuilder, ShapeError, joint_dimensions
from indm2.formulas.compiler import Link
from indm2.formulas.graph import ConstraintNodes, Node, Relation
from indm2.formulas.program import fixed_values
from indm2.formulas.source import Source
from indm2.problems.blocks import ConstraintBlock
from indm2.problems.parameters import Parameters

EQUALITY_TOLERANCE = 1e-4
_LEAST_EQUATED = 10 * EQUALITY_TOLERANCE
_RESIDUE = 1e-15  # such as sin(pi), which stands for zero


class _Limited(NamedTuple):
    lower: Node | None
    signed: Node
    upper: Node | None
    tolerance: float


def compile_constraint(
    name: str, source: Source, links: Sequence[Link], tolerance: float | None, build: GraphBuilder
) -> tuple[ConstraintBlock, ConstraintNodes]:
    relations = tuple(
        Relation(link.right, "<=", link.left)
        if link.sign is ast.GtE
        else Relation(link.left, "==" if link.sign is ast.Eq else "<=", link.right)
        for link in links
    )
    try:
        over = joint_dimensions(*(side.over for link in links for side in (link.left, link.right)))
        check_elements("constraints", math.prod(dimension.size for dimension in over))
        if over and tolerance is None:
            links = _forgiving(links, build)
        limited = _limited(links, tolerance, build)
        signed = build.broadcast(limited.signed, over)
        lower, upper = (
            (missing,) * signed.size
            if limit is None
            else tuple(build.broadcast(limit, over).detail.ravel().tolist())
            for limit, missing in ((limited.lower, -math.inf), (limited.upper, math.inf))
        )
    except ShapeError as error:
        raise source.error(links[0].columns[0], str(error)) from None
    block = ConstraintBlock(
        name=name, over=over, lower=lower, upper=upper, tolerance=limited.tolerance
    )
    return block, ConstraintNodes(signed, relations)


def check_default_tolerance(
    written: Sequence[tuple[Source, Sequence[Link]]], parameters: Parameters
) -> None:
    """With the default tolerance, `R * C == 5e-5` would hold at 0, and nobody would be told."""
    sides = [
        (source, side, column)
        for source, links in written
        for link in links
        for side, column in zip((link.left, link.right), link.columns, strict=True)
        if link.sign is ast.Eq and not side.varies
    ]
    values = fixed_values([side for _, side, _ in sides], parameters)
    for source, side, column in sides:
        largest = max(np.min(values[side]), np.max(values[side]), key=abs)
        if _RESIDUE < abs(largest) < _LEAST_EQUATED:
            raise source.error(
                column,
                f"this is {largest:g}, too small for the default tolerance of"
                f" {EQUALITY_TOLERANCE:g}; state one, as in"
                f' {{ formula = "...", tolerance = {abs(largest) / 1000:.0e} }}',
            )


def _forgiving(links: Sequence[Link], build: GraphBuilder) -> list[Link]:
    """Inequalities that hold where they fail by rounding alone.

    Supplies that just cover the demands leave no room at all, and no sum of floats would meet both.
    """
    sides = [links[0].left, *(link.right for link in links)]
    for at, link in enumerate(links):
        value, limit = (at, at + 1) if link.left.varies else (at + 1, at)
        is_zero = sides[limit].is_constant and not sides[limit].detail.any()
        if link.sign is not ast.Eq and not is_zero and not sides[value].is_constant:
            sides[value] = build.elementwise("snap", sides[value], sides[limit])
    return [link._replace(left=sides[at], right=sides[at + 1]) for at, link in enumerate(links)]


def _limited(links: Sequence[Link], tolerance: float | None, build: GraphBuilder) -> _Limited:
    """Sides that the data fix become limits, so that the signed value is in the user's terms."""
    first, last = links[0], links[-1]
    if len(links) == 1:
        low, high = first.sign is not ast.LtE, first.sign is not ast.GtE
        if _is_limit(first.right):
            signed, limit = first.left, first.right
        elif _is_limit(first.left):
            signed, limit, low, high = first.right, first.left, high, low
        else:
            signed, limit, low, high = (
                _difference(first, build),
                build.number(0),
                low and high,
                True,
            )
        allowed = _allowed(first, tolerance)
        return _Limited(limit if low else None, signed, limit if high else None, allowed)
    is_range = len(links) == 2 and first.sign is last.sign is not ast.Eq
    if is_range and _is_limit(first.left) and _is_limit(last.right):
        ends = (first.left, last.right) if first.sign is ast.LtE else (last.right, first.left)
        return _Limited(ends[0], first.right, ends[1], _allowed(first, tolerance))
    # Where a limit moves, the one value of the chain is the most by which a comparison fails.
    excesses = [_excess(link, _allowed(link, tolerance), build) for link in links]
    worst = reduce(partial(build.elementwise, "maximum"), excesses)
    return _Limited(None, worst, build.number(0), 0.0)


def _difference(link: Link, build: GraphBuilder) -> Node:
    """The side that should be smaller, less the other."""
    sides = (link.right, link.left) if link.sign is ast.GtE else (link.left, link.right)
    return build.elementwise("subtract", *sides)


def _excess(link: Link, allowed: float, build: GraphBuilder) -> Node:
    excess = _difference(link, build)
    if link.sign is ast.Eq:
        excess = build.elementwise("abs", excess)
    return build.elementwise("subtract", excess, build.number(allowed)) if allowed else excess


def _allowed(link: Link, tolerance: float | None) -> float:
    if tolerance is not None:
        return tolerance
    return EQUALITY_TOLERANCE if link.sign is ast.Eq else 0.0


def _is_limit(side: Node) -> bool:
    return side.is_constant and bool(np.isfinite(side.detail).all())
