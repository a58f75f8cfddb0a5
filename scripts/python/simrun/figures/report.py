"""What `simrun report` runs, once it has checked its arguments."""
import argparse
import json
import sys
from pathlib import Path

from .analysis.report import write_report as write_analysis_report
from .engine import BAD_INPUT, FAILURE, INCOMPLETE, Stop
from .study.report import write_report as write_study_report
from .study.summary import load_summary


def _report_analysis(file: Path, source: str, folder: Path) -> None:
    try:
        write_analysis_report(json.loads(file.read_bytes()), folder)
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        detail = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise Stop(BAD_INPUT, f"{source} is not as 'simrun analyze --format json' prints it ({detail}); "
                   "run the analysis again") from error


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=["study", "analysis"])
    for name in ("--file", "--out", "--simrun"):
        parser.add_argument(name, type=Path, required=True)
    parser.add_argument("--source", required=True, help="what the user calls the file")
    parser.add_argument("--threshold", action="append", default=[])
    options = parser.parse_args()
    try:
        if options.kind == "analysis":
            _report_analysis(options.file, options.source, options.out)
        else:
            summary = load_summary(options.simrun, options.file, options.threshold)
            write_study_report(summary, options.file, options.source, options.out)
    except Stop as stop:
        if str(stop):
            print(f"error: {stop}", file=sys.stderr)
        return stop.code
    except OSError as error:
        print(f"error: {error}", file=sys.stderr)
        return FAILURE
    except KeyboardInterrupt:
        return INCOMPLETE
    return 0
