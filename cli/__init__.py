"""The command line. Each module of commands has an ``add_commands`` that ``main`` calls."""
