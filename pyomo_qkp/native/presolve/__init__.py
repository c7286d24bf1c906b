"""From a `Problem` to the instance that the search works on, and what its constraints imply at a node."""
