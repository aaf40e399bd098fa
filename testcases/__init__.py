"""The case generator and the demo class."""
