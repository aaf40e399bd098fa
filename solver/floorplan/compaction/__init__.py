"""Legalising a floorplan, and shortening its wires without changing its topology."""
