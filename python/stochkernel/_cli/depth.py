"""``stochkernel depth``: the Tukey depth of query points, and the regions of given depths."""

from argparse import Namespace
from typing import Any

import numpy as np

from .._depth.functions import tukey_depth, tukey_region
from .._errors import InputError
from .._progress import stage
from .command import Answer, Panel, Plan, Rows
from .inputs import Data
from .report import counted, vector

_MEANING = "the least expected number of points in a closed halfspace through a point"


def plan(args: Namespace) -> Plan:
    levels = set(args.level or [])
    if not args.at and not levels:
        raise InputError("give a point with --at, or the depth of a region with --level")
    writes_region = args.out is not None and not (args.by and args.out.lower().endswith(".csv"))
    if (writes_region and len(levels) != 1) or (args.plot is not None and not levels):
        raise InputError("--out needs one --level, and --plot at least one")
    return Plan(_answer, streams=False, discrete=True, legend=[f"depth is {_MEANING}"])


def _answer(data: Data, args: Namespace) -> Answer:
    answer = Answer(data.coordinates)
    points, weights = data.model.points, data.model._row_probs
    answer.add("depth", _MEANING)
    if args.at:
        depths = tukey_depth(points, data.coordinates.from_file(args.at, "--at"), weights)
        pairs = list(zip(args.at, np.atleast_1d(depths), strict=True))
        answer.add("", depths=[{"at": query, "depth": depth} for query, depth in pairs])
        for query, depth in pairs:
            at = vector(query, 15)
            answer.add("", f"{depth:.6g} at {at}")
            answer.cell(f"depth_at_{at}", f"depth at {at}", depth, f"{depth:.6g}")
    if not args.level:
        return answer

    levels, regions = sorted(set(args.level)), {}
    for i, level in enumerate(levels):
        with stage(i / len(levels), (i + 1) / len(levels)):
            vertices = regions[level] = tukey_region(points, level, weights, eps=args.eps).vertices
        size = counted(len(vertices), "vertex", "vertices") if len(vertices) else "empty"
        answer.add("" if i else "region", f"depth {level:g} or more: {size}")
        answer.cell(f"vertices_at_depth_{level:g}", f"depth ≥ {level:g}", len(vertices), size)
    answer.add("", regions=[{"depth": level, "vertices": v} for level, v in regions.items()])
    answer.outline, answer.rows = regions[levels[0]], Rows(regions[levels[0]], {})

    def draw(_: object, ax: Any) -> None:
        from ..plot._depth import draw_regions

        draw_regions(points, regions, weights, data.coordinates.axis_titles, ax)

    answer.panels = [Panel(draw)]
    return answer
