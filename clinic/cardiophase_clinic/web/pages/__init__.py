"""A function for each route. The gate has checked the rights before one is called."""
