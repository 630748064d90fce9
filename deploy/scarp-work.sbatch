#!/bin/sh
# A Slurm job array of Scarp workers. Its arguments are those of `scarp work`:
#
#   export SCARP_SERVER=http://head-node:7227
#   sbatch --array=1-50 --cpus-per-task=4 --time=12:00:00 scarp-work.sbatch \
#       wing --token-file ~/.scarp-token --command './simulate {x1} {x2}'
#
# A task runs one evaluation for each of its CPUs; add `-j 1` if one simulation uses them all.
# Options given to sbatch override those below.
#
#SBATCH --job-name=scarp-work
#SBATCH --array=1-4
#SBATCH --ntasks=1
#SBATCH --output=scarp-work-%A_%a.log
#
# A worker keeps no state, so a preempted one can simply start again.
#SBATCH --requeue
#SBATCH --open-mode=append
#
# Shortly before the time limit, the worker tells what it has and gives its other points back.
#SBATCH --signal=B:TERM@15
set -eu

refuse() {
    echo "scarp-work.sbatch: $1" >&2
    exit 2
}

names_a_server() {
    for argument in "$@"; do
        case $argument in --server | --server=*) return 0 ;; esac
    done
    [ -n "${SCARP_SERVER:-}" ]
}

[ $# -gt 0 ] || refuse "give a job and a function, as in: wing --command './simulate {x1} {x2}'"
command -v scarp >/dev/null || refuse "scarp is not on this node's PATH; add its folder before sbatch"

# Without a server, every task would try to run a daemon of its own.
names_a_server "$@" || refuse "no daemon is named; export SCARP_SERVER=URL, or add --server URL"

# With exec, Slurm's signal reaches the worker and not just this shell.
exec scarp work -j "${SLURM_CPUS_PER_TASK:-1}" "$@"
