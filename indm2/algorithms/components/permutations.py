"""Crossover and mutation of permutations, each a row of the numbers 0 to n - 1."""

import numpy as np

from indm2.arrays import BoolArray, IntArray


def segments(count: int, length: int, rng: np.random.Generator) -> BoolArray:
    """(count, length): in each row the places between two cuts, at least one."""
    first, last = np.sort(rng.integers(length, size=(2, count, 1)), axis=0)
    inside: BoolArray = (first <= np.arange(length)) & (np.arange(length) <= last)
    return inside


def order_crossover(own: IntArray, other: IntArray, kept: BoolArray) -> IntArray:
    """`own` at the places `kept`, and the remaining items in the order that `other` has them.

    This is the linear form (Falkenauer and Bouffouix 1991) of Davis's (1985) crossover. It fills
    from the left, so early items stay early, as a schedule needs; a tour keeps most of its edges.
    """
    is_placed = np.empty_like(kept)
    np.put_along_axis(is_placed, own, kept, axis=1)
    children = own.copy()
    children[~kept] = other[~np.take_along_axis(is_placed, other, axis=1)]
    return children


def mutated(orders: IntArray, rng: np.random.Generator) -> IntArray:
    """Each row after one inversion, insertion or swap, between two different places."""
    count, length = orders.shape
    if length < 2:
        return orders
    source = rng.integers(length, size=(count, 1))
    target = (source + rng.integers(1, length, size=(count, 1))) % length
    places = np.arange(length)
    between = (np.minimum(source, target) <= places) & (places <= np.maximum(source, target))
    inversion = np.where(between, source + target - places, places)
    insertion = np.where(places == target, source, places + between * np.sign(target - source))
    swap = np.where((places == source) | (places == target), inversion, places)
    moves = np.choose(rng.integers(3, size=(count, 1)), (inversion, insertion, swap))
    return np.take_along_axis(orders, moves, axis=1)
