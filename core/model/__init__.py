"""Tables, settings, scenarios and their checks."""
