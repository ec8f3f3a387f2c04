"""What is to be judged: the values of a table, a field, a user's code or an engine."""
