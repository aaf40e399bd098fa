"""Finding submissions that share code. Nothing here reads or changes a grade."""
