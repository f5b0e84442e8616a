"""FPGA boards: their description, the top-level design, and the way from it to a bitstream."""
