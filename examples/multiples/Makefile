# Imaging with surface multiples, on full-wave data: a single reflector, and a salt body.
#
#   make                                 the salt of data/salt.toml
#   make SALT=path/to/segsalt2d_vp.H     a section of the SEG/EAGE salt model, under 450 m of water

SALT_EARTH := $(if $(SALT),seg-salt,salt)
FIGURES := multiples-reflector.png reflector.txt multiples-$(SALT_EARTH).png $(SALT_EARTH).txt
CHOICES := SALT
include ../common.mk

R := $(WORK)/reflector
S := $(WORK)/$(SALT_EARTH)
# $(call both,FILE) is that file of each earth.
both = $(R)/$(1) $(S)/$(1)

ITERATIONS := $(call full-or-small,15,2)
SPACING := $(call full-or-small,25,75)
$(R)/%: KEYS := seabed=250 $(call full-or-small,fpeak=10 nt=600 dt=0.004,fpeak=4 nt=240 dt=0.01)
$(S)/%: KEYS := seabed=390 $(call full-or-small,order=8 fpeak=8 nt=$(if $(SALT),650,500) dt=0.008,fpeak=1.6 nt=100 dt=0.04)
SURVEY = par=$(@D)/survey.p

# The earths.

$(R)/earth.toml: reflector.toml $(START)
	mkdir -p $(@D) && cat $< $(TO_TARGET)

$(S)/earth.toml: $(DATA)/salt.toml $(START)
	mkdir -p $(@D) && cat $< $(TO_TARGET)

$(R)/v.H: $(R)/earth.toml
	make-model <$< spacing=$(call full-or-small,10,25) output=$@

$(WORK)/salt/v.H: $(WORK)/salt/earth.toml
	make-model <$< spacing=$(SPACING) output=$@

$(WORK)/seg-salt/v.H: $(call prerequisite,$(call located,$(SALT))) $(WORK)/seg-salt/earth.toml
	cube-resample input="$(call located,$(SALT))" o1=-450 d1=$(SPACING) d2=$(SPACING) interpolation=slowness fill=1500 \
	    | cube-window max1=2700 min2=2700 max2=10200 | cube-math o1=0 o2=0 output=$@

$(R)/v0.H: $(R)/v.H
	cube-math <$< expr=1500 output=$@

$(S)/v0.H: $(S)/v.H
	model-split <$< radius=50 seabed=390 output=$@

$(call both,true.H): %/true.H: %/v0.H %/v.H
	cube-math $^ expr='1/v0^2 - 1/v^2' label=m unit=s^2/m^2 output=$@

$(call both,nodes.csv) $(call both,shots.csv): $(call both,earth.toml)
	make-model <$(@D)/earth.toml part=$(basename $(@F)) output=$@

$(call both,survey.p): %/survey.p: %/v0.H %/nodes.csv %/shots.csv
	echo vel=$< nodes=$*/nodes.csv shots=$*/shots.csv $(KEYS) $(TO_TARGET)

# The data. A second hydrophone, 10 m over each node, tells what goes down from what goes up.

$(call both,over.csv): %/over.csv: %/nodes.csv
	awk -F, -v OFS=, 'NR > 1 { $$2 -= 10 } 1' $< $(TO_TARGET)

$(call both,under.H): %/under.H: %/v.H %/survey.p
	wave-model <$< $(SURVEY) surface=free output=$@

$(call both,over.H): %/over.H: %/v.H %/survey.p %/over.csv
	wave-model <$< $(SURVEY) surface=free nodes=$*/over.csv output=$@

$(call both,down.H): %/down.H: %/over.H %/under.H
	cube-cat $^ axis=4 | up-down dz=10 | cube-window f4=1 output=$@

# The full wave equation again, with one bounce off the sea surface and no more: a perfect removal of multiples.
$(call both,once.H): %/once.H: %/v.H %/survey.p
	wave-model <$< $(SURVEY) mode=mirror ghost=y output=$@

$(call both,multiples.H): %/multiples.H: %/down.H %/once.H
	cube-math $^ expr='down - once' output=$@

# An imperfect removal, in which each leg keeps 20% of the other.
$(call both,leaky.H): %/leaky.H: %/once.H %/multiples.H
	cube-math $^ n4=2 expr='if(i4 == 0, once + 0.2*multiples, multiples + 0.2*once)' output=$@

$(call both,weight.H): %/weight.H: %/down.H
	trace-mute <$< $(SURVEY) after=0.15 max-offset=3000 as-weight=y output=$@

# The images.

LSRTM = lsrtm $(SURVEY) ghost=y niter=$(ITERATIONS) log=$(@:.H=.csv) output=$@

# RTM needs a low cut in depth, against what the salt scatters back along the rays.
$(call both,mirror-rtm.H): %/mirror-rtm.H: %/down.H %/weight.H
	cube-math $^ expr='down * weight' | rtm $(SURVEY) ghost=y mode=mirror | trace-bandpass flo=0.002 output=$@

$(call both,mirror.H): %/mirror.H: %/down.H %/weight.H
	$(LSRTM) <$< weight=$*/weight.H mode=mirror

$(call both,double.H): %/double.H: %/multiples.H %/weight.H
	$(LSRTM) <$< weight=$*/weight.H mode=double areal=$*/down.H

$(call both,joint.H): %/joint.H: %/down.H %/weight.H
	$(LSRTM) <$< weight=$*/weight.H mode=mirror+double

$(call both,leaky-mirror.H): %/leaky-mirror.H: %/leaky.H %/weight.H
	cube-window <$< n4=1 | $(LSRTM) weight=$*/weight.H mode=mirror

$(call both,weights.H): %/weights.H: %/weight.H
	cube-cat $< $< axis=4 output=$@

$(call both,leaky-joint.H): %/leaky-joint.H: %/leaky.H %/weights.H
	$(LSRTM) <$< weight=$*/weights.H mode=mirror,double areal=$*/down.H

# What each leg sends down for the middle node: the mirror after 0.9 s, and the double a second later.
$(S)/incident-mirror.H $(S)/incident-double.H: $(S)/incident-%.H: $(S)/down.H
	wave-model <$(S)/v0.H $(SURVEY) mode=$* ghost=y $(if $(filter double,$*),areal=$<) gathers=5 \
	    movie=$(S)/movie-$*.H movie-dt=$(if $(filter double,$*),1.9,0.9) >/dev/null
	cube-window <$(S)/movie-$*.H f3=1 n3=1 squeeze=y output=$@

# The figures and the measures.

IMAGES := mirror-rtm mirror double joint leaky-mirror leaky-joint

$(WORK)/multiples-reflector.png: $(R)/true.H $(R)/mirror-rtm.H $(R)/mirror.H $(R)/joint.H
	cube-plot $^ columns=2 size=1400 scale=each bar=n pclip=99.3 nodes=$(R)/nodes.csv marks=y,n \
	    titles='True image,Mirror RTM,Mirror LSRTM,Joint LSRTM: mirror + double' output=$@

$(WORK)/multiples-$(SALT_EARTH).png: $(addprefix $(S)/,v.H true.H mirror-rtm.H mirror.H double.H joint.H incident-mirror.H incident-double.H)
	cube-plot $^ columns=2 size=1300 scale=v,m,rtm,m,m,m,a,b bar=n clip=,4e-8,,4e-8,4e-8,4e-8, nodes=$(S)/nodes.csv marks=y,n \
	    titles='Velocity,True image,Mirror RTM,Mirror LSRTM,Double-only LSRTM,Joint LSRTM: mirror + double,Incident field: mirror,Incident field: double' output=$@

$(WORK)/reflector.txt: measure.sh $(IMAGES:%=$(R)/%.H)
	bash $^ $(TO_TARGET) && cat $@

$(WORK)/$(SALT_EARTH).txt: $(IMAGES:%=$(S)/%.H)
	$(call correlations,$(S)/true.H)
