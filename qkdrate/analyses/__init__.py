"""Security analyses: from an attack model and an honest distribution to a key length."""
