"""Results and the questions a planner asks of them."""
