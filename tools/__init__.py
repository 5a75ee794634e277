"""What maintainers run: packaging, the demo and static checks. None of it ships."""
