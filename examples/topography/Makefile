# A free surface that cuts through the grid, and LSRTM of all shots at once in one supergather.
#
#   make                                    the slope, the hills and the thrust belt
#   make MARMOUSI=path/to/marmousi2_vp.H    also Marmousi2, shrunk to lie under the same hills

EARTHS := hills thrust $(if $(MARMOUSI),marmousi)
FIGURES := topography-slope.png $(EARTHS:%=topography-%.png) $(EARTHS:%=%.txt)
CHOICES := MARMOUSI
include ../common.mk

# $(call each,FILE) is that file of each earth.
each = $(EARTHS:%=$(WORK)/%/$(1))
EARLY := $(call full-or-small,10,1)
LATE := $(call full-or-small,80,2)
# Every shot apart is slow, so it gets few iterations.
UNENCODED.hills := 5
UNENCODED.thrust := 2
UNENCODED.marmousi := 3
unencoded = $(call full-or-small,$(UNENCODED.$(notdir $*)),1)

$(WORK)/hills/% $(WORK)/marmousi/%: SPACING := $(call full-or-small,5,35)
$(WORK)/hills/% $(WORK)/marmousi/%: BAND := $(call full-or-small,fpeak=25 nt=300 dt=0.004,fpeak=3.5 nt=40 dt=0.03)
$(WORK)/thrust/%: SPACING := $(call full-or-small,10,160)
$(WORK)/thrust/%: BAND := $(call full-or-small,fpeak=15 nt=400 dt=0.006,fpeak=1 nt=25 dt=0.1)
$(WORK)/slope/%: SPACING := 10

$(WORK)/marmousi/earth.toml: hills.toml $(START)
	mkdir -p $(@D) && cat $< $(TO_TARGET)

$(WORK)/%/earth.toml: %.toml $(START)
	mkdir -p $(@D) && cat $< $(TO_TARGET)

$(WORK)/%/sources.csv: $(WORK)/%/earth.toml
	make-model <$< part=sources output=$@

$(WORK)/%/receivers.csv: $(WORK)/%/earth.toml
	make-model <$< part=receivers output=$@

$(WORK)/%/topo.H: $(WORK)/%/earth.toml
	make-model <$< part=surface output=$@

$(WORK)/%/v.H: $(WORK)/%/earth.toml
	make-model <$< spacing=$(SPACING) sharp=y output=$@

# The faulted 6 by 3 km under its sea floor, at a third of its size.
$(WORK)/marmousi/v.H: $(call prerequisite,$(call located,$(MARMOUSI))) $(WORK)/marmousi/earth.toml
	cube-window input="$(call located,$(MARMOUSI))" min1=470 min2=7000 \
	    | cube-resample d1=$$((3 * $(SPACING))) d2=$$((3 * $(SPACING))) interpolation=slowness \
	    | cube-window max1=3470 max2=12985 | cube-math o1=0 o2=0 d1=$(SPACING) d2=$(SPACING) output=$@

# The slope: with topo=, and with the air as a slow layer, whose top is a staircase.

SLOPE = sources=$(@D)/sources.csv receivers=$(@D)/receivers.csv fpeak=20 nt=350 dt=0.003 order=8

$(WORK)/slope/smooth.H: $(addprefix $(WORK)/slope/,v.H topo.H sources.csv receivers.csv)
	wave-model <$< $(SLOPE) topo=$(@D)/topo.H output=$@

$(WORK)/slope/staircase.H: $(addprefix $(WORK)/slope/,v.H sources.csv receivers.csv)
	wave-model <$< $(SLOPE) output=$@

$(WORK)/topography-slope.png: $(WORK)/slope/smooth.H $(WORK)/slope/staircase.H
	cube-plot $^ columns=2 size=1300 scale=all pclip=93 aspect=0.9 \
	    titles='With topo=|With a slow layer for the air' output=$@

# The inversions.

$(call each,v0.H): %/v0.H: %/v.H %/topo.H
	model-split <$< topo=$*/topo.H radius=$$((6 * $(SPACING))) output=$@

$(call each,true.H): %/true.H: %/v.H %/topo.H
	model-split <$< topo=$*/topo.H radius=$$((6 * $(SPACING))) image=$@ >/dev/null

$(call each,survey.p): %/survey.p: %/v0.H %/topo.H %/sources.csv %/receivers.csv
	echo vel=$< topo=$*/topo.H sources=$*/sources.csv receivers=$*/receivers.csv $(BAND) $(TO_TARGET)

$(call each,data.H): %/data.H: %/true.H %/survey.p
	born-model <$< par=$*/survey.p output=$@

# $(call invert,KEYS) also notes the processor time.
invert = TIMEFORMAT='%0U'; { time lsrtm <$< par=$(@D)/survey.p $(1) output=$@ 2>&3; } 3>&2 2>$(@:.H=.seconds)

$(call each,early.H): %/early.H: %/data.H
	$(call invert,encode=1 niter=$(EARLY))

$(call each,late.H): %/late.H: %/data.H
	$(call invert,encode=1 niter=$(LATE))

$(call each,unencoded.H): %/unencoded.H: %/data.H
	$(call invert,niter=$(unencoded))

$(WORK)/topography-%.png: $(addprefix $(WORK)/%/,true.H early.H late.H unencoded.H)
	cube-plot $^ columns=2 size=1400 scale=all lines=$(WORK)/$*/topo.H output=$@ \
	    titles='True image|One supergather, $(EARLY) iterations|One supergather, $(LATE) iterations|Every shot apart, $(unencoded) iterations'

$(WORK)/%.txt: $(addprefix $(WORK)/%/,early.H late.H unencoded.H)
	for image in $^; do \
	    echo $$image $$(cube-info $$image against=$(WORK)/$*/true.H get=correlation) $$(cat $${image%.H}.seconds) s; \
	done $(TO_TARGET) && cat $@

.SECONDARY:
