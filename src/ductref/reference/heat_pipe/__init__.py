"""The analytical engines of the heat pipe, after Murcia (1982)."""
