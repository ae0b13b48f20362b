"""The radio link: air format, transmitter and receiver. docs/air-format.md is its specification."""
