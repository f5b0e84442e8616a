"""The wire format, defined once for gateware, firmware and host. docs/protocol.md is its manual."""
