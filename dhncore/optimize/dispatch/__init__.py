"""The dispatch model: heat alone, linear or mixed-integer, on HiGHS. For size scans, start points and years."""
