"""Stands in for sbatch and squeue, as the first argument says. The queue is the file $MOCK_QUEUE.

MOCK_REPLY chooses how sbatch answers once it has queued a job.
"""
import argparse
import json
import os
import signal
import sys
from pathlib import Path

QUEUE = Path(os.environ["MOCK_QUEUE"])
JOBS = json.loads(QUEUE.read_text())
CLUSTERS = ("home", "big", "small")


def options_of(command: str, *names: str) -> tuple[argparse.Namespace, list[str]]:
    parser = argparse.ArgumentParser()
    parser.add_argument("-M", "--clusters", default=os.getenv(f"{command.upper()}_CLUSTERS",
                                                              os.getenv("SLURM_CLUSTERS")))
    for name in names:
        parser.add_argument(f"--{name}", default=os.getenv(f"{command}_{name}".upper()))
    options, rest = parser.parse_known_args(sys.argv[2:])
    if not set((options.clusters or "home").split(",")) <= set(CLUSTERS):
        sys.exit(f"{command}: error: no such cluster")
    return options, rest


def sbatch() -> None:
    options, rest = options_of("sbatch", "array", "partition", "dependency")
    reply = os.getenv("MOCK_REPLY", "parsable")
    if reply == "refused":
        sys.exit("sbatch: error: Invalid account")
    # Of several clusters it takes the one that is free first, which changes from call to call.
    offered = (options.clusters or "home").split(",")
    cluster = offered[len(JOBS) % len(offered)]
    number = str(100 + sum(job["cluster"] == cluster for job in JOBS))
    array = options.array or os.getenv("SBATCH_ARRAY_INX")
    spans = [[int(end) for end in span.split("-")] for span in array.split(",")] if array else []
    tasks = [f"{number}_{task}" for span in spans for task in range(span[0], span[-1] + 1)]
    JOBS.append({"cluster": cluster, "tasks": tasks or [number], "partition": options.partition or "main",
                 "script": next(word for word in rest if word.endswith(".sh")),
                 "dependency": options.dependency, "environment": dict(os.environ)})
    QUEUE.write_text(json.dumps(JOBS))

    if reply == "timeout":
        sys.exit("sbatch: error: Socket timed out on send/recv operation")
    if reply == "kill":
        os.kill(os.getppid(), signal.SIGKILL)
    if reply == "plain":
        print(f"Your quota is\n80\nSubmitted batch job {number} on cluster {cluster}")
    if reply == "parsable":
        print(f"{number};{cluster}" if options.clusters else number)


def squeue() -> None:
    options, rest = options_of("squeue", "partition", "format")
    for cluster in (options.clusters or "home").split(","):
        if "--noheader" not in rest:
            if options.clusters:
                print(f"CLUSTER: {cluster}")
            print(options.format.replace("%i", "JOBID").replace("%o", "COMMAND"))
        for job in JOBS:
            if job["cluster"] == cluster and options.partition in (None, job["partition"]):
                for task in job["tasks"]:
                    print(options.format.replace("%i", task).replace("%o", job["script"]))


if __name__ == "__main__":
    {"sbatch": sbatch, "squeue": squeue}[sys.argv[1]]()
