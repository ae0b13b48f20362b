"""From transport stream packets to samples."""
