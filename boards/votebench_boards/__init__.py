"""Boards, toolchains, emulators and the build cache."""
