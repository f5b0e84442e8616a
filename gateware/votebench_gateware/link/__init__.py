"""The device's side of docs/protocol.md: framing, exactly-once delivery and the commands."""
