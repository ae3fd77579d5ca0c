# Two surveys with different nodes, and a reservoir that has slowed between them.

FIGURES := time-lapse.png
include ../common.mk

SPACING := $(call full-or-small,10,25)
BAND := $(call full-or-small,fpeak=12 nt=450 dt=0.004,fpeak=4 nt=130 dt=0.012)
ITERATIONS := $(call full-or-small,12,2)
SURVEY := par=$(WORK)/survey.p
WINDOW := min1=350 max1=1150 min2=300 max2=2100

AGE := (x1 + 70 * exp(-((x2 - 1200) / 500)^2))
BEDS := 150 * ($(AGE) > 480) - 200 * ($(AGE) > 580) + 250 * ($(AGE) > 820) - 150 * ($(AGE) > 930) + 250 * ($(AGE) > 1050)
$(WORK)/v-first.H: $(START)
	cube-math n1=$$((1250 / $(SPACING) + 1)) d1=$(SPACING) n2=$$((2400 / $(SPACING) + 1)) d2=$(SPACING) \
	    label1=Depth unit1=m label2=x unit2=m expr='if(x1 < 305, 1500, 1600 + 0.5 * x1 + $(BEDS))' output=$@

$(WORK)/v-later.H: $(WORK)/v-first.H
	cube-math <$< expr='in * (1 - 0.04 * (abs(x1 - 650) < 25) * (abs(x2 - 1200) < 300))' output=$@

$(WORK)/true.H: $(WORK)/v-first.H $(WORK)/v-later.H
	cube-math $^ expr='1 / a^2 - 1 / b^2' label=Image unit=s^2/m^2 output=$@

$(WORK)/survey.p: $(WORK)/v-first.H
	model-split <$< radius=70 seabed=305 output=$(WORK)/v0.H
	echo vel=$(WORK)/v0.H seabed=305 mode=primary,mirror $(BAND) $(TO_TARGET)

# The later nodes lie up to 60 m from the first ones, and two are missing.
NODES.first := 325 575 825 1075 1325 1575 1825 2075
NODES.later := 360 790 1135 1290 1620 2040
$(WORK)/first.csv $(WORK)/later.csv: $(WORK)/%.csv: $(START)
	(echo sx,sz,gx,gz; for x in $(NODES.$*); do seq -f %g,10,$$x,300 0 25 2400; done) $(TO_TARGET)

$(WORK)/first.H $(WORK)/later.H: $(WORK)/%.H: $(WORK)/v-%.H $(WORK)/%.csv $(WORK)/survey.p
	wave-model <$< $(SURVEY) traces=$(WORK)/$*.csv | $(call noisy,0.005,$(words $(NODES.$*))) output=$@

$(WORK)/image-%.H: $(WORK)/%.H
	lsrtm <$< $(SURVEY) traces=$(WORK)/$*.csv niter=$(ITERATIONS) output=$@

$(WORK)/subtracted.H: $(WORK)/image-first.H $(WORK)/image-later.H
	cube-math $^ expr='b - a' output=$@

$(WORK)/raw.H: $(WORK)/joint.H ;
$(WORK)/joint.H: $(WORK)/first.H $(WORK)/later.H
	lsrtm <$< $(SURVEY) traces=$(WORK)/first.csv monitor=$(WORK)/later.H monitor-traces=$(WORK)/later.csv \
	    niter=$(ITERATIONS) raw-change=$(WORK)/raw.H change=$@ output=$(WORK)/image.H

$(WORK)/time-lapse.png: $(WORK)/true.shown $(call panels,subtracted raw joint)
	cube-plot $(SHOWN) columns=2 size=1400 clip=1.2e-8 output=$@ \
	    titles="True change|Two inversions subtracted: correlation $(call score,subtracted)|Joint, plain difference: $(call score,raw)|Joint, less shifts and noise: $(call score,joint)"
