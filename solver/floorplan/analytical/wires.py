"""The gradient of a smoothed wirelength."""

import math

from pdgrade._solver.floorplan.core.netlist import Floats, Netlist
from pdgrade._solver.jit import hot


@hot
def add_wire_gradient(
    netlist: Netlist, pins: Floats, smoothing: float, slope: Floats, curvature: Floats
) -> None:
    """Add each pin's derivative of the wirelength, and an estimate of its second derivative.

    A two-pin net's |d| becomes sqrt(d**2 + smoothing**2). The pull on each side of a multi-pin net's box is
    shared by the pins near that side, and fades in the same way as the box shrinks.
    """
    start, members = netlist.multi_pin_nets
    for axis in range(2):
        for net in range(len(netlist.weights)):
            a, b = netlist.ends[net, 0], netlist.ends[net, 1]
            distance = pins[a, axis] - pins[b, axis]
            stiffness = netlist.weights[net] / math.sqrt(distance * distance + smoothing * smoothing)
            slope[a, axis] += stiffness * distance
            slope[b, axis] -= stiffness * distance
            curvature[a, axis] += stiffness
            curvature[b, axis] += stiffness
        for net in range(len(start) - 1):
            low, high = math.inf, -math.inf
            for at in range(start[net], start[net + 1]):
                low, high = min(low, pins[members[at], axis]), max(high, pins[members[at], axis])
            band = min(smoothing, high - low) + 1e-9
            low_total = high_total = 0.0
            for at in range(start[net], start[net + 1]):
                low_total += max(low + band - pins[members[at], axis], 0.0)
                high_total += max(pins[members[at], axis] - high + band, 0.0)
            pull = (high - low) / math.sqrt((high - low) ** 2 + smoothing * smoothing)
            low_scale, high_scale = pull / (low_total + 1e-9), pull / (high_total + 1e-9)
            for at in range(start[net], start[net + 1]):
                pin = members[at]
                down = low_scale * max(low + band - pins[pin, axis], 0.0)
                up = high_scale * max(pins[pin, axis] - high + band, 0.0)
                slope[pin, axis] += up - down
                curvature[pin, axis] += (up + down) / band
