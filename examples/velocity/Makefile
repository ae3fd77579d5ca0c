# The velocity of Marmousi2 from a heavily smoothed start, with and without the multiples, and the image in each.
#
#   make MARMOUSI=path/to/marmousi2_vp.H

FIGURES := $(if $(MARMOUSI),velocity.png velocities.txt images.txt)
CHOICES := MARMOUSI
include ../common.mk

ifndef MARMOUSI
all:
	$(call skip,give MARMOUSI= the path of the Marmousi2 velocity in m/s)
endif

MODEL := $(call located,$(MARMOUSI))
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
GEOPHONE.multiples := vz=$(WORK)/vz.H
VELOCITIES := start primaries multiples

# The faulted middle of the model, from x = 6 to 13 km.
$(WORK)/earth.H: $(call prerequisite,$(MODEL)) $(START)
	cube-resample input="$(MODEL)" d1=$(FINE) d2=$(FINE) interpolation=slowness \
	    | cube-window max1=2000 min2=6000 max2=13000 | cube-math o2=0 label=Velocity unit=m/s output=$@

$(WORK)/true.H: $(WORK)/earth.H
	cube-resample <$< d1=$(SPACING) d2=$(SPACING) interpolation=slowness output=$@

$(WORK)/start.H: $(WORK)/true.H
	model-split <$< radius=400 seabed=$(SEABED) output=$@

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: survey.toml $(START)
	make-model <$< part=$* output=$@

$(WORK)/survey.p: $(WORK)/nodes.csv $(WORK)/shots.csv
	echo nodes=$(@D)/nodes.csv shots=$(@D)/shots.csv seabed=$(SEABED) order=8 $(BAND) $(TO_TARGET)

$(WORK)/p-multiples.H $(WORK)/p-primaries.H: $(WORK)/p-%.H: $(WORK)/earth.H $(WORK)/survey.p
	wave-model <$< $(SURVEY) $(TOP.$*) $(GEOPHONE.$*) output=$@

$(WORK)/multiples.H $(WORK)/primaries.H: $(WORK)/%.H: $(WORK)/p-%.H $(WORK)/start.H
	fwi <$< $(SURVEY) $(TOP.$*) vel=$(WORK)/start.H $(BANDS) vmin=1400 vmax=4700 log=$(WORK)/$*.csv output=$@

# Every image is of the down-going leg, in a velocity too smooth to reflect.
$(WORK)/down.H: $(WORK)/p-multiples.H
	cube-math <$(WORK)/vz.H expr='-1000*1500*in' output=$(WORK)/z.H
	pz-sum <$< z=$(WORK)/z.H | cube-window f4=1 n4=1 output=$@

$(VELOCITIES:%=$(WORK)/smooth-%.H) $(WORK)/smooth-true.H: $(WORK)/smooth-%.H: $(WORK)/%.H
	model-split <$< radius=60 seabed=$(SEABED) image=$(WORK)/rest-$*.H output=$@

$(VELOCITIES:%=$(WORK)/image-%.H): $(WORK)/image-%.H: $(WORK)/smooth-%.H $(WORK)/down.H
	lsrtm <$(WORK)/down.H $(SURVEY) vel=$< mode=mirror ghost=y water-mute=0.15 niter=$(ITERATIONS) output=$@

$(WORK)/velocity.png: $(WORK)/smooth-true.H $(VELOCITIES:%=$(WORK)/image-%.H)
	cube-plot $(WORK)/{true,rest-true}.H $(foreach name,$(VELOCITIES),$(WORK)/{,image-}$(name).H) \
	    columns=2 size=1500 scale=v,m,v,m,v,m,v,m range=1500:4500,,1500:4500,,1500:4500,,1500:4500,, \
	    titles='True velocity,True image,Start,Its LSRTM,Without multiples,Its LSRTM,With multiples,Its LSRTM' \
	    nodes=$(WORK)/nodes.csv marks=y,n output=$@

$(WORK)/velocities.txt: $(VELOCITIES:%=$(WORK)/%.H)
	for name in $(VELOCITIES); do printf '%s ' $$name; \
	    cube-info $(WORK)/$$name.H against=$(WORK)/true.H get=difference; done $(TO_TARGET); cat $@

$(WORK)/images.txt: $(VELOCITIES:%=$(WORK)/image-%.H) | $(WORK)/smooth-true.H
	$(call correlations,$(WORK)/rest-true.H)
