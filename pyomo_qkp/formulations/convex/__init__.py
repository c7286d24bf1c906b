"""The formulations whose `value` is concave where it is maximised, and convex where it is minimised."""
