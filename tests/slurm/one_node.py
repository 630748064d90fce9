"""A real Slurm of one node on loopback, with its own key, ports and files."""

import contextlib
import os
import socket
import subprocess

from harness import BUILD, wait_until

CONFIGURATION = """
ClusterName=scarp-test
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
NodeName={host} NodeAddr=127.0.0.1 CPUs=8
PartitionName=test Nodes=ALL Default=YES State=UP
"""


def free_ports(count):
    with contextlib.ExitStack() as stack:
        sockets = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [listener.getsockname()[1] for listener in sockets]


class Slurm:
    def __init__(self, folder):
        self.folder, self.services = folder, []
        self.environment = {
            "PATH": f"{BUILD}:{os.environ['PATH']}:/usr/sbin",
            "SLURM_CONF": str(folder / "slurm.conf"),
        }

    def run(self, *words, cwd=None, **variables):
        environment = {**self.environment, **variables}
        done = subprocess.run(words, cwd=cwd, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def launch(self, *words):
        with (self.folder / f"{words[0]}.log").open("w") as log:
            service = subprocess.Popen(words, env=self.environment, stdout=log, stderr=log)
        self.services.append(service)

    def wait_for(self, condition):
        def check():
            for service in self.services:
                assert service.poll() is None, (self.folder / f"{service.args[0]}.log").read_text()
            return condition()

        wait_until(check, 90)

    def start(self):
        folder, host = self.folder, socket.gethostname().split(".")[0]
        text = CONFIGURATION.format(host=host, ports=free_ports(2), folder=folder)
        (folder / "slurm.conf").write_text(text)
        (folder / "spool").mkdir()

        self.run("mungekey", f"--keyfile={folder}/munge.key")
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        self.launch("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        self.wait_for((folder / "munge.socket").exists)

        self.launch("slurmctld", "-D")
        self.launch("slurmd", "-D")
        self.wait_for(lambda: self.run("sinfo", "--noheader", "--format=%t") == "idle")

    def stop(self):
        for service in reversed(self.services):
            service.terminate()
            service.wait(60)

    def ends(self, array):
        """Waits for an array, and gives its tasks' states."""
        states = ["squeue", "--noheader", "--array", "--format=%T", f"--jobs={array}"]
        wait_until(lambda: not self.run(*states), 200)
        return self.run(*states, "--states=all").split()
