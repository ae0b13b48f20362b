"""Virtual radios, which follow their real drivers' source."""
