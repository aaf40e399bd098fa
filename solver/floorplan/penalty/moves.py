"""The moves of the penalty annealer. Each proposes rectangles inside the outline, free to overlap."""

from pdgrade._solver.floorplan.core.problem import Layout, Problem
from pdgrade._solver.floorplan.core.rectangles import Rectangle, mismatch, rectangle_of
from pdgrade._solver.floorplan.core.spatial_grid import Owners, owner_at, owner_near, roll
from pdgrade._solver.jit import Rng, inlined


@inlined
def inside(problem: Problem, block: int, x: int, y: int, width: int, height: int) -> Rectangle:
    """Has a negative corner if the block does not fit this way round."""
    x, y = min(max(x, 0), problem.outline[0] - width), min(max(y, 0), problem.outline[1] - height)
    return Rectangle(block, x, y, width, height)


@inlined
def shifted(problem: Problem, a: Rectangle, reach: float, rng: Rng) -> Rectangle:
    """Along x, y or both, by up to the reach or a half, quarter or eighth of it."""
    u, v, coins = roll(rng)
    reach = reach / (1 << (coins & 3)) + 1
    direction = (coins >> 2) % 3
    dx, dy = round(u * reach) * (direction != 0), round(v * reach) * (direction != 1)
    return inside(problem, a.block, a.x + dx, a.y + dy, a.width, a.height)


@inlined
def in_place_of(
    problem: Problem, site: Rectangle, block: int, width: int, height: int, coins: int
) -> Rectangle:
    """A block that shares one of the site's corners."""
    x = site.x + (site.width - width) * (coins & 1)
    y = site.y + (site.height - height) * (coins >> 1 & 1)
    return inside(problem, block, x, y, width, height)


@inlined
def rotated(problem: Problem, a: Rectangle, rng: Rng) -> Rectangle:
    return in_place_of(problem, a, a.block, a.height, a.width, roll(rng).coins)


@inlined
def similar_nearby(
    layout: Layout, owners: Owners, a: Rectangle, reach: float, tries: int, rng: Rng
) -> Rectangle:
    """Of a few blocks within reach, the nearest in shape."""
    best, least = a.block, 2**62
    for _ in range(tries):
        block = owner_near(owners, a, reach, rng)
        difference = mismatch(a, rectangle_of(layout, block)) + ((block == a.block) << 61)
        best, least = block if difference < least else best, min(difference, least)
    return rectangle_of(layout, best)


@inlined
def swapped(problem: Problem, a: Rectangle, b: Rectangle, rng: Rng) -> tuple[Rectangle, Rectangle]:
    """Each takes the other's place, with its long side where the other's was."""
    coins = roll(rng).coins
    turn = (a.width > a.height) != (b.width > b.height)
    a_width, a_height = (a.height, a.width) if turn else (a.width, a.height)
    b_width, b_height = (b.height, b.width) if turn else (b.width, b.height)
    new_a = in_place_of(problem, b, a.block, a_width, a_height, coins)
    return new_a, in_place_of(problem, a, b.block, b_width, b_height, coins >> 2)


@inlined
def adjacent(layout: Layout, owners: Owners, a: Rectangle, rng: Rng) -> Rectangle:
    """The block just beyond a random point of a's edge."""
    u, _, coins = roll(rng)
    sign, margin = (coins & 2) - 1, 0.7 / owners.cells_per_unit
    dx = sign * (a.width / 2 + margin) if coins & 1 else u * a.width / 2
    dy = u * a.height / 2 if coins & 1 else sign * (a.height / 2 + margin)
    return rectangle_of(layout, owner_at(owners, a.x + a.width / 2 + dx, a.y + a.height / 2 + dy))


@inlined
def exchanged(problem: Problem, a: Rectangle, b: Rectangle) -> tuple[Rectangle, Rectangle]:
    """Neighbours pass each other inside their joint span, along the axis that separates them."""
    left, right = min(a.x, b.x), max(a.x + a.width, b.x + b.width)
    bottom, top = min(a.y, b.y), max(a.y + a.height, b.y + b.height)
    if right - left - a.width - b.width > top - bottom - a.height - b.height:
        return (
            Rectangle(a.block, left + right - a.x - a.width, a.y, a.width, a.height),
            Rectangle(b.block, left + right - b.x - b.width, b.y, b.width, b.height),
        )
    return (
        Rectangle(a.block, a.x, bottom + top - a.y - a.height, a.width, a.height),
        Rectangle(b.block, b.x, bottom + top - b.y - b.height, b.width, b.height),
    )
