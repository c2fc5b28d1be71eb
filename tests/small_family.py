"""Importing this gives the selection charts four plants in place of 27, so that a build with its studies is quick."""

from atlas.studies.selection import family

WHOLE_FAMILY = family.HEAD_CLASSES
family.HEAD_CLASSES = (family.HeadClass(240, 22, 60, (0, 66), (1200, 6000)),)
