"""What waits for the user, and the decisions that clear it. `powers` has what a place offers."""
