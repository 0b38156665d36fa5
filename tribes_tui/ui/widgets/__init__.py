"""The parts of the screen. They know no place and no action: they draw, and post messages."""
