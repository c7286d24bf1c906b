"""Outer approximation, for problems with many integers and few coupled squares."""
