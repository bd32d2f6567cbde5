"""The Frank-Wolfe method on PICOS and CVXOPT. It shares no code with the Newton solver."""
