"""A real run's log: reading it, and checking it for signs of a wrong premise.

The proof decides the key. The checks here can only abort a run, or warn.
"""
