# Primary, mirror and joint images of Marmousi2, by RTM and by LSRTM, from a dense and a sparse survey.
#
#   make MARMOUSI=path/to/marmousi2_vp.H [SURVEYS=sparse]

SURVEYS := dense sparse
FIGURES := $(if $(MARMOUSI),$(SURVEYS:%=marmousi-%.png) $(SURVEYS:%=%.txt))
CHOICES := MARMOUSI
include ../common.mk

ifndef MARMOUSI
all:
	$(call skip,give MARMOUSI= the path of the Marmousi2 velocity in m/s)
endif

MODEL := $(call located,$(MARMOUSI))
SPACING := $(call full-or-small,10,100)
BAND := $(call full-or-small,fpeak=12 nt=800 dt=0.004,fpeak=1.2 nt=80 dt=0.04)
ITERATIONS := $(call full-or-small,20,2)
SEABED := 450

LEGS := primary mirror joint
IMAGES := $(LEGS:%=rtm-%) $(LEGS:%=lsrtm-%)
MODE.primary := primary
MODE.mirror := mirror
MODE.joint := primary,mirror

# The faulted middle of the model, from x = 6 to 13 km.
$(WORK)/v.H: $(call prerequisite,$(MODEL)) $(START)
	cube-resample input="$(MODEL)" d1=$(SPACING) d2=$(SPACING) interpolation=slowness \
	    | cube-window max1=2000 min2=6000 max2=13000 | cube-math o2=0 title=Marmousi2 output=$@

$(WORK)/v0.H: $(WORK)/v.H
	model-split <$< radius=50 seabed=$(SEABED) output=$@

$(WORK)/true.H: $(WORK)/v0.H $(WORK)/v.H
	cube-math $^ expr='1/v0^2 - 1/v^2' label=m unit=s^2/m^2 output=$@

# The rules for one survey, whose files go in a folder of its name.
define survey
$(WORK)/$(1)/nodes.csv $(WORK)/$(1)/shots.csv: $(WORK)/$(1)/%.csv: $(1).toml $(START)
	@mkdir -p $$(@D)
	make-model <$$< part=$$* output=$$@

$(WORK)/$(1)/survey.p: $(WORK)/v0.H $(WORK)/$(1)/nodes.csv $(WORK)/$(1)/shots.csv
	echo vel=$$< nodes=$$(@D)/nodes.csv shots=$$(@D)/shots.csv seabed=$(SEABED) $(BAND) $$(TO_TARGET)

$(WORK)/$(1)/primary.H $(WORK)/$(1)/mirror.H: $(WORK)/$(1)/%.H: $(WORK)/true.H $(WORK)/$(1)/survey.p
	born-model <$$< par=$$(@D)/survey.p mode=$$* output=$$@

$(WORK)/$(1)/joint.H: $(WORK)/$(1)/primary.H $(WORK)/$(1)/mirror.H
	cube-cat $$^ axis=4 output=$$@

$(WORK)/$(1)/rtm-%.H: $(WORK)/$(1)/%.H
	rtm <$$< par=$$(@D)/survey.p mode=$$(MODE.$$*) output=$$@

$(WORK)/$(1)/lsrtm-%.H: $(WORK)/$(1)/%.H
	lsrtm <$$< par=$$(@D)/survey.p mode=$$(MODE.$$*) niter=$(ITERATIONS) log=$$(@D)/$$*.csv output=$$@

# RTM is in other units than the truth, so each of its images has a scale of its own.
$(WORK)/marmousi-$(1).png: $(WORK)/true.H $(IMAGES:%=$(WORK)/$(1)/%.H)
	cube-plot $$< $(LEGS:%=$(WORK)/$(1)/%.csv) $(foreach legs,$(LEGS),$(WORK)/$(1)/{rtm,lsrtm}-$(legs).H) \
	    columns=2 size=1400 scale=m,log,a,m,b,m,c,m bar=y,,n,y,n,y,n,y clip=5e-8,,,5e-8,,5e-8,,5e-8 \
	    titles='True image,Misfit,Primary RTM,Primary LSRTM,Mirror RTM,Mirror LSRTM,Joint RTM,Joint LSRTM' \
	    legend=primary,mirror,joint nodes=$(WORK)/$(1)/nodes.csv marks=y,n output=$$@

$(WORK)/$(1).txt: $(IMAGES:%=$(WORK)/$(1)/%.H)
	$$(call correlations,$(WORK)/true.H)
endef
$(foreach name,$(SURVEYS),$(eval $(call survey,$(name))))
