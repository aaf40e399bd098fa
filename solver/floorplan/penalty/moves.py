"""The moves of the penalty annealer. Each proposes rectangles inside the outline, free to overlap."""

from pdgrade._solver.floorplan.core.problem import Placement, Problem
from pdgrade._solver.floorplan.core.rectangles import Rectangle, mismatch, rectangle_of
from pdgrade._solver.floorplan.core.spatial_grid import SpatialGrid, block_at, block_near, random_values
from pdgrade._solver.jit import Rng, inlined


@inlined
def inside(problem: Problem, block: int, x: int, y: int, width: int, height: int) -> Rectangle:
    """Clamp a block into the outline. Its corner is negative if it does not fit this way round."""
    x, y = min(max(x, 0), problem.outline[0] - width), min(max(y, 0), problem.outline[1] - height)
    return Rectangle(block, x, y, width, height)


@inlined
def shifted(problem: Problem, a: Rectangle, distance: float, rng: Rng) -> Rectangle:
    """Shift along x, y or both, by up to the distance or a half, quarter or eighth of it."""
    u, v, bits = random_values(rng)
    distance = distance / (1 << (bits & 3)) + 1
    direction = (bits >> 2) % 3
    dx, dy = round(u * distance) * (direction != 0), round(v * distance) * (direction != 1)
    return inside(problem, a.block, a.x + dx, a.y + dy, a.width, a.height)


@inlined
def in_place_of(
    problem: Problem, site: Rectangle, block: int, width: int, height: int, bits: int
) -> Rectangle:
    """Place a block so that it shares one of the site's corners."""
    x = site.x + (site.width - width) * (bits & 1)
    y = site.y + (site.height - height) * (bits >> 1 & 1)
    return inside(problem, block, x, y, width, height)


@inlined
def rotated(problem: Problem, a: Rectangle, rng: Rng) -> Rectangle:
    return in_place_of(problem, a, a.block, a.height, a.width, random_values(rng).bits)


@inlined
def similar_nearby(
    placement: Placement, grid: SpatialGrid, a: Rectangle, distance: float, tries: int, rng: Rng
) -> Rectangle:
    """Draw a few blocks within a distance, and return the nearest in shape."""
    best, least = a.block, 2**62
    for _ in range(tries):
        block = block_near(grid, a, distance, rng)
        difference = mismatch(a, rectangle_of(placement, block)) + ((block == a.block) << 61)
        best, least = block if difference < least else best, min(difference, least)
    return rectangle_of(placement, best)


@inlined
def swapped(problem: Problem, a: Rectangle, b: Rectangle, rng: Rng) -> tuple[Rectangle, Rectangle]:
    """Put each block in the other's place, with its long side where the other's was."""
    bits = random_values(rng).bits
    turn = (a.width > a.height) != (b.width > b.height)
    a_width, a_height = (a.height, a.width) if turn else (a.width, a.height)
    b_width, b_height = (b.height, b.width) if turn else (b.width, b.height)
    new_a = in_place_of(problem, b, a.block, a_width, a_height, bits)
    return new_a, in_place_of(problem, a, b.block, b_width, b_height, bits >> 2)


@inlined
def adjacent(placement: Placement, grid: SpatialGrid, a: Rectangle, rng: Rng) -> Rectangle:
    """Return the block just beyond a random point of a's edge."""
    u, _, bits = random_values(rng)
    sign, margin = (bits & 2) - 1, 0.7 / grid.cells_per_unit
    dx = sign * (a.width / 2 + margin) if bits & 1 else u * a.width / 2
    dy = u * a.height / 2 if bits & 1 else sign * (a.height / 2 + margin)
    return rectangle_of(placement, block_at(grid, a.x + a.width / 2 + dx, a.y + a.height / 2 + dy))


@inlined
def exchanged(problem: Problem, a: Rectangle, b: Rectangle) -> tuple[Rectangle, Rectangle]:
    """Let neighbours pass each other inside their joint span, along the axis that separates them."""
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
