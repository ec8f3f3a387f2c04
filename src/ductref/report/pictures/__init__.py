"""One picture a kind of result; a case model names its own."""
