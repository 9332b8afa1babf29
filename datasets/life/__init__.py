"""What the columns of a table of lives mean. What could change the answer is used or refused."""
