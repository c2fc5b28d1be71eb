"""The sections on which tank to build: the decision, the comparison, and what the choice rests on."""
