"""The efficiency along the opening curves of a hill chart, from its lines of equal efficiency."""

from collections.abc import Sequence

MOST_POINTS = 1500  # the fit takes the cube of their number in time
SMOOTHING = 1e-6  # lets lines that were traced by hand touch one another
NEAR = 0.05  # of the chart's width and height; a point so near the outermost line is not called extrapolated


def efficiencies_at(
    places: Sequence[tuple[float, float]], contours: Sequence[tuple[float, float, float]]
) -> tuple[list[float], list[bool]]:
    """The efficiency at each (n11, Q11), and whether it lies outside the `contours`, rows of (n11, Q11, efficiency).

    A thin-plate spline goes through η/n11, the torque for each unit of flow. That falls almost linearly with the speed,
    where η itself forms a hill. A ValueError says what is wrong with the contours.
    """
    import numpy as np  # slow to import, and only this form of table needs it
    from scipy.interpolate import RBFInterpolator
    from scipy.spatial import ConvexHull, QhullError

    known, wanted = np.unique(np.array(contours), axis=0), np.array(places)
    known = known[:: -(-len(known) // MOST_POINTS)]
    if len(set(known[:, 2])) < 2 or not np.ptp(known[:, :2], axis=0).all():
        raise ValueError("needs at least two lines of equal efficiency, over a range of speed and of flow")
    size = np.ptp(known[:, :2], axis=0)
    try:
        edges = ConvexHull(known[:, :2] / size).equations
        spline = RBFInterpolator(known[:, :2] / size, known[:, 2] / known[:, 0], smoothing=SMOOTHING)
    except (QhullError, np.linalg.LinAlgError):
        raise ValueError("has its points on one straight line, so they span no hill") from None
    outside = ((wanted / size) @ edges[:, :2].T + edges[:, 2]).max(axis=1) > NEAR
    return (spline(wanted / size) * wanted[:, 0]).tolist(), outside.tolist()
