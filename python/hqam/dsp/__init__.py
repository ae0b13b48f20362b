"""Steps on samples that know no air format."""
