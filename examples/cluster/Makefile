# RTM as a job array, and LSRTM on MPI ranks. With SLURM=y the scripts go to the queue; otherwise they run here.

FIGURES := agreement.txt lsrtm.H
CHOICES := SLURM LAUNCH
include ../common.mk

EARTH := $(DATA)/basin.toml
SPACING := $(call full-or-small,12.5,25)
BAND := $(call full-or-small,fpeak=10 nt=400 dt=0.006,fpeak=5 nt=240 dt=0.01)
ITERATIONS := $(call full-or-small,10,2)
SEABED := 340
PARTS := 4
# The scripts work in the folder that they are started from.
IN_WORK := cd $(WORK) &&
HERE := $(call full-or-small,..,../..)

$(WORK)/v0.H: $(EARTH) $(START)
	make-model <$< spacing=$(SPACING) | model-split radius=50 seabed=$(SEABED) image=$(WORK)/true.H output=$@

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: $(EARTH) $(START)
	make-model <$< part=$* output=$@

$(WORK)/job.p: $(WORK)/v0.H $(WORK)/nodes.csv $(WORK)/shots.csv
	echo vel=v0.H nodes=nodes.csv shots=shots.csv seabed=$(SEABED) mode=primary,mirror $(BAND) \
	    niter=$(ITERATIONS) $(TO_TARGET)

# New data make a new job, which an old checkpoint does not fit.
$(WORK)/data.H: $(WORK)/job.p
	rm -f $(WORK)/lsrtm.state
	$(IN_WORK) born-model <true.H par=job.p output=data.H

ifeq ($(SLURM),y)
$(WORK)/rtm.H: $(WORK)/data.H rtm-part.sbatch rtm-sum.sbatch
	$(IN_WORK) array=$$(sbatch --parsable --array=1-$(PARTS) $(HERE)/rtm-part.sbatch $(PARTS)) && \
	    sbatch --wait --dependency=afterok:$${array%;*} --kill-on-invalid-dep=yes $(HERE)/rtm-sum.sbatch $(PARTS)

$(WORK)/lsrtm.H: $(WORK)/data.H lsrtm.sbatch
	$(IN_WORK) sbatch --wait $(HERE)/lsrtm.sbatch
else
$(WORK)/rtm.H: $(WORK)/data.H rtm-part.sbatch rtm-sum.sbatch
	$(IN_WORK) for part in $$(seq $(PARTS)); do SLURM_ARRAY_TASK_ID=$$part bash $(HERE)/rtm-part.sbatch $(PARTS); done
	$(IN_WORK) bash $(HERE)/rtm-sum.sbatch $(PARTS)

$(WORK)/lsrtm.H: $(WORK)/data.H lsrtm.sbatch
	$(IN_WORK) LAUNCH="$(LAUNCH)" bash $(HERE)/lsrtm.sbatch
endif

# How far the sum of the parts is from the image of one process, as a relative L2 norm.
$(WORK)/agreement.txt: $(WORK)/rtm.H
	($(IN_WORK) rtm <data.H par=job.p | cube-info against=rtm.H get=difference) | tee $@
