"""The page of `surge-atlas serve`. It calls what the commands call, and holds no physics."""
