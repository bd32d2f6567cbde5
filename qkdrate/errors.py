"""The errors that qkdrate raises on purpose."""


class InputError(ValueError):
    """Bad input. The message names the cause and what is allowed."""


class NumericalError(ArithmeticError):
    """No bound could be computed for one point."""
