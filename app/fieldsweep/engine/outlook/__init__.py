"""What the test lab should find: the uncertainty budget, what was not explored, and the range they give."""
