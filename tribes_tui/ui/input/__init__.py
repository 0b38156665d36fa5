"""From the terminal's bytes to keys in strict order, and from keys to the names of actions."""
