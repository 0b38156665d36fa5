"""What is on the screen now, and changing it. Actions see all this through `interface.Ui`."""
