# Imaging with surface multiples, over a single reflector and under salt.

FIGURES := multiples-reflector.png multiples-salt.png
include ../common.mk

R := $(WORK)/reflector
S := $(WORK)/salt
# $(call both,FILE) is that file of each earth.
both = $(R)/$(1) $(S)/$(1)

SPACING := $(call full-or-small,12.5,25)
BAND := $(call full-or-small,fpeak=9 nt=450 dt=0.006,fpeak=3 nt=135 dt=0.02)
ITERATIONS := $(call full-or-small,15,2)
SURVEY = par=$(@D)/survey.p
IMAGING = $(SURVEY) ghost=y
IMAGES := rtm mirror joint

## The earths

$(call both,v.H): $(WORK)/%/v.H: %.toml $(START)
	mkdir -p $(@D) && make-model <$< spacing=$(SPACING) output=$@

$(call both,survey.p): $(WORK)/%/survey.p: %.toml $(WORK)/%/v0.H
	for part in nodes shots; do make-model <$< part=$$part output=$(@D)/$$part.csv; done
	echo vel=$(@D)/v0.H nodes=$(@D)/nodes.csv shots=$(@D)/shots.csv seabed=250 $(BAND) $(TO_TARGET)

$(R)/v0.H: $(R)/v.H
	cube-math <$< expr=1500 output=$@

# The image has to hold what makes the multiples, so the salt is smoothed too.
$(S)/v0.H: $(S)/v.H
	model-split <$< radius=40 seabed=250 image=$(WORK)/true.H output=$@

$(WORK)/true.H: $(S)/v0.H ;

## The data: what goes down at the nodes, under a free surface

$(call both,down.H): %/down.H: %/v.H %/survey.p
	$(call record,$(SURVEY),0.03) | cube-window f4=1 output=$@

# Farther out the salt reflects beyond its critical angle, which no image can fit.
$(S)/weight.H: REACH := max-offset=900
$(call both,weight.H): %/weight.H: %/down.H
	trace-mute <$< $(SURVEY) after=0.15 $(REACH) as-weight=y output=$@

## The images

$(call both,rtm.H): %/rtm.H: %/down.H %/weight.H
	cube-math $^ expr='down * weight' | $(RTM) $(IMAGING) mode=mirror output=$@

$(call both,mirror.H): %/mirror.H: %/down.H %/weight.H
	lsrtm <$< $(IMAGING) weight=$*/weight.H niter=$(ITERATIONS) mode=mirror output=$@

$(call both,joint.H): %/joint.H: %/down.H %/weight.H
	lsrtm <$< $(IMAGING) weight=$*/weight.H niter=$(ITERATIONS) mode=mirror+double output=$@

## The figures

# $(call level,TOP,BOTTOM) is the strength of a level event between two depths, under the nodes.
level = $(call peak,$<,min1=$(1) max1=$(2) min2=1600 max2=2400)
# The false twin's strength, and the width over which the reflector keeps half of its own.
$(IMAGES:%=$(R)/%.score): %.score: %.H
	width=$$(cube-window <$< min1=360 max1=440 | cube-math reduce=max along=1 \
	    | cube-math expr="$(SPACING) * (in >= $(call level,300,500) / 2)" | cube-info get=sum); \
	echo "twin $(call decibels,$(call level,740,860),$(call level,300,500)), width $${width%.*} m" $(TO_TARGET)

# $(call titles,EARTH,WORDS) names the three images.
titles = RTM, mirror: $(2)$(call score,$(1)/rtm)|LSRTM, mirror: $(2)$(call score,$(1)/mirror)|LSRTM, mirror+double: $(2)$(call score,$(1)/joint)
PLOT = cube-plot $(filter %.H,$^) columns=2 size=1500 scale=v,rtm,m,m bar=n nodes=$(<D)/nodes.csv marks=y,n output=$@

$(WORK)/multiples-reflector.png: $(R)/v.H $(IMAGES:%=$(R)/%.H) $(IMAGES:%=$(R)/%.score)
	$(PLOT) pclip=100,98 titles="Velocity|$(call titles,reflector)"

# Only what lies under the salt is scored.
WINDOW := min1=1150 min2=800 max2=3200
$(WORK)/multiples-salt.png: $(S)/v.H $(IMAGES:%=$(S)/%.H) $(IMAGES:%=$(S)/%.score)
	$(PLOT) pclip=100,93,90 titles="Velocity|$(call titles,salt,correlation )"
