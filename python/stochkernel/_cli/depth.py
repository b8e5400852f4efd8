"""``stochkernel depth``."""

from argparse import Namespace
from typing import Any

from .._depth.functions import tukey_depth, tukey_region
from .._errors import InputError
from .._io.models import row_probabilities
from . import inputs, outputs
from .report import Report, counted, vector


def run(args: Namespace) -> Report:
    report = Report()
    levels = sorted(set(args.level or []))
    if not args.at and not levels:
        raise InputError("give a place with --at, or the depth of a region with --level")
    if (args.out is not None and len(levels) != 1) or (args.plot is not None and not levels):
        raise InputError("--out needs one --level, and --plot at least one")
    outputs.check(args, (".geojson", ".csv"))
    data = inputs.read(args, report, streams=False)
    model = data.model
    weights = row_probabilities(model)
    progress = inputs.wants_bar()
    report.add("depth", "the least expected number of points in a closed halfspace around a place")
    if args.at:
        places = inputs.positions(args.at, "--at", model.dim)
        depths = tukey_depth(model.points, places, weights, progress=progress)
        pairs = list(zip(places, depths, strict=True))
        report.add("", *(f"{depth:.6g} at {vector(place, 15)}" for place, depth in pairs))
        report.add("", depths=[{"at": place, "depth": depth} for place, depth in pairs])
    regions = {
        level: tukey_region(model.points, level, weights, eps=args.eps, progress=progress)
        for level in levels
    }
    if regions:
        vertices = {level: region.vertices for level, region in regions.items()}
        sizes = [
            counted(len(v), "vertex", "vertices") if len(v) else "empty" for v in vertices.values()
        ]
        report.add("region", *map("depth {:g} or more: {}".format, levels, sizes))
        report.add("", regions=[{"depth": level, "vertices": v} for level, v in vertices.items()])
        outputs.write(args, report, regions[levels[0]], data.labels)

        def picture(_: object, ax: Any) -> None:
            from ..plot._depth import draw_regions

            draw_regions(model.points, vertices, weights, data.labels, ax)

        outputs.draw(args, report, model.dim, picture)
    return report
