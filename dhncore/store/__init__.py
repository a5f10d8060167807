"""Studies and results on disk."""
