"""The formulations whose `value` is linear."""
