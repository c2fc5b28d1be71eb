"""A warning on a plant file, as the decision page words it for a reader who does not have that file open."""

import re

from atlas.plant.errors import Problem
from atlas.report.text import capital

KEY = re.compile(r"(tank_site|conduit|unit|reservoir|creek) (.+?), ([a-z_]+?)(_m[23]?s?|_mw|_s)?")
VERB = re.compile(r"(lies|puts|gives|is|has|ends|starts|loses) ")


def warning_in_words(problem: Problem) -> str:
    """As in "Tank site “upstream”: the ground level lies … (line 34)." """
    subject, message = problem.key, problem.message
    if found := KEY.fullmatch(subject):
        subject, quantity = f"{found[1].replace('_', ' ')} “{found[2]}”", found[3].replace("_", " ")
        if VERB.match(message) and quantity not in ("riser", "highest"):
            message = f"the {quantity} {message}"
        else:
            subject += f", {quantity}"
        subject = capital(subject)
    return f"{subject}: {message}" + f" (line {problem.line})" * bool(problem.line) + "."
