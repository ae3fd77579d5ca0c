# A free surface that cuts through the grid, and LSRTM of many shots at once in supergathers.

FIGURES := topography-slope.png topography-thrust.png
include ../common.mk

S := $(WORK)/slope
T := $(WORK)/thrust
# $(call both,FILE) is that file of each earth.
both = $(S)/$(1) $(T)/$(1)

SPACING.slope := 10
SPACING.thrust := $(call full-or-small,10,160)

$(call both,v.H): $(WORK)/%/v.H: %.toml $(START)
	mkdir -p $(@D) && make-model <$< spacing=$(SPACING.$*) sharp=y output=$@

$(call both,topo.H): $(WORK)/%/topo.H: %.toml $(WORK)/%/v.H
	for part in sources receivers; do make-model <$< part=$$part output=$(@D)/$$part.csv; done
	make-model <$< part=surface output=$@

## The slope: with topo=, and with the air as a slow layer, whose top is a staircase

SLOPE := sources=$(S)/sources.csv receivers=$(S)/receivers.csv fpeak=20 nt=350 dt=0.003 order=8

$(S)/smooth.H: $(S)/v.H $(S)/topo.H
	wave-model <$< $(SLOPE) topo=$(S)/topo.H output=$@

$(S)/staircase.H: $(S)/v.H $(S)/topo.H
	wave-model <$< $(SLOPE) output=$@

$(WORK)/topography-slope.png: $(S)/smooth.H $(S)/staircase.H
	cube-plot $^ columns=2 size=1300 scale=all pclip=93 aspect=0.9 \
	    titles='With topo=|With a slow layer for the air' output=$@

## The thrust belt

THRUST := vel=$(T)/v0.H topo=$(T)/topo.H sources=$(T)/sources.csv receivers=$(T)/receivers.csv \
    $(call full-or-small,fpeak=15 nt=400 dt=0.006,fpeak=1 nt=25 dt=0.1)
ITERATIONS := $(call full-or-small,10,2)

$(T)/v0.H: $(T)/v.H $(T)/topo.H
	model-split <$< topo=$(T)/topo.H radius=$$((6 * $(SPACING.thrust))) image=$(WORK)/true.H output=$@

$(WORK)/true.H: $(T)/v0.H ;

# Full waves, less the direct and diving waves of the migration velocity, with noise.
$(T)/data.H: $(T)/v.H $(T)/v0.H
	wave-model <$(T)/v0.H $(THRUST) output=$(T)/background.H
	wave-model <$< $(THRUST) | cube-math $(T)/background.H expr='in - background' | $(call noisy,0.1,1) output=$@

# $(call timed,COMMAND) also notes the processor time.
timed = TIMEFORMAT='%0U'; { time $(1) <$< $(THRUST) output=$@ 2>&3; } 3>&2 2>$(@:.H=.seconds)

$(T)/rtm.H: $(T)/data.H
	$(call timed,$(RTM))

$(T)/1.H $(T)/8.H: $(T)/%.H: $(T)/data.H
	$(call timed,lsrtm encode=$* niter=$(ITERATIONS))

result = $(call score,thrust/$(1)) in $$(cat $(T)/$(1).seconds) s
$(WORK)/topography-thrust.png: $(WORK)/true.shown $(call panels,thrust/rtm thrust/1 thrust/8)
	cube-plot $(SHOWN) columns=2 size=1500 scale=m,rtm,m,m bar=n lines=$(T)/topo.H output=$@ \
	    titles="True image|RTM of every shot: correlation $(call result,rtm)|LSRTM of one supergather: $(call result,1)|LSRTM of eight supergathers: $(call result,8)"
