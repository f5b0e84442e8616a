"""C sources of the microcontroller bench."""
