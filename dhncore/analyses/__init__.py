"""Each analysis is a function from a study to a result."""
