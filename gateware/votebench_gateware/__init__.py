"""Voter cores, the serial link and the bench top, in Amaranth."""
