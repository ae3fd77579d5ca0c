# The sea floor, imaged with the water bounce that one ocean-bottom seismometer recorded.
#
#   make SEGY=path/to/obs_vertical.segy

FIGURES := $(if $(SEGY),real-gather.png sea-floor.txt)
CHOICES := SEGY
include ../common.mk

ifndef SEGY
all:
	$(call skip,give SEGY= the path of obs_vertical.segy)
endif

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

$(WORK)/image.H: $(WORK)/muted.H $(WORK)/water.H
	rtm <$< vel=$(WORK)/water.H $(SURVEY) mode=mirror seabed=700 order=8 fpeak=$(call full-or-small,12,7) \
	    | cube-window min1=700 min2=-2200 max2=2200 output=$@

$(WORK)/real-gather.png: $(WORK)/filtered.H $(WORK)/image.H
	cube-plot $^ columns=1 size=1100 scale=each aspect=0.4,true bar=n nodes=$(WORK)/node.csv \
	    titles='Vertical geophone, deconvolved and filtered|Mirror image' output=$@

# The depth at which the image is strongest, over 600 m on each side of the instrument.
$(WORK)/sea-floor.txt: $(WORK)/image.H
	for x in -1400 1400; do \
	    cube-window <$< min2=$$((x - 300)) max2=$$((x + 300)) | cube-math reduce=rms along=2 output=$(WORK)/strength.H; \
	    echo "x = $$x m: $$(cube-math <$(WORK)/strength.H expr='x1 * (in == max(in))' | cube-info get=max) m"; \
	done $(TO_TARGET)
	@cat $@
