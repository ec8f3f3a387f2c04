"""What a user asks for, and what comes back."""
