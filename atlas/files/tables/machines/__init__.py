"""The tables of a turbine or a pump, in each form that makers give them."""
