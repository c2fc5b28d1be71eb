"""The sections on one design: its data sheet, its bill of quantities, and the proofs for the checker."""
