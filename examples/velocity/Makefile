# The velocity of Marmousi2 from a heavily smoothed start, with and without the multiples, and the image in each.
#
#   make MARMOUSI=path/to/marmousi2_vp.H

FIGURES := velocity.png
NEEDS := MARMOUSI
include ../common.mk

# The data are modelled on a finer grid than the inversions know.
FINE := $(call full-or-small,10,50)
SPACING := $(call full-or-small,20,100)
BAND := $(call full-or-small,fpeak=8 nt=700 dt=0.006,fpeak=1.5 nt=140 dt=0.03)
ALL_BANDS := bands=2.5,4,6,9 niter=15
FEW_BANDS := bands=1,2 niter=2
BANDS := $(call full-or-small,$(ALL_BANDS),$(FEW_BANDS))
ITERATIONS := $(call full-or-small,6,2)
SEABED := 450
SURVEY := par=$(WORK)/survey.p

# Both kinds of data have the shots' ghost, so they differ only in their multiples.
TOP.multiples := surface=free
TOP.primaries := ghost=y
NOISE := 0.03
VELOCITIES := start primaries multiples

$(WORK)/earth.H: $(WORK)/marmousi2.H
	cube-resample <$< d1=$(SPACING) d2=$(SPACING) interpolation=slowness output=$@

$(WORK)/start.H: $(WORK)/earth.H
	model-split <$< radius=400 seabed=$(SEABED) output=$@

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: survey.toml $(START)
	make-model <$< part=$* output=$@

$(WORK)/survey.p: $(WORK)/nodes.csv $(WORK)/shots.csv
	echo nodes=$(@D)/nodes.csv shots=$(@D)/shots.csv seabed=$(SEABED) order=8 $(BAND) $(TO_TARGET)

# The images are of the down-going leg. This also leaves the hydrophone's record, in down-p.H.
$(WORK)/down.H: $(WORK)/marmousi2.H $(WORK)/survey.p
	$(call record,$(SURVEY),$(NOISE)) | cube-window f4=1 output=$@

$(WORK)/down-p.H: $(WORK)/down.H ;

$(WORK)/primaries-p.H: $(WORK)/marmousi2.H $(WORK)/survey.p
	wave-model <$< $(SURVEY) $(TOP.primaries) | $(call noisy,$(NOISE),1) output=$@

$(WORK)/multiples.H: $(WORK)/down-p.H
$(WORK)/primaries.H: $(WORK)/primaries-p.H
$(WORK)/multiples.H $(WORK)/primaries.H: $(WORK)/%.H: $(WORK)/start.H
	fwi <$(filter %-p.H,$^) $(SURVEY) $(TOP.$*) vel=$< $(BANDS) vmin=1400 vmax=4700 log=$(WORK)/$*.csv output=$@

$(VELOCITIES:%=$(WORK)/%.score): %.score: %.H
	cube-info $< against=$(WORK)/earth.H get=difference | LC_ALL=C awk '{ printf "%.1f%%", 100 * $$1 }' $(TO_TARGET)

# Imaging wants a velocity that is too smooth to reflect.
SMOOTH := model-split radius=60 seabed=$(SEABED)
$(WORK)/true.H: $(WORK)/earth.H
	$(SMOOTH) <$< image=$@ >/dev/null

$(VELOCITIES:%=$(WORK)/image-%.H): $(WORK)/image-%.H: $(WORK)/%.H $(WORK)/down.H
	$(SMOOTH) <$< output=$(WORK)/smooth-$*.H
	lsrtm <$(WORK)/down.H $(SURVEY) vel=$(WORK)/smooth-$*.H mode=mirror ghost=y water-mute=0.15 niter=$(ITERATIONS) output=$@

titles = |$(2): error $(call score,$(1))|Its LSRTM: correlation $(call score,image-$(1))
$(WORK)/velocity.png: $(WORK)/earth.shown $(WORK)/true.shown $(call panels,$(foreach name,$(VELOCITIES),$(name) image-$(name)))
	cube-plot $(SHOWN) columns=2 size=1500 scale=v,m,v,m,v,m,v,m range=1500:4500,,1500:4500,,1500:4500,,1500:4500,, \
	    nodes=$(WORK)/nodes.csv marks=y,n output=$@ \
	    titles="True velocity|True image$(call titles,start,Start)$(call titles,primaries,Without multiples)$(call titles,multiples,With multiples)"
