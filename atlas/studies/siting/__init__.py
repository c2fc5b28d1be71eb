"""The tank's place, and the closing and loading times that go with it."""
