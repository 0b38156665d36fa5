"""A terminal client for Nostr groups, communities and tribes.

The command line is the public interface. Every module in this package is internal.
"""

__version__ = "0.2.0"
