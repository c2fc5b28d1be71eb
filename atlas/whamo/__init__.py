"""Turns the input files of WHAMO, the US Army Corps of Engineers' transient program, into a plant file."""
