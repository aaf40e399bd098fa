"""Finding the seed and the constants worth tuning in C and C++ source that has no marks."""
