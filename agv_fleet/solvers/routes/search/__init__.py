"""Space-time search over safe intervals, improved by large-neighbourhood search."""
