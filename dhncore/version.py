"""The release's number. Results cached by another release are solved again."""

VERSION = "0.6.0"
