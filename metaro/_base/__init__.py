"""What several layers, or the built-in plugins too, need. Nothing here knows a `Problem`."""
