"""Floorplanning of soft blocks around fixed ones, by simulated annealing with penalised overlap."""
