"""Files, pipes, recordings and radios. Nothing here knows an air format."""
