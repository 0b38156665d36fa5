"""Asking the user: confirming, picking, forms, and the preview of a change to a tribe."""
