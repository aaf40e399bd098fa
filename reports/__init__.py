"""HTML pages and pictures from stored results and studies."""
