"""Running one command in isolation, under limits, and measuring it."""
