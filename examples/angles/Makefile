# The extended domain: a wrong velocity, the angles that each leg lights, and legs that leak.

FIGURES := angles-velocity.png angles-illumination.png leakage.txt
include ../common.mk

SPACING := $(call full-or-small,20,50)
BAND := order=8 $(call full-or-small,fpeak=9 nt=350 dt=0.008,fpeak=3 nt=110 dt=0.024)
NH := $(call full-or-small,41,5)
ITERATIONS := $(call full-or-small,10,2)
BASIN := vel=$(WORK)/v0.H shots=$(WORK)/shots.csv seabed=440 $(BAND)

$(WORK)/shots.csv: $(DATA)/basin.toml $(START)
	make-model <$< part=shots output=$@

$(WORK)/v.H: $(DATA)/basin.toml $(START)
	make-model <$< spacing=$(SPACING) output=$@

$(WORK)/v0.H: $(WORK)/v.H
	model-split <$< radius=60 seabed=440 image=$(WORK)/true.H output=$@

$(WORK)/true.H: $(WORK)/v0.H ;

NODES.dense := 800 $(call full-or-small,60,600) 3200
NODES.sparse := 1250 500 2750
$(WORK)/dense.p $(WORK)/sparse.p: $(WORK)/%.p: $(WORK)/v0.H $(WORK)/shots.csv
	seq -f '%g,380' $(NODES.$*) >$(WORK)/$*.csv
	echo $(BASIN) nodes=$(WORK)/$*.csv $(TO_TARGET)

## The right velocity and two wrong ones, with enough nodes for every angle

DENSE := par=$(WORK)/dense.p
$(WORK)/dense.H: $(WORK)/v.H $(WORK)/dense.p
	wave-model <$< $(DENSE) | $(call noisy,0.1,1) | trace-mute $(DENSE) after=0.15 max-offset=1800 output=$@

$(WORK)/%.percent: $(WORK)/dense.H
	cube-math <$(WORK)/v0.H expr='if(x1 > 440, in * $* / 100, in)' output=$(WORK)/v$*.H
	rtm <$< $(DENSE) vel=$(WORK)/v$*.H nh=$(NH) | cube-window min2=2000 max2=2000 | off2ang oa=-50 \
	    | cube-window min1=500 squeeze=y | trace-gain tpow=2 out=stdout output=$@

$(WORK)/angles-velocity.png: $(WORK)/90.percent $(WORK)/100.percent $(WORK)/110.percent
	cube-plot $^ columns=3 size=1300 aspect=1 bar=n titles='10% too slow,The right velocity,10% too fast' output=$@

## A thin bed reflects alike at all angles, so its image shows the angles that each leg lights

LEVEL := vel=$(WORK)/level-v0.H nodes=$(WORK)/level-nodes.csv shots=$(WORK)/level-shots.csv seabed=420 $(BAND) \
    $(call full-or-small,nt=450,nt=150) areal=$(WORK)/areal.H

$(WORK)/level-nodes.csv $(WORK)/level-shots.csv: $(WORK)/level-%.csv: level.toml $(START)
	make-model <$< part=$* output=$@

# What the double leg injects again is the sea floor's reflection, on its way down.
$(WORK)/areal.H: level.toml $(WORK)/level-nodes.csv $(WORK)/level-shots.csv
	make-model <$< spacing=$(SPACING) output=$(WORK)/level-v.H
	model-split <$(WORK)/level-v.H seabed=420 output=$(WORK)/level-v0.H
	wave-model <$(WORK)/level-v.H $(filter-out areal=%,$(LEVEL)) mode=mirror output=$@

PATHS := primary mirror double
$(PATHS:%=$(WORK)/%.shown): $(WORK)/%.shown: $(WORK)/areal.H
	cube-math <$(WORK)/level-v0.H expr='1e-8 * (x1 == 1000)' label=m unit=s^2/m^2 | born-model $(LEVEL) mode=$* \
	    | rtm $(LEVEL) mode=$* nh=$(NH) | cube-window min1=800 | off2ang oa=-50 | cube-window min1=1000 max1=1000 squeeze=y \
	    | cube-transpose plane=12 | cube-math expr='max(in, 0) / max(in)' out=stdout output=$@

# The length of the bed that is lit, within 30 degrees, at a quarter of the leg's greatest strength.
$(PATHS:%=$(WORK)/%.score): %.score: %.shown
	cube-window <$< min1=-30 max1=30 | cube-math reduce=max along=1 | cube-math expr='$(SPACING) * (in >= 0.25)' \
	    | cube-info get=sum $(TO_TARGET)

$(WORK)/angles-illumination.png: $(call panels,$(PATHS))
	cube-plot $(SHOWN) columns=3 size=1500 color=magma range=0:1 label='Illumination' unit='share of the peak' output=$@ \
	    titles="Primary: $(call score,primary) m|Mirror: $(call score,mirror) m|Double: $(call score,double) m" \
	    title='The length of bed that is lit within 30 degrees'

## Legs that keep 30% of each other

SPARSE := par=$(WORK)/sparse.p
$(WORK)/legs.H: $(WORK)/v.H $(WORK)/sparse.p
	$(call record,$(SPARSE),0.1) output=$@

$(WORK)/leaky.H: $(WORK)/legs.H
	cube-transpose <$< reverse=4 | cube-math o4=1 d4=1 | cube-math $< expr='legs + 0.3 * in' output=$@

$(WORK)/weight.H: $(WORK)/legs.H
	trace-mute <$< $(SPARSE) after=0.15 max-offset=1600 as-weight=y output=$@

KEYS.clean := input=$(WORK)/legs.H
KEYS.extended := nh=$(call full-or-small,21,5)
KEYS.filter := $(KEYS.extended) angle-width=60
KEYS.dso := $(KEYS.extended) dso=0.05
RUNS := clean plain extended filter dso
$(RUNS:%=$(WORK)/%.H): $(WORK)/%.H: $(WORK)/leaky.H $(WORK)/weight.H
	lsrtm input=$< $(SPARSE) mode=primary,mirror ghost=y weight=$(WORK)/weight.H niter=$(ITERATIONS) $(KEYS.$*) verbose=n \
	    | cube-window min3=0 max3=0 squeeze=y output=$@

WINDOW := min1=460 min2=800 max2=3200
$(WORK)/leakage.txt: $(RUNS:%=$(WORK)/%.score)
	cd $(WORK) && grep . $(^F) | tee $(@F)
