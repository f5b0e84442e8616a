"""What is proved about the cores. Nothing here shares decision logic with them."""
