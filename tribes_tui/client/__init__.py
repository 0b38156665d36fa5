"""The actions and views that the screen and the command line share. Start at `session.Session`."""
