# A survey with the flaws of a real one, as SEG-Y, and what the flow of `seamirror new` makes of it.
#
#   make
#   make delivery    only what a contractor would deliver, for the tutorial
#   make VP=path/to/marmousi2_vp.H RHO=path/to/marmousi2_rho.H

NAME := field-flow$(if $(VP),-marmousi)
FIGURES := $(NAME).png
CHOICES := VP RHO
include ../common.mk
.PHONY: delivery

SPACING := $(call full-or-small,10,25)
FPEAK := $(call full-or-small,12,4)
TIME := $(call full-or-small,nt=600 dt=0.004,nt=350 dt=0.012)
ITERATIONS := $(call full-or-small,10,2)
# The small version's bubble is slower than any air gun's, so the flow would not look for it.
BUBBLE := $(call full-or-small,,gap=0.35 length=0.3)

## The earth and the survey

ifdef VP
FLOOR := 455
MODEL.v := $(call located,$(VP))
MODEL.rho := $(call located,$(or $(RHO),$(error Give RHO= with VP=)))
$(WORK)/v.H $(WORK)/rho.H: $(WORK)/%.H: $(call prerequisite,$(MODEL.v)) $(call prerequisite,$(MODEL.rho)) $(START)
	cube-resample input="$(MODEL.$*)" d1=$(SPACING) d2=$(SPACING) interpolation=average \
	    | cube-window max1=1500 min2=8000 max2=12000 | cube-math o2=0 output=$@

$(WORK)/nodes.csv: $(START)
	seq -f '%g,440' 1125 250 2875 $(TO_TARGET)
else
FLOOR = $(WORK)/floor.H
PART.v := velocity
PART.rho := density
PART.floor := surface
$(WORK)/v.H $(WORK)/rho.H $(WORK)/floor.H: $(WORK)/%.H: $(DATA)/basin.toml $(START)
	make-model <$< part=$(PART.$*) spacing=$(SPACING) output=$@

$(WORK)/v0.H: $(FLOOR)
$(WORK)/nodes.csv: $(DATA)/basin.toml $(START)
	make-model <$< part=nodes output=$@
endif

$(WORK)/shots.csv: $(DATA)/basin.toml $(START)
	make-model <$< part=shots output=$@

$(WORK)/v0.H: $(WORK)/v.H
	model-split <$< radius=50 seabed=$(FLOOR) image=$(WORK)/true.H output=$@

## What the contractor delivers

# A pulse, and three ever weaker pulses of the bubble, two periods apart.
pulse = ricker(x1 - $(1) * 2 / $(FPEAK), $(FPEAK))
$(WORK)/gun.H: $(START)
	cube-math n1=$$((4500 / $(FPEAK))) o1=$$((-1500 / $(FPEAK)))e-3 d1=0.002 \
	    expr='$(call pulse,0) + 0.4*$(call pulse,1) + 0.16*$(call pulse,2) + 0.06*$(call pulse,3)' output=$@

$(WORK)/pressure.H: $(WORK)/v.H $(WORK)/rho.H $(WORK)/gun.H $(WORK)/nodes.csv $(WORK)/shots.csv
	wave-model <$< rho=$(WORK)/rho.H wavelet=$(WORK)/gun.H nodes=$(WORK)/nodes.csv shots=$(WORK)/shots.csv \
	    surface=free order=8 $(TIME) vz=$(WORK)/vz.H output=$@

# Each geophone has its own gain, every third is wired backwards, and all lose what is under 8 Hz.
$(WORK)/geophone.H: $(WORK)/pressure.H
	trace-bandpass <$(WORK)/vz.H flo=8 poles=2 phase=minimum \
	    | cube-math expr='in * 10^(7 + sin(2*i3)) * if(i3 % 3 == 1, -1, 1)' output=$@

# The nodes are listed up to 15 m from where they lie, and their clocks are up to 8 ms off.
$(WORK)/listed.csv: $(WORK)/nodes.csv
	awk -F, 'BEGIN { print "x,z,shift" } \
	    /^[0-9]/ { n++; print $$1 + 15*sin(2*n) "," $$2 + 12*cos(3*n) "," 0.008*sin(4*n) }' $< $(TO_TARGET)

# In parts of each node's rms: noise at 0.03, swell at 0.3 on a tenth of the shots, and a spike on a trace in 50.
NOISE := 0.03*randn() + 0.4*(sin(i2^2) > 0.95)*sin($(FPEAK)*x1 + i2 + i3) + 100*(rand() < 3e-5)
$(WORK)/pressure.segy: KIND := 11
$(WORK)/geophone.segy: KIND := 12
$(WORK)/pressure.segy $(WORK)/geophone.segy: $(WORK)/%.segy: $(WORK)/%.H $(WORK)/listed.csv
	cube-math <$< reduce=rms along=1 | cube-math reduce=rms along=2 output=$(WORK)/$*-rms.H
	trace-shift <$< statics=$(WORK)/listed.csv per=gather | cube-math $(WORK)/$*-rms.H expr='in + a*($(NOISE))' seed=$(KIND) \
	    | segy-write nodes=$(WORK)/listed.csv shots=$(WORK)/shots.csv kind=$(KIND) output=$@

$(WORK)/velocity.segy: $(WORK)/v0.H
	segy-write <$< output=$@

DELIVERY := $(WORK)/pressure.segy $(WORK)/geophone.segy $(WORK)/velocity.segy
delivery: $(DELIVERY)

## The flow

FLOW := $(WORK)/flow
$(FLOW)/quality.html: $(DELIVERY)
	rm -rf $(FLOW)
	seamirror new $(FLOW) hydrophone=$(WORK)/pressure.segy geophone=$(WORK)/geophone.segy \
	    velocity=$(WORK)/velocity.segy seabed=$(FLOOR)
	echo niter=$(ITERATIONS) $(BUBBLE) >>$(FLOW)/survey.par
	$(MAKE) --no-print-directory -C $(FLOW)

$(WORK)/image.H: $(FLOW)/quality.html
	segy-read <$(FLOW)/image.segy model=y | cube-resample like=$(WORK)/v0.H output=$@

## How good it is

IMAGING := vel=$(WORK)/v0.H seabed=$(FLOOR) ghost=y verbose=n
WINDOW := min1=450 max1=1400 min2=800 max2=3200
$(WORK)/true.H: $(WORK)/v0.H ;

# With no flow: the hydrophone as delivered, at the listed positions, with the gun's main pulse for a wavelet.
$(WORK)/unprepared.H: $(FLOW)/quality.html
	lsrtm <$(FLOW)/work/p-read.H traces=$(FLOW)/work/p.csv $(IMAGING) fpeak=$(FPEAK) order=8 mode=primary+mirror \
	    water-mute=0.1 niter=$(ITERATIONS) output=$@

$(WORK)/rtm.H: $(FLOW)/quality.html
	trace-mute <$(FLOW)/work/primaries.H traces=$(FLOW)/work/located.csv after=0.15 max-offset=1600 \
	    | $(RTM) traces=$(FLOW)/work/located.csv $(IMAGING) wavelet=$(FLOW)/work/wavelet.H mode=primary,mirror output=$@

SHOTS = $$(($$(wc -l <$(WORK)/shots.csv) - 1))
GATHER.delivered := p-read
GATHER.prepared := primaries
$(WORK)/delivered.shown $(WORK)/prepared.shown: $(WORK)/%.shown: $(FLOW)/quality.html
	cube-window <$(FLOW)/work/$(GATHER.$*).H f2=$$((3 * $(SHOTS))) n2=$(SHOTS) n3=1 | cube-math o2=1 out=stdout output=$@

$(WORK)/$(NAME).png: $(WORK)/delivered.shown $(WORK)/prepared.shown $(WORK)/true.shown $(call panels,unprepared rtm image)
	cube-plot $(SHOWN) columns=2 size=1400 scale=each pclip=90,90,98 aspect=0.45,0.45,true bar=n output=$@ \
	    titles="A hydrophone as delivered|Its up-going leg after the flow|True image|LSRTM as delivered: correlation $(call score,unprepared)|The flow, then RTM: $(call score,rtm)|The flow, then LSRTM: $(call score,image)"
