# Joint mirror + double inversion of full-wave data over a salt dome in 3D, with salt dimming and a target weight.

FIGURES := salt3d.png correlations.txt
include ../common.mk
.SECONDARY:

SPACING := $(call full-or-small,25,100)
BAND := $(call full-or-small,fpeak=5.3 nt=250 dt=0.012,fpeak=3.5 order=8 nt=130 dt=0.03)
ITERATIONS := $(call full-or-small,10,2)
SURVEY := par=$(WORK)/survey.p
DOWN := $(SURVEY) mode=mirror+double areal=$(WORK)/down.H ghost=y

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
$(WORK)/down.H: $(WORK)/v.H
$(WORK)/background.H: $(WORK)/v0.H
$(WORK)/down.H $(WORK)/background.H: $(WORK)/%.H: $(WORK)/survey.p
	wave-model <$(filter %.H,$^) $(SURVEY) surface=free vz=$(WORK)/$*-vz.H output=$(WORK)/$*-p.H
	cube-math <$(WORK)/$*-vz.H expr='-1000 * 1500 * in' output=$(WORK)/$*-z.H
	pz-sum <$(WORK)/$*-p.H z=$(WORK)/$*-z.H obliquity=y $(SURVEY) | cube-window f4=1 output=$@

# The salt is in the migration velocity and not in the image, so its reflection is taken from the data.
$(WORK)/rest.H: $(WORK)/down.H $(WORK)/background.H
	cube-math $^ expr='down - background' output=$@

# Nothing that a mirror images comes before the first water bounce.
$(WORK)/mute.H: $(WORK)/down.H
	trace-mute <$< $(SURVEY) event=bounce after=0 taper=0.1 as-weight=y output=$@

$(WORK)/salt.H: $(WORK)/down.H
	salt-dim <$< $(SURVEY) mode=mirror ghost=y low=0.2 output=$@

$(WORK)/weight.H: $(WORK)/mute.H $(WORK)/salt.H
	cube-math $^ expr='mute * salt' output=$@

$(WORK)/target.H: $(WORK)/down.H picks.csv
	target-weight <$< picks=picks.csv $(SURVEY) mode=mirror ghost=y low=0.4 output=$@

$(WORK)/rtm.H: $(WORK)/rest.H $(WORK)/mute.H
	cube-math $^ expr='rest * mute' | rtm $(SURVEY) mode=mirror ghost=y output=$@

$(WORK)/joint.H: $(WORK)/rest.H $(WORK)/weight.H $(WORK)/target.H
	lsrtm <$< $(DOWN) weight=$(WORK)/weight.H reweight=$(WORK)/target.H@$(call full-or-small,7,2) \
	    niter=$(ITERATIONS) log=$(WORK)/log.csv output=$@

$(WORK)/salt3d.png: $(addprefix $(WORK)/,v.H true.H rtm.H joint.H)
	cube-plot $^ columns=2 size=1400 at=700,1100,1500 scale=v,m,rtm,m nodes=$(WORK)/nodes.csv marks=y,n output=$@ \
	    titles='Velocity|True image|Mirror RTM|LSRTM of mirror + double, $(ITERATIONS) iterations'

# Under the nodes, and clear of the sea floor.
$(WORK)/%.inner: $(WORK)/%.H
	cube-window <$< min1=500 max1=1500 min2=700 max2=2300 min3=700 max3=2300 out=stdout output=$@

$(WORK)/correlations.txt: $(WORK)/rtm.inner $(WORK)/joint.inner | $(WORK)/true.inner
	$(call correlations,$(WORK)/true.inner)
