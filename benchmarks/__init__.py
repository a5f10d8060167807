"""Commands that measure dhncore. They are not part of the package."""
