"""Emulated boards: the bench gateware in a simulator, behind a port that pyserial opens."""
