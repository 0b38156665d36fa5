"""Turning keys and clicks into actions, and telling the user which ones work now."""
