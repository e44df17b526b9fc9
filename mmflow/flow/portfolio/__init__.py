"""Who searches what, on which thread and for how long, and the best that they have found."""
