"""Reference elements: their points, bases and operators."""
