"""Attachments: preparing and queueing ours; fetching, caching and saving other people's."""
