#!/usr/bin/env bash
#SBATCH --job-name=rtm-sum
#SBATCH --mem-per-cpu=1G
#SBATCH --time=10
#SBATCH --output=rtm-sum.out
#
# Sums the images of rtm-part.sbatch.
#
#   sbatch --dependency=afterok:ARRAY_JOB rtm-sum.sbatch PARTS
set -euo pipefail
parts=${1:?give the number of parts}

# Each part is named, so that a missing one is an error and not a hole in the image.
images=()
for part in $(seq "$parts"); do images+=("rtm-part-$part-of-$parts.H"); done
exec cube-math "${images[@]}" reduce=sum output=rtm.H
