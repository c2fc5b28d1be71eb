"""A screening of the frequency containment reserves (FCR) that a design could sell."""
