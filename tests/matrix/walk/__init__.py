"""Counts the instructions that a work-group issues, by running the integer part of its compiled code."""
