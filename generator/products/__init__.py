"""Arrays, and the products of operators with them, apart from any kernel."""
