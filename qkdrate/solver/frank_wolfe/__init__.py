"""The Frank-Wolfe method on PICOS and CVXOPT. It shares none of the Newton solver's steps."""
