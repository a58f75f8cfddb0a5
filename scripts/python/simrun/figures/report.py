"""What `simrun report` runs, once it has checked its arguments."""
import argparse
import json
import sys
from concurrent.futures import BrokenExecutor
from pathlib import Path

from .analysis.report import report_page as analysis_page
from .engine import BAD_INPUT, FAILURE, INCOMPLETE, Stop
from .study.replicates import Replicates
from .study.report import report_page as study_page
from .study.summary import Summary
from .style import house_style
from .values import Json


def _report_analysis(analysis: Json, source: str, folder: Path, processes: int) -> None:
    try:
        analysis_page(analysis, folder).write(processes)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise Stop(BAD_INPUT, f"{source} is not as 'simrun analyze --format json' prints it ({detail}); "
                   "run the analysis again") from error


@house_style()
def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["study", "analysis"])
    parser.add_argument("--json", type=Path, required=True, help="the study's summary, or the analysis")
    parser.add_argument("--replicates", type=Path, help="the study's results file")
    parser.add_argument("--own", type=Path, help="the intervals of the user's own methods")
    parser.add_argument("--x", help="the factor on the horizontal axis")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--source", required=True, help="what the user calls the file")
    parser.add_argument("--processes", type=int, default=1)
    options = parser.parse_args()
    try:
        content = json.loads(options.json.read_bytes())
        if options.kind == "analysis":
            _report_analysis(content, options.source, options.out, options.processes)
        else:
            summary = Summary(content, along=options.x)
            replicates = Replicates(options.replicates)
            replicates.add_own(options.own, summary)
            study_page(summary, replicates, options.source, options.out).write(options.processes)
    except Stop as stop:
        if str(stop):
            print(f"error: {stop}", file=sys.stderr)
        return stop.code
    except (OSError, BrokenExecutor) as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILURE
    except KeyboardInterrupt:
        return INCOMPLETE
    return 0
