"""What the places need from which relay, worked out from the store alone.

Each kind of place has a module here, named by its noun, with a function `needs`.
"""
