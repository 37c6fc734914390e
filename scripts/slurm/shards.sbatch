#!/bin/sh
# Runs one shard of an experiment in each task of a job array:
#
#   sbatch --array=1-8 shards.sbatch OUT EXPERIMENT [flags of regatta run]
#   regatta merge OUT/shard-* --out MERGED
#
# REGATTA names the program if it is not in PATH. To submit only some shards again, give their
# number in all: SHARDS=8 sbatch --array=3,5 shards.sbatch ...
#
#SBATCH --job-name=regatta
#SBATCH --nodes=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --requeue
#SBATCH --open-mode=append
set -eu

refuse() {
  echo "$1" >&2
  exit 2
}

if [ $# -lt 2 ] || [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
  refuse "usage: sbatch --array=1-N shards.sbatch OUT EXPERIMENT [flags of regatta run]"
fi
if [ -z "${SHARDS:-}" ]; then
  SHARDS=$SLURM_ARRAY_TASK_COUNT
  if [ "${SLURM_ARRAY_TASK_MIN:-}" != 1 ] || [ "$SLURM_ARRAY_TASK_MAX" != "$SHARDS" ]; then
    refuse "the array must be 1-N, unless SHARDS gives the number of shards"
  fi
fi

out=$1
shift
# With --resume, a task that is requeued goes on where it stopped.
exec "${REGATTA:-regatta}" run "$@" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS" --resume \
  --out "$out/shard-$SLURM_ARRAY_TASK_ID"
