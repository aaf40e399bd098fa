"""From measurements to points, and from points to gradebooks."""
