#!/usr/bin/env bash
#SBATCH --job-name=lsrtm
#SBATCH --ntasks=2
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=10
#SBATCH --requeue
#SBATCH --output=lsrtm.out
#SBATCH --open-mode=append
#
# Inverts data.H with the keys in job.p, on MPI ranks. The tools need the feature mpi.
#
#   sbatch lsrtm.sbatch [key=value ...]
#
# After a cancellation or a time limit, submit it again: it goes on from its last iteration.
# LAUNCH replaces srun, as in LAUNCH='mpirun --bind-to none', without which a rank may get one core.
# If it is empty, one process does the work.
set -euo pipefail

# Since Slurm 22.05, srun does not take --cpus-per-task from the job.
read -ra launch <<<"${LAUNCH-srun --mpi=pmix --cpus-per-task=${SLURM_CPUS_PER_TASK:-1}}"

# Ranks on one node share its memory, so each is told its own part.
budget=()
if [[ -n ${SLURM_MEM_PER_CPU-} ]]; then
    budget=("memory=$((SLURM_MEM_PER_CPU * ${SLURM_CPUS_PER_TASK:-1} * 9 / 10))M")
fi

exec ${launch[@]+"${launch[@]}"} lsrtm input=data.H ${SLURM_CPUS_PER_TASK:+"threads=$SLURM_CPUS_PER_TASK"} ${budget[@]+"${budget[@]}"} par=job.p \
    checkpoint=lsrtm.state log=lsrtm.csv output=lsrtm.H "$@"
