"""The steps of the page that reads users' own files."""
