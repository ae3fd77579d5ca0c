# Primary, mirror and joint images of Marmousi2, by RTM and by LSRTM.
#
#   make MARMOUSI=path/to/marmousi2_vp.H

FIGURES := marmousi.png
NEEDS := MARMOUSI
include ../common.mk

FINE := $(call full-or-small,10,100)
BAND := $(call full-or-small,fpeak=11 nt=850 dt=0.004,fpeak=1.2 nt=85 dt=0.04)
ITERATIONS := $(call full-or-small,10,2)
SEABED := 450
SURVEY := par=$(WORK)/survey.p
IMAGING := $(SURVEY) ghost=y
WINDOW := min1=400 min2=1000 max2=6000

$(WORK)/v0.H: $(WORK)/marmousi2.H
	model-split <$< radius=50 seabed=$(SEABED) image=$(WORK)/true.H output=$@

$(WORK)/true.H: $(WORK)/v0.H ;

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: survey.toml $(START)
	make-model <$< part=$* output=$@

$(WORK)/survey.p: $(WORK)/v0.H $(WORK)/nodes.csv $(WORK)/shots.csv
	echo vel=$< nodes=$(@D)/nodes.csv shots=$(@D)/shots.csv seabed=$(SEABED) $(BAND) $(TO_TARGET)

$(WORK)/legs.H: $(WORK)/marmousi2.H $(WORK)/survey.p
	$(call record,$(SURVEY),0.1) output=$@

# Each image's share of the legs, and its mode.
LEGS := primary mirror joint
PART.primary := f4=0 n4=1
PART.mirror := f4=1 n4=1
MODE.primary := primary
MODE.mirror := mirror
MODE.joint := primary,mirror

$(LEGS:%=$(WORK)/%.H): $(WORK)/%.H: $(WORK)/legs.H
	cube-window <$< $(PART.$*) output=$@

# The direct arrival and the longest offsets hold no simple reflections, so they get no weight.
$(WORK)/weight-%.H: $(WORK)/%.H
	trace-mute <$< $(SURVEY) max-offset=2500 as-weight=y output=$@

$(WORK)/rtm-%.H: $(WORK)/%.H $(WORK)/weight-%.H
	cube-math $^ expr='a * b' | $(RTM) $(IMAGING) mode=$(MODE.$*) output=$@

$(WORK)/lsrtm-%.H: $(WORK)/%.H $(WORK)/weight-%.H
	lsrtm <$< $(IMAGING) mode=$(MODE.$*) weight=$(word 2,$^) niter=$(ITERATIONS) output=$@

# RTM has no scale, so each of its images gets its own.
titles = |RTM, $(1): correlation $(call score,rtm-$(1))|LSRTM, $(1): correlation $(call score,lsrtm-$(1))
$(WORK)/marmousi.png: $(WORK)/marmousi2.shown $(call panels,true $(foreach leg,$(LEGS),rtm-$(leg) lsrtm-$(leg)))
	cube-plot $(SHOWN) columns=2 size=1500 scale=v,m,a,m,b,m,c,m bar=n pclip=100,98 nodes=$(WORK)/nodes.csv marks=y,n \
	    titles="Velocity|True image$(foreach leg,$(LEGS),$(call titles,$(leg)))" output=$@
