"""What the program asks for, and the faults that it is told of."""
