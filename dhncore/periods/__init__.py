"""A year turned into weighted steps."""
