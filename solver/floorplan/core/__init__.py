"""The problem's arrays, wirelength, cooling and the best floorplan so far."""
