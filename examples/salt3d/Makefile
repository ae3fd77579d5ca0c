# Joint mirror + double inversion of full-wave data over a salt dome in 3D.

FIGURES := salt3d.png
include ../common.mk

SPACING := $(call full-or-small,25,100)
BAND := $(call full-or-small,fpeak=7 order=8 nt=260 dt=0.01,fpeak=3.5 order=8 nt=130 dt=0.03)
ITERATIONS := $(call full-or-small,6,2)
SURVEY := par=$(WORK)/survey.p
IMAGING := $(SURVEY) ghost=y

# The earth of data/salt3d.toml, under this survey.
$(WORK)/earth.toml: $(DATA)/salt3d.toml $(call full-or-small,survey.toml,small-survey.toml) $(START)
	{ sed '/^\[nodes\]/,$$d' $<; cat $(word 2,$^); } $(TO_TARGET)

$(WORK)/v.H: $(WORK)/earth.toml
	make-model <$< spacing=$(SPACING) output=$@

$(WORK)/floor.H: $(WORK)/earth.toml
	make-model <$< part=surface output=$@

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: $(WORK)/earth.toml
	make-model <$< part=$* output=$@

$(WORK)/v0.H: $(WORK)/v.H $(WORK)/floor.H
	model-split <$< radius=60 seabed=$(WORK)/floor.H salt=4000 output=$@

$(WORK)/true.H: $(WORK)/v0.H $(WORK)/v.H
	cube-math $^ expr='1/v0^2 - 1/v^2' label=m unit=s^2/m^2 output=$@

$(WORK)/survey.p: $(WORK)/v0.H $(WORK)/nodes.csv $(WORK)/shots.csv
	echo vel=$< nodes=$(WORK)/nodes.csv shots=$(WORK)/shots.csv seabed=$(WORK)/floor.H $(BAND) $(TO_TARGET)

# What goes down at the nodes under a free surface: in the earth, and in the migration velocity.
$(WORK)/down.H: $(WORK)/v.H $(WORK)/survey.p
	$(call record,$(SURVEY),0.03) | cube-window f4=1 output=$@

$(WORK)/background.H: $(WORK)/v0.H $(WORK)/survey.p
	$(call record,$(SURVEY),0) | cube-window f4=1 output=$@

# The salt is in the migration velocity and not in the image, so its reflection is taken from the data.
$(WORK)/rest.H: $(WORK)/down.H $(WORK)/background.H
	cube-math $^ expr='down - background' output=$@

# Nothing that a mirror images comes before the first water bounce.
$(WORK)/mute.H: $(WORK)/down.H
	trace-mute <$< $(SURVEY) event=bounce after=0 taper=0.1 as-weight=y output=$@

$(WORK)/rtm.H: $(WORK)/rest.H $(WORK)/mute.H
	cube-math $^ expr='rest * mute' | $(RTM) $(IMAGING) mode=mirror output=$@

# Near salt the default leaves deblur out. It does no harm once the salt's reflection is gone.
$(WORK)/joint.H: $(WORK)/rest.H $(WORK)/mute.H
	lsrtm <$< $(IMAGING) mode=mirror+double areal=$(WORK)/down.H weight=$(WORK)/mute.H niter=$(ITERATIONS) \
	    precondition=illumination,balance,whiten,laplacian,deblur log=$(WORK)/log.csv output=$@

WINDOW := min1=400 max1=1500 min2=500 max2=2500 min3=500 max3=2500

# Two sections: beside the salt, and across it.
$(WORK)/%.sections: $(WORK)/%.shown
	cube-window <$< min3=900 max3=1500 j3=$$((600 / $(SPACING))) out=stdout output=$@

$(WORK)/salt3d.png: $(addprefix $(WORK)/,true.sections rtm.sections joint.sections rtm.score joint.score)
	cube-plot $(filter %.sections,$^) view=panels columns=2 size=1300 scale=m,m,rtm,rtm,m,m pclip=98 bar=n output=$@ \
	    titles="True image beside the salt, at y = 900 m|Across it, at y = 1500 m|Mirror RTM: correlation $(call score,rtm) in 3D|Mirror RTM|LSRTM of mirror + double: $(call score,joint)|LSRTM of mirror + double"
