#!/usr/bin/env bash
#SBATCH --job-name=rtm-part
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=10
#SBATCH --requeue
#SBATCH --output=rtm-part-%a.out
#
# Migrates one of PARTS shares of data.H with the keys in job.p. It needs no MPI.
#
#   sbatch --array=1-PARTS rtm-part.sbatch PARTS
#
# To repeat the third part alone, give --array=3 and the same PARTS.
set -euo pipefail
parts=${1:?give the number of parts}
part=${SLURM_ARRAY_TASK_ID:?submit it with --array=1-$parts}

exec rtm input=data.H threads="${SLURM_CPUS_PER_TASK:-1}" par=job.p gathers="$part/$parts" \
    output="rtm-part-$part-of-$parts.H"
