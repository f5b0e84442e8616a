"""A hardware-in-the-loop bench for redundant voters."""
