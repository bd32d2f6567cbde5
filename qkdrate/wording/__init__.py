"""What users are told in words. No bound rests on this package."""
