"""A one-node Slurm on loopback, with its own key, config, ports and state. It needs root."""
import os
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

CONFIG = """\
ClusterName=simrun
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
SlurmUser=root
SlurmdUser=root
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MaxArraySize={array_size}
NodeName=node NodeHostname={host} NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=main Nodes=node Default=YES State=UP
"""


def wait_until(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.1)


def free_ports(count):
    with ExitStack() as sockets:
        probes = [sockets.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [probe.getsockname()[1] for probe in probes]


def stop(daemon):
    daemon.terminate()
    try:
        daemon.wait(timeout=20)
    except subprocess.TimeoutExpired:
        daemon.kill()
        daemon.wait()


class Slurm:
    def __init__(self, folder):
        self.folder = folder
        self.env = {"SLURM_CONF": str(folder / "slurm.conf"), "PATH": os.environ["PATH"] + ":/usr/sbin"}

    def __call__(self, *command):
        return subprocess.run(command, env=self.env, check=True, capture_output=True, text=True).stdout

    def queue(self):
        """The state of each job and array task that has not ended."""
        return dict(line.split()
                    for line in self("squeue", "--noheader", "--array", "--format=%i %T").splitlines())

    def drain(self):
        wait_until(lambda: not self.queue(), "the queue to empty")

    def cancel_all(self):
        self("scancel", "--partition=main")
        self.drain()

    def logs(self):
        return "\n".join(f"{log.name}:\n{log.read_text()[-3000:]}" for log in self.folder.glob("*.log"))


@contextmanager
def local_slurm(folder, array_size):
    slurm = Slurm(folder)
    (folder / "slurm.conf").write_text(CONFIG.format(
        folder=folder, host=socket.gethostname().split(".")[0], ports=free_ports(2), array_size=array_size))
    for name in ("state", "spool"):
        (folder / name).mkdir()
    key = folder / "munge.key"
    key.touch(mode=0o600)
    key.write_bytes(os.urandom(128))
    folder.chmod(0o755)  # munged insists that anyone can reach its socket

    with ExitStack() as running:
        def start(name, *options):
            log = running.enter_context(open(folder / f"{name}.log", "w"))
            running.callback(stop, subprocess.Popen([name, *options], env=slurm.env, stdout=log, stderr=log))

        try:
            start("munged", "--foreground", f"--key-file={key}", f"--socket={folder}/munge.socket",
                  f"--pid-file={folder}/munged.pid", f"--seed-file={folder}/munged.seed")
            wait_until((folder / "munge.socket").exists, "munged", 30)
            start("slurmctld", "-D", "-i")
            start("slurmd", "-D", "-N", "node")
            wait_until(lambda: slurm("sinfo", "--noheader", "--format=%t").strip() == "idle", "the node", 60)
        except (TimeoutError, subprocess.CalledProcessError) as error:
            raise RuntimeError(slurm.logs()) from error
        running.callback(slurm.cancel_all)
        yield slurm
