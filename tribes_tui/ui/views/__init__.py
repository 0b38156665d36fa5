"""What the centre pane can show. A view reads the store and gives rows; it owns no widget."""
