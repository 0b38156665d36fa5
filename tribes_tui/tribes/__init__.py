"""The rules of tribes, without I/O. docs/tribe-rules.md states them in prose."""
