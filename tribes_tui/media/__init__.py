"""Pictures as bytes and pixels. Its modules load Pillow, so they are imported on first use."""
