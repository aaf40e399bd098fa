"""Greedy rectangle packing, which gives a first legal floorplan."""
