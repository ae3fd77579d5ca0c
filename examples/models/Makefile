# Pictures of the earths in data/.

FIGURES := models.png models-3d.png
include ../common.mk

$(WORK)/%.H: $(DATA)/%.toml $(START)
	make-model <$< $(call full-or-small,,spacing=50) output=$@

$(WORK)/models.png: $(WORK)/basin.H $(WORK)/salt.H $(WORK)/thrust.H
	cube-plot $^ columns=1 scale=each size=1200 range=,,2200:4600 output=$@

$(WORK)/models-3d.png: $(WORK)/salt3d.H $(WORK)/hills.H
	cube-plot $^ scale=each output=$@
