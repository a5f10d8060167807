"""Users' files and downloads, read into the study's types."""
