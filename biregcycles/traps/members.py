"""The set at hand, as a small graph of bit masks, while variables join it and leave it in turn."""

from typing import NamedTuple

import numpy as np

from biregcycles.graph.sides import Side
from biregcycles.runtime.jit import helper
from biregcycles.runtime.scalars import at, lowest_one, put

MOST_MEMBERS = 62
"""The places of a set are the bits of one word."""

ODD, EVEN = 1, 2


class Code(NamedTuple):
    checks: Side
    variables: Side
    excess: np.ndarray
    """By variable. Huge for one that lies on no cycle and on no path between two."""
    block: np.ndarray
    """By variable: the first of its circulant."""
    lift: int
    girth: int


class Members(NamedTuple):
    variables: np.ndarray
    """By place, in the order of joining."""
    links: np.ndarray
    """By place: the mask of the places with which it shares a check."""
    even: np.ndarray
    """By place: its checks that are met twice."""
    load: np.ndarray
    """By check: how often it is met."""
    owners: np.ndarray
    """By check: the XOR of the places that meet it."""


@helper
def can_join(code: Code, members: Members, variable: int) -> bool:
    """Whether the set stays elementary."""
    loads = 0
    for edge in range(at(code.variables.starts, variable), at(code.variables.starts, variable + 1)):
        loads |= at(members.load, at(code.variables.neighbours, edge))
    return loads < EVEN


@helper
def join(code: Code, members: Members, variable: int, place: int) -> int:
    """Put a variable in the next place, and return how many checks that makes even."""
    links = even = 0
    for edge in range(at(code.variables.starts, variable), at(code.variables.starts, variable + 1)):
        check = at(code.variables.neighbours, edge)
        owner = at(members.owners, check)
        if at(members.load, check):
            links, even = links | 1 << owner, even + 1
            put(members.links, owner, at(members.links, owner) | 1 << place)
            put(members.even, owner, at(members.even, owner) + 1)
        put(members.load, check, at(members.load, check) + 1)
        put(members.owners, check, owner ^ place)
    put(members.variables, place, variable)
    put(members.links, place, links)
    put(members.even, place, even)
    return even


@helper
def shrink(code: Code, members: Members, size: int, smaller: int) -> None:
    """Let the latest variables leave."""
    for place in range(size - 1, smaller - 1, -1):
        variable = at(members.variables, place)
        for edge in range(at(code.variables.starts, variable), at(code.variables.starts, variable + 1)):
            check = at(code.variables.neighbours, edge)
            owner = at(members.owners, check) ^ place
            put(members.owners, check, owner)
            put(members.load, check, at(members.load, check) - 1)
            if at(members.load, check):
                put(members.links, owner, at(members.links, owner) & ~(1 << place))
                put(members.even, owner, at(members.even, owner) - 1)


@helper
def flood(links: np.ndarray, reached: int, within: int) -> int:
    """The places that can be reached from some, through those `within` a mask."""
    waiting = reached
    while waiting:
        new = at(links, lowest_one(waiting)) & within & ~reached
        waiting, reached = waiting & (waiting - 1) | new, reached | new
    return reached


@helper
def shared_checks(code: Code, members: Members, place: int, other: int) -> int:
    if code.girth > 4:
        return at(members.links, place) >> other & 1
    variable, shared = at(members.variables, place), 0
    for edge in range(at(code.variables.starts, variable), at(code.variables.starts, variable + 1)):
        check = at(code.variables.neighbours, edge)
        shared += (at(members.load, check) == EVEN) & (at(members.owners, check) == place ^ other)
    return shared


@helper
def is_absorbing(code: Code, members: Members, size: int) -> bool:
    for place in range(size):
        variable = at(members.variables, place)
        if 2 * at(members.even, place) <= at(code.variables.starts, variable + 1) - at(code.variables.starts, variable):
            return False
    return True


@helper
def _is_mostly_even(code: Code, members: Members, variable: int) -> bool:
    first, last, odd = at(code.variables.starts, variable), at(code.variables.starts, variable + 1), 0
    for edge in range(first, last):
        odd += at(members.load, at(code.variables.neighbours, edge)) == ODD
    return 2 * odd < last - first


@helper
def list_odd_checks(code: Code, members: Members, size: int, odd: np.ndarray) -> int:
    """Fill `odd`, and return how many there are."""
    count = 0
    for place in range(size):
        variable = at(members.variables, place)
        for edge in range(at(code.variables.starts, variable), at(code.variables.starts, variable + 1)):
            put(odd, count, at(code.variables.neighbours, edge))
            count += at(members.load, at(code.variables.neighbours, edge)) == ODD
    return count


@helper
def spares_the_rest(code: Code, members: Members, odd: np.ndarray) -> bool:
    """Whether every variable on one of these odd checks has more even than odd checks."""
    for check in odd:
        for edge in range(at(code.checks.starts, check), at(code.checks.starts, check + 1)):
            if not _is_mostly_even(code, members, at(code.checks.neighbours, edge)):
                return False
    return True
