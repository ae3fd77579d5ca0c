# From a description of the earth, through hydrophone and geophone data, to a joint image.

FIGURES := quick-start.png
include ../common.mk

EARTH := $(DATA)/basin.toml
SPACING := $(call full-or-small,10,25)
BAND := $(call full-or-small,fpeak=12 nt=600 dt=0.004,fpeak=5 nt=240 dt=0.01)
ITERATIONS := $(call full-or-small,10,2)
SEABED := 340
SURVEY := par=$(WORK)/survey.p
IMAGING := $(SURVEY) mode=primary,mirror ghost=y

# The earth, its survey, and the smooth velocity that the imaging is allowed to know.
$(WORK)/v.H: $(EARTH) $(START)
	make-model <$< spacing=$(SPACING) output=$@

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: $(EARTH) $(START)
	make-model <$< part=$* output=$@

$(WORK)/v0.H: $(WORK)/v.H
	model-split <$< radius=50 seabed=$(SEABED) image=$(WORK)/true.H output=$@

$(WORK)/survey.p: $(WORK)/v0.H $(WORK)/nodes.csv $(WORK)/shots.csv
	echo vel=$< nodes=$(@D)/nodes.csv shots=$(@D)/shots.csv seabed=$(SEABED) $(BAND) $(TO_TARGET)

$(WORK)/true.H: $(WORK)/v0.H ;

# What the nodes record, with the sea surface and all its multiples, and with noise.
$(WORK)/p.H: $(WORK)/v.H $(WORK)/survey.p
	wave-model <$< $(SURVEY) surface=free vz=$(WORK)/vz.H | $(call noisy,0.1,1) output=$@

# The geophone in units of pressure, positive up.
$(WORK)/z.H: $(WORK)/p.H
	cube-math <$(WORK)/vz.H expr='-1000*1500*in' | $(call noisy,0.1,2) output=$@

$(WORK)/legs.H: $(WORK)/p.H $(WORK)/z.H
	pz-sum <$< z=$(WORK)/z.H $(SURVEY) obliquity=y output=$@

# The direct arrival and the longest offsets hold no simple reflections, so they get no weight.
$(WORK)/weight.H: $(WORK)/legs.H
	trace-mute <$< $(SURVEY) max-offset=1600 as-weight=y output=$@

$(WORK)/rtm.H: $(WORK)/legs.H $(WORK)/weight.H
	cube-math $^ expr='legs * weight' | $(RTM) $(IMAGING) output=$@

$(WORK)/lsrtm.H: $(WORK)/legs.H $(WORK)/weight.H
	lsrtm <$< $(IMAGING) weight=$(WORK)/weight.H niter=$(ITERATIONS) log=$(WORK)/log.csv output=$@

$(WORK)/quick-start.png: $(WORK)/v.H $(call panels,true rtm lsrtm)
	cube-plot $< $(SHOWN) columns=2 size=1500 scale=v,m,rtm,m bar=y,y,n,y $(SURVEY) marks=y,n output=$@ \
	    titles="Velocity and survey|True image|RTM: correlation $(call score,rtm)|LSRTM: correlation $(call score,lsrtm)"
