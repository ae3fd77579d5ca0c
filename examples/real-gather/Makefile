# The sea floor, imaged with the water bounce that one ocean-bottom seismometer recorded.
#
#   make SEGY=path/to/obs_vertical.segy

FIGURES := real-gather.png
NEEDS := SEGY
include ../common.mk

FILE := $(call located,$(SEGY))
SPACING := $(call full-or-small,10,20)
# The headers hold offsets only. These fit the direct arrival.
DEPTH := 1212
OFFSET := 141
WATER := 1490
SURVEY = nodes=$(WORK)/node.csv shots=$(WORK)/shots.csv

$(WORK)/raw.H: $(call prerequisite,$(FILE)) $(START)
	segy-read input="$(FILE)" select=offset:-2400..2700 bytes=sx:37,scalco:none traces=$(WORK)/traces.csv \
	    | cube-window max1=4.5 output=$@

$(WORK)/shots.csv: $(WORK)/raw.H
	awk -F, 'NR > 1 { print $$1 - $(OFFSET) ",8" }' $(WORK)/traces.csv $(TO_TARGET)

$(WORK)/node.csv: $(START)
	printf 'x,z\n0,$(DEPTH)\n' $(TO_TARGET)

$(WORK)/filtered.H: $(WORK)/raw.H
	trace-decon <$< gap=0.06 length=0.3 | trace-bandpass flo=5 fhi=22 output=$@

# With no hydrophone there are no legs. The mute takes out the direct arrival and most of what travels up.
$(WORK)/muted.H: $(WORK)/filtered.H $(WORK)/node.csv $(WORK)/shots.csv
	trace-mute <$< $(SURVEY) vwater=$(WATER) event=bounce before=0 after=0 t0=-0.5 taper=0.1 output=$@

$(WORK)/water.H: $(START)
	cube-math n1=$$((2000 / $(SPACING) + 1)) d1=$(SPACING) n2=$$((5200 / $(SPACING) + 1)) o2=-2600 d2=$(SPACING) \
	    label1=z unit1=m label2=x unit2=m expr=$(WATER) output=$@

$(WORK)/extended.H: $(WORK)/muted.H $(WORK)/water.H
	rtm <$< vel=$(WORK)/water.H $(SURVEY) mode=mirror seabed=700 order=8 $(call full-or-small,fpeak=12 nh=61,fpeak=7 nh=11) output=$@

$(WORK)/plain.H: $(WORK)/extended.H
	cube-window <$< min3=0 max3=0 squeeze=y output=$@

# The up-going waves that are left image far from the angle at which the mirror lights level beds.
$(WORK)/signal.H: $(WORK)/extended.H
	angle-filter <$< nodes=$(WORK)/node.csv mode=mirror width=15 stack=y output=$@

WINDOW := min1=800 max1=1800 min2=-2000 max2=2000

# The rms within 50 m of the sea floor, over that of the water above.
rms = $$(cube-window <$< $(1) | cube-info get=rms)
$(WORK)/plain.score $(WORK)/signal.score: %.score: %.shown
	echo "$(call decibels,$(call rms,min1=1150 max1=1250),$(call rms,max1=1100))" $(TO_TARGET)

$(WORK)/mean.shown: $(WORK)/plain.shown
	cube-math <$< reduce=mean along=2 | cube-math expr='in / maxabs(in)' label=Amplitude out=stdout output=$@

$(WORK)/mean.score: $(WORK)/mean.shown
	cube-math <$< expr='x1 * (abs(in) == maxabs(in))' | cube-info get=max $(TO_TARGET)

$(WORK)/gather.shown: $(WORK)/filtered.H
	cube-window <$< min1=0.5 max1=3.5 | trace-gain tpow=2 out=stdout output=$@

$(WORK)/real-gather.png: $(WORK)/gather.shown $(call panels,plain mean signal)
	cube-plot $(SHOWN) columns=2 size=1500 scale=t,m,mean,m aspect=0.5 bar=n nodes=$(WORK)/node.csv output=$@ \
	    titles="The gather, with its water bounce at 2.4 s|Mirror RTM: the floor stands out by $(call score,plain)|The RTM's mean trace peaks at $(call score,mean) m|After angle-filter: by $(call score,signal)"
