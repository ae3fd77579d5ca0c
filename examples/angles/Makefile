# The extended domain: signal and noise, legs that leak, a wrong velocity, and illumination near salt.

FIGURES := angles-split.png angles-leakage.png angles-velocity.png angles-illumination.png correlations.txt
include ../common.mk
.SECONDARY:

SPACING := $(call full-or-small,20,50)
BAND := $(call full-or-small,fpeak=9 nt=300 dt=0.008,fpeak=3 nt=100 dt=0.024)
NH := $(call full-or-small,21,5)
ITERATIONS := $(call full-or-small,10,2)
ANGLES := na=61 oa=-60 da=2
BASIN = vel=$(WORK)/v0.H shots=$(WORK)/shots.csv seabed=440 order=8 $(BAND)
SPARSE = $(BASIN) nodes=$(WORK)/nodes.csv

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: $(DATA)/basin.toml $(START)
	make-model <$< part=$* output=$@

$(WORK)/v0.H: $(DATA)/basin.toml $(WORK)/nodes.csv $(WORK)/shots.csv
	make-model <$< spacing=$(SPACING) | model-split radius=60 seabed=440 image=$(WORK)/true.H output=$@

$(WORK)/true.H: $(WORK)/v0.H ;

## Legs that keep 20% of each other

$(WORK)/primary.H $(WORK)/mirror.H: $(WORK)/%.H: $(WORK)/true.H
	born-model <$< $(SPARSE) mode=$* output=$@

$(WORK)/up.H: $(WORK)/primary.H $(WORK)/mirror.H
	cube-math $^ expr='primary + 0.2 * mirror' output=$@

$(WORK)/down.H: $(WORK)/primary.H $(WORK)/mirror.H
	cube-math $^ expr='mirror + 0.2 * primary' output=$@

$(WORK)/legs.H: $(WORK)/up.H $(WORK)/down.H
	cube-cat $^ axis=4 output=$@

ZERO_OFFSET = cube-window min3=0 max3=0 squeeze=y
KEYS.plain :=
KEYS.extended := nh=$(NH)
KEYS.filter := nh=$(NH) angle-width=60
KEYS.dso := nh=$(NH) dso=0.05
KEYS.both := nh=$(NH) angle-width=60 dso=0.05
RUNS := plain extended filter dso both
$(RUNS:%=$(WORK)/%.H): $(WORK)/%.H: $(WORK)/legs.H
	lsrtm <$< $(SPARSE) mode=primary,mirror niter=$(ITERATIONS) $(KEYS.$*) log=$(WORK)/$*.csv verbose=n \
	    | $(ZERO_OFFSET) output=$@

$(WORK)/correlations.txt: $(RUNS:%=$(WORK)/%.H)
	$(call correlations,$(WORK)/true.H)

$(WORK)/angles-leakage.png: $(WORK)/true.H $(RUNS:%=$(WORK)/%.H)
	cube-plot $^ columns=2 size=1300 scale=each bar=n \
	    titles='True image,Plain,Extended,Extended with the filter,Extended with DSO,Extended with both' output=$@

## One node's image, from its leaky down-going leg

$(WORK)/node.csv: $(WORK)/nodes.csv
	sed -n '1p;5p' $< $(TO_TARGET)

$(WORK)/all.H: $(WORK)/down.H $(WORK)/node.csv
	cube-window <$< f3=3 n3=1 | rtm $(BASIN) nodes=$(WORK)/node.csv mode=mirror nh=$(NH) output=$@

$(WORK)/signal.H: $(WORK)/all.H
	angle-filter <$< nodes=$(WORK)/node.csv mode=mirror width=60 noise=$(WORK)/noise.H output=$@

$(WORK)/noise.H: $(WORK)/signal.H ;

$(WORK)/%.image: $(WORK)/%.H
	$(ZERO_OFFSET) <$< min1=400 out=stdout output=$@

$(WORK)/%.gather: $(WORK)/%.H
	cube-window <$< min2=2100 max2=2100 | off2ang $(ANGLES) | cube-window min1=400 squeeze=y out=stdout output=$@

$(WORK)/angles-split.png: $(foreach part,all signal noise,$(WORK)/$(part).image $(WORK)/$(part).gather)
	cube-plot $^ columns=2 size=1300 scale=columns pclip=99.5 aspect=0.4 bar=n nodes=$(WORK)/node.csv \
	    marks=y,n,y,n,y,n titles='One node|Its angles at x = 2100 m|Signal|Signal|Noise|Noise' output=$@

## The right velocity and two wrong ones, with enough nodes for every angle

DENSE = $(BASIN) nodes=$(WORK)/dense.csv
$(WORK)/dense.csv: $(START)
	seq -f '%g,380' 800 $(call full-or-small,60,600) 3200 $(TO_TARGET)

$(WORK)/dense.H: $(WORK)/true.H $(WORK)/dense.csv
	born-model <$< $(DENSE) output=$@

$(WORK)/%.percent: $(WORK)/dense.H
	cube-math <$(WORK)/v0.H expr='if(x1 > 440, in * $* / 100, in)' output=$(WORK)/v$*.H
	rtm <$< $(DENSE) vel=$(WORK)/v$*.H nh=$(call full-or-small,41,5) | cube-window min2=2000 max2=2000 \
	    | off2ang $(ANGLES) | cube-window min1=400 squeeze=y | trace-gain tpow=2 out=stdout output=$@

$(WORK)/angles-velocity.png: $(WORK)/90.percent $(WORK)/100.percent $(WORK)/110.percent
	cube-plot $^ columns=3 size=1100 aspect=1.2 bar=n titles='10% too slow,The right velocity,10% too fast' output=$@

## Point scatterers reflect alike at all angles, so their gathers show the angles that each leg lights

SALT = vel=$(WORK)/salt-v0.H nodes=$(WORK)/salt-nodes.csv shots=$(WORK)/salt-shots.csv seabed=460 order=8 \
    $(call full-or-small,fpeak=8 nt=560 dt=0.008,fpeak=3 nt=150 dt=0.03)
PLACES := 3000 4000 5000

$(WORK)/salt-nodes.csv $(WORK)/salt-shots.csv: $(WORK)/salt-%.csv: $(DATA)/salt.toml $(START)
	make-model <$< part=$* output=$@

$(WORK)/salt-v0.H: $(DATA)/salt.toml $(WORK)/salt-nodes.csv $(WORK)/salt-shots.csv
	make-model <$< spacing=$(SPACING) | model-split radius=100 seabed=460 salt=4000 image=$(WORK)/salt-m.H output=$@

$(WORK)/points.H: $(WORK)/salt-v0.H
	cube-math <$< label=m unit=s^2/m^2 output=$@ \
	    expr='1e-8 * ($(PLACES:%=x2 == % ||) 0) * (x1 == 700 || x1 == 1700 || x1 == 2100)'

# What the double leg fires again: the down-going reflections of the whole earth.
$(WORK)/areal.H: $(WORK)/salt-v0.H
	born-model <$(WORK)/salt-m.H $(SALT) mode=mirror output=$@

PATHS := primary mirror double
$(WORK)/lit-%.H: $(WORK)/points.H $(WORK)/areal.H
	born-model <$< $(SALT) mode=$* areal=$(WORK)/areal.H | rtm $(SALT) mode=$* areal=$(WORK)/areal.H nh=$(NH) \
	    | cube-window min1=500 min2=3000 max2=5000 j2=$$((1000 / $(SPACING))) | off2ang $(ANGLES) \
	    | trace-gain tpow=2 | cube-transpose plane=23 output=$@

$(WORK)/angles-illumination.png: $(PATHS:%=$(WORK)/lit-%.H)
	cube-plot $(PATHS:%=$(WORK)/lit-%.H) view=panels columns=3 size=1100 aspect=0.9 scale=rows pclip=99.7 bar=n \
	    titles='$(foreach path,$(PATHS),$(foreach x,$(PLACES),$(path) at x = $(x) m,))' output=$@
