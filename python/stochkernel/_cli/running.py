"""Running a command: read the file, answer for all its rows or for each group, and write."""

from argparse import Namespace

from .._errors import InputError
from .._kernels.base import Kernel
from .._progress import reporting
from . import groups, inputs, outputs
from .command import Answer, Plan
from .report import Report


def run(args: Namespace) -> Report:
    plan: Plan = args.plan(args)
    outputs.check(args, plan)
    report = Report()
    (_run_whole if args.by is None else groups.run)(args, plan, report)
    if args.out is not None:
        report.add("wrote", args.out, out=args.out)
    if args.plot is not None:
        report.add("drew", args.plot, plot=args.plot)
    return report


def _run_whole(args: Namespace, plan: Plan, report: Report) -> None:
    data = inputs.read(args, plan, report)
    if outputs.suffix(args) == ".geojson":
        if isinstance(data.model, Kernel):
            raise InputError("GeoJSON needs the points, not a saved kernel; give --out a .csv name")
        outputs.check_map(data.coordinates)
    with reporting(inputs.wants_bar()):
        answer = plan.answer(data, args)
    report.extend(answer)
    if args.out is not None:
        _write(answer, data, args)
    if args.plot is not None:
        from .figures import draw_one

        draw_one(args.plot, answer)


def _write(answer: Answer, data: inputs.Data, args: Namespace) -> None:
    suffix, rows = outputs.suffix(args), answer.rows
    if suffix == ".json" and answer.kernel is not None:
        answer.kernel.save(args.out)
    elif suffix == ".csv" and rows is not None:
        outputs.write_rows(args.out, rows, data.coordinates)
    elif suffix == ".csv":
        record = answer.record()
        outputs.write_csv(args.out, list(record), [record.values()])
    elif answer.outline is None and rows is not None:
        outputs.write_points(args.out, rows, data.coordinates)
    else:
        outputs.write_geojson(args.out, [(outputs.shape(answer, data.model), answer.record())])
