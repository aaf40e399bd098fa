"""The rules once more, as slowly and plainly as they can be said."""

from fractions import Fraction
from itertools import combinations, pairwise, product

from pdgrade._solver.model import Dies, DifferenceLimit


def nets_of(instance):
    return [instance.nets.pins[first:last].tolist() for first, last in pairwise(instance.nets.start)]


def judge_partition(instance, part):
    weighted = zip(nets_of(instance), instance.nets.weights.tolist(), strict=True)
    cut = sum(weight for pins, weight in weighted if len({part[pin] for pin in pins}) > 1)
    sizes = [0] * instance.parts
    for cell, side in enumerate(part):
        sizes[side] += int(instance.cell_weights[side][cell])
    rule, total = instance.balance, sum(sizes)
    if isinstance(rule, DifferenceLimit):
        return abs(sizes[0] - sizes[1]) <= rule.limit * total, cut
    if isinstance(rule, Dies):
        return all(100 * sizes[die] <= rule.percent[die] * rule.width * rule.height for die in (0, 1)), cut
    return all(rule.low * total <= size <= rule.high * total for size in sizes), cut


def is_slicing(boxes):
    for axis in (0, 1):
        for line in {box[axis + 2] for box in boxes}:
            before = [box for box in boxes if box[axis + 2] <= line]
            after = [box for box in boxes if box[axis] >= line]
            if before and after and len(before) + len(after) == len(boxes):
                return is_slicing(before) and is_slicing(after)
    return len(boxes) == 1


def overlap(a, b):
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def judge_soft_floorplan(instance, plan):
    def boxes(*columns):
        return [(x, y, x + w, y + h) for x, y, w, h in zip(*(c.tolist() for c in columns), strict=True)]

    soft = boxes(plan.x, plan.y, plan.widths, plan.heights)
    fixed = boxes(instance.fixed_x, instance.fixed_y, instance.fixed_widths, instance.fixed_heights)
    legal = not any(overlap(a, b) for a, b in [*combinations(soft, 2), *product(soft, fixed)])
    for (left, bottom, right, top), area in zip(soft, instance.areas, strict=True):
        legal &= left >= 0 and bottom >= 0 and right <= instance.outline[0] and top <= instance.outline[1]
        legal &= (right - left) * (top - bottom) >= area and 0.5 <= (top - bottom) / (right - left) <= 2
    pins = [(x + (right - x) // 2, y + (top - y) // 2) for x, y, right, top in soft + fixed]
    nets = zip(nets_of(instance), instance.nets.weights.tolist(), strict=True)
    return legal, sum(
        weight * abs(pins[a][axis] - pins[b][axis]) for (a, b), weight in nets for axis in (0, 1)
    )


def judge_floorplan(instance, plan):
    boxes = []
    for block, (x, y) in enumerate(zip(plan.x.tolist(), plan.y.tolist(), strict=True)):
        sides = [int(instance.widths[block]), int(instance.heights[block])]
        width, height = sides[::-1] if plan.rotated[block] else sides
        boxes.append((x, y, x + width, y + height))
    left, bottom, right, top = (
        pick(box[edge] for box in boxes) for edge, pick in enumerate((min, min, max, max))
    )
    legal = left >= 0 and bottom >= 0 and right <= instance.outline[0] and top <= instance.outline[1]
    legal &= not any(overlap(a, b) for a, b in combinations(boxes, 2))
    legal = legal and (not instance.slicing or is_slicing(boxes))

    def centre(low, high):
        return Fraction(low + high, 2) if instance.exact_centres else low + (high - low) // 2

    pins = [(centre(box[0], box[2]), centre(box[1], box[3])) for box in boxes]
    pins += zip(instance.pad_x.tolist(), instance.pad_y.tolist(), strict=True)
    spans = ([pins[pin][axis] for pin in net] for net in nets_of(instance) for axis in (0, 1))
    length = sum(max(span) - min(span) for span in spans)
    cost = instance.alpha * (right - left) * (top - bottom) + (1 - instance.alpha) * length
    return legal, int(cost) if instance.whole_cost else cost
