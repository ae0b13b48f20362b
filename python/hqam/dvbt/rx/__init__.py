"""From samples to transport stream packets."""
