"""What a user may write: the keys, the kinds of their values, and the parts that bring them."""
