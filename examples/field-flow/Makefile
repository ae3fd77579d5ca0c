# A survey with the flaws of a real one, as SEG-Y, and what the flow of `seamirror new` makes of it.
#
#   make
#   make delivery    only what a contractor would deliver, for the tutorial
#   make VP=path/to/marmousi2_vp.H RHO=path/to/marmousi2_rho.H

NAME := field-flow$(if $(VP),-marmousi)
FIGURES := $(NAME).png correlations.txt leakage.txt
CHOICES := VP RHO
include ../common.mk
.SECONDARY:
.PHONY: delivery

SPACING := $(call full-or-small,10,25)
FPEAK := $(call full-or-small,12,4)
TIME := $(call full-or-small,nt=600 dt=0.004,nt=350 dt=0.012)
ITERATIONS := $(call full-or-small,10,2)
# $(call periods,N) is N tenths of the wavelet's period, in s.
periods = $$(($(1) * 100 / $(FPEAK)))e-3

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
	echo vwater=1500 gap=$(call periods,14) length=$(call periods,12) hard-floor=y niter=$(ITERATIONS) \
	    >>$(FLOW)/survey.par
	$(MAKE) --no-print-directory -C $(FLOW)

$(WORK)/image.H: $(FLOW)/quality.html
	segy-read <$(FLOW)/image.segy model=y output=$@

## How good it is

IMAGING = par=$(FLOW)/survey.par traces=$(FLOW)/work/located.csv vel=$(WORK)/v0.H wavelet=$(FLOW)/work/wavelet.H \
    ghost=y verbose=n

$(WORK)/up.H $(WORK)/down.H: $(WORK)/%.H: $(FLOW)/quality.html
	cube-window <$(FLOW)/work/legs.H f3=$(if $(filter up,$*),0,1) n3=1 output=$@

# Under the nodes, and clear of the sea floor.
TARGET := min1=550 max1=1400 min2=900 max2=3100
$(WORK)/true.H: $(WORK)/v0.H ;
$(WORK)/%.target: $(WORK)/%.H
	cube-window <$< $(TARGET) out=stdout output=$@

# Whatever down-going energy is left in the up-going leg images in the right place as a mirror. For comparison,
# the hydrophone alone is an up-going leg that has kept all of it.
$(WORK)/hydrophone.H: $(FLOW)/quality.html
	cube-window <$(FLOW)/work/p-ready.H output=$@

LEAKS := down up hydrophone
$(LEAKS:%=$(WORK)/%-as-mirror.H): $(WORK)/%-as-mirror.H: $(WORK)/%.H
	trace-mute <$< traces=$(FLOW)/work/located.csv event=bounce after=$(call periods,12) | rtm $(IMAGING) mode=mirror output=$@

$(WORK)/correlations.txt: $(WORK)/image.target | $(WORK)/true.target
	$(call correlations,$(WORK)/true.target)

$(WORK)/leakage.txt: $(WORK)/up-as-mirror.target $(WORK)/hydrophone-as-mirror.target | $(WORK)/down-as-mirror.target
	$(call correlations,$(WORK)/down-as-mirror.target)

$(WORK)/$(NAME).png: $(WORK)/true.H $(WORK)/image.H $(WORK)/down-as-mirror.H $(WORK)/up-as-mirror.H
	cube-plot $^ columns=2 size=1300 scale=a,b,leak,leak bar=n nodes=$(WORK)/nodes.csv \
	    titles='True image,Joint LSRTM,Down-going as mirror,Up-going as mirror: leakage' \
	    output=$@
