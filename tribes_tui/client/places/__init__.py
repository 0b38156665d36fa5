"""A module for each kind of place, named by its noun, and the directory that opens them."""
