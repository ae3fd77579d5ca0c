# Remedies for a salt body that is slightly wrong in the migration velocity, added one after another.
#
#   make                                 the salt of data/salt.toml
#   make SALT=path/to/segsalt2d_vp.H     a section of the SEG/EAGE salt model, under 450 m of water

NAME := $(if $(SALT),remedies-seg-salt,remedies-salt)
FIGURES := $(NAME).png
CHOICES := SALT
include ../common.mk

SPACING := $(call full-or-small,15,75)
BAND := $(call full-or-small,fpeak=8 nt=$(if $(SALT),580,480) dt=0.008,fpeak=1.6 nt=84 dt=0.04)
ITERATIONS := $(call full-or-small,10,2)
SURVEY := par=$(WORK)/survey.p
WINDOW := $(if $(SALT),min1=400 min2=1500 max2=6000,min1=400 min2=2000 max2=6000)
# The sediment in which images are compared with the truth.
ABOVE := $(if $(SALT),min1=600 max1=1500 min2=2300 max2=5200,min1=480 max1=780 min2=2750 max2=4750)
BELOW := $(if $(SALT),min1=2620 max1=3100 min2=2500 max2=5800,min1=1680 max1=2300 min2=3300 max2=5200)

ifdef SALT
$(WORK)/v.H: $(call prerequisite,$(call located,$(SALT))) $(START)
	cube-resample input="$(call located,$(SALT))" o1=-450 d1=$(SPACING) d2=$(SPACING) interpolation=slowness fill=1500 \
	    | cube-window max1=2700 min2=2700 max2=10200 | cube-math o1=0 o2=0 output=$@
else
$(WORK)/v.H: $(DATA)/salt.toml $(START)
	make-model <$< spacing=$(SPACING) output=$@
endif

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: $(DATA)/salt.toml $(START)
	make-model <$< part=$* output=$@

# The migration velocity is smooth but for the salt, whose top lies one cell too deep.
$(WORK)/v0.H: $(WORK)/v.H
	cube-resample <$< o1=-$(SPACING) n1=$$(cube-info $< get=n1) interpolation=average fill=1500 \
	    | cube-math o1=0 output=$(WORK)/lowered.H
	cube-math $< $(WORK)/lowered.H expr='if(v > 3600, min(v, lowered), v)' \
	    | model-split radius=50 seabed=450 salt=4000 output=$@

$(WORK)/true.H: $(WORK)/v0.H $(WORK)/v.H
	cube-math $^ expr='1/v0^2 - 1/v^2' label=m unit=s^2/m^2 output=$@

$(WORK)/survey.p: $(WORK)/v0.H $(WORK)/nodes.csv $(WORK)/shots.csv
	echo vel=$< nodes=$(WORK)/nodes.csv shots=$(WORK)/shots.csv seabed=450 mode=primary,mirror $(BAND) $(TO_TARGET)

$(WORK)/data.H: $(WORK)/v.H $(WORK)/survey.p
	wave-model <$< $(SURVEY) | $(call noisy,0.03,1) output=$@

$(WORK)/salt.H: $(WORK)/survey.p
	salt-dim $(SURVEY) output=$@

$(WORK)/target.H: $(if $(SALT),seg-picks.csv,picks.csv) $(WORK)/survey.p
	target-weight $(SURVEY) picks=$< low=0.3 output=$@

# RTM too is spared the waves of the migration velocity itself.
$(WORK)/background.H: $(WORK)/v0.H $(WORK)/survey.p
	wave-model <$< $(SURVEY) output=$@

$(WORK)/rtm.H: $(WORK)/data.H $(WORK)/background.H
	cube-math $^ expr='data - background' | $(RTM) $(SURVEY) output=$@

KEYS.dimmed := weight=$(WORK)/salt.H
KEYS.targeted := $(KEYS.dimmed) reweight=$(WORK)/target.H@$(call full-or-small,6,2)
STEPS := plain dimmed targeted

$(STEPS:%=$(WORK)/%.H): $(WORK)/%.H: $(addprefix $(WORK)/,data.H salt.H target.H)
	lsrtm input=$< $(SURVEY) niter=$(ITERATIONS) $(KEYS.$*) verbose=n output=$@

$(WORK)/above.H: $(WORK)/true.H
	cube-window <$< $(ABOVE) output=$@

$(WORK)/below.H: $(WORK)/true.H
	cube-window <$< $(BELOW) output=$@

$(WORK)/rtm.score $(STEPS:%=$(WORK)/%.score): %.score: %.H $(WORK)/above.H $(WORK)/below.H
	echo $$(cube-window <$< $(ABOVE) | $(call correlation,$(WORK)/above.H)) above, \
	    $$(cube-window <$< $(BELOW) | $(call correlation,$(WORK)/below.H)) below $(TO_TARGET)

$(WORK)/$(NAME).png: $(WORK)/true.shown $(call panels,rtm $(STEPS))
	cube-plot $(SHOWN) columns=2 size=1400 scale=m,rtm,m clip=1.5e-8,,1.5e-8 pclip=,90 bar=n output=$@ \
	    titles="True image|RTM: $(call score,rtm)|LSRTM: $(call score,plain)|+ salt-dim: $(call score,dimmed)|+ target-weight: $(call score,targeted)"
