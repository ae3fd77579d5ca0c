# From a contractor's SEG-Y to a joint image, on full-wave data with the flaws of a real survey.
#
#   make
#   make VP=path/to/marmousi2_vp.H RHO=path/to/marmousi2_rho.H

NAME := field-flow$(if $(VP),-marmousi)
FIGURES := $(NAME)-data.png $(NAME).png correlations.txt leakage.txt
CHOICES := VP RHO
include ../common.mk
.SECONDARY:

SPACING := $(call full-or-small,10,25)
FPEAK := $(call full-or-small,12,4)
TIME := $(call full-or-small,nt=600 dt=0.004,nt=350 dt=0.012)
ITERATIONS := $(call full-or-small,10,2)
SURVEY = traces=$(WORK)/traces.csv
IMAGING = $(SURVEY) vel=$(WORK)/v0.H wavelet=$(WORK)/wavelet.H ghost=y seabed=$(FLOOR) order=8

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

# Noise, at 3% of each node's rms.
$(WORK)/pressure.segy: KIND := 11
$(WORK)/geophone.segy: KIND := 12
$(WORK)/%.segy: $(WORK)/%.H
	cube-math <$< reduce=rms along=1 | cube-math reduce=rms along=2 output=$(WORK)/$*-rms.H
	cube-math <$< $(WORK)/$*-rms.H expr='in + 0.03 * a * randn()' seed=$(KIND) \
	    | segy-write nodes=$(WORK)/nodes.csv shots=$(WORK)/shots.csv kind=$(KIND) output=$@

## The flow

$(WORK)/p.H: $(WORK)/pressure.segy
	segy-read <$< $(SURVEY) output=$@

$(WORK)/z.H: $(WORK)/geophone.segy
	segy-read <$< output=$@

$(WORK)/raw-legs.H: $(WORK)/p.H $(WORK)/z.H
	pz-sum <$< z=$(WORK)/z.H calibrate=y below-floor=y $(SURVEY) report=$(WORK)/geophones.csv output=$@

# The gap spares the main pulse, and the predictor ends before the first water bounce.
DECON = trace-decon gap=$$((1400 / $(FPEAK)))e-3 length=$$((1200 / $(FPEAK)))e-3
$(WORK)/legs.H: $(WORK)/raw-legs.H
	$(DECON) <$< output=$@

$(WORK)/up.H: $(WORK)/legs.H
	cube-window <$< f3=0 n3=1 output=$@

$(WORK)/down.H: $(WORK)/legs.H
	cube-window <$< f3=1 n3=1 output=$@

$(WORK)/wavelet.H: $(WORK)/down.H
	wavelet-estimate <$< $(SURVEY) ghost=y output=$@

# The sea floor is in the velocity and not in the image, so each leg's reflection from it is muted. The mute is a
# weight: zeros in the data would be fitted like any other samples.
MUTE = $(SURVEY) after=$$((1200 / $(FPEAK)))e-3
$(WORK)/primary-mute.H: $(WORK)/up.H
	trace-mute <$< $(MUTE) event=direct as-weight=y output=$@

$(WORK)/mirror-mute.H: $(WORK)/down.H
	trace-mute <$< $(MUTE) event=bounce as-weight=y output=$@

$(WORK)/joint-mute.H: $(WORK)/primary-mute.H $(WORK)/mirror-mute.H
	cube-cat $^ axis=3 output=$@

FIT.primary = input=$(WORK)/up.H mode=primary
FIT.mirror = input=$(WORK)/down.H mode=mirror
FIT.joint = input=$(WORK)/legs.H mode=primary,mirror
LEGS := primary mirror joint
$(LEGS:%=$(WORK)/lsrtm-%.H): $(WORK)/lsrtm-%.H: $(WORK)/%-mute.H $(WORK)/v0.H $(WORK)/wavelet.H
	lsrtm $(FIT.$*) weight=$< $(IMAGING) niter=$(ITERATIONS) log=$(WORK)/$*.csv verbose=n output=$@

## How good it is

# Under the nodes, and clear of the sea floor.
TARGET := min1=550 max1=1400 min2=900 max2=3100
$(WORK)/true.H: $(WORK)/v0.H ;
$(WORK)/%.target: $(WORK)/%.H
	cube-window <$< $(TARGET) out=stdout output=$@

# Whatever down-going energy is left in the up-going leg images in the right place as a mirror. For comparison,
# the hydrophone alone is an up-going leg that has kept all of it.
$(WORK)/hydrophone.H: $(WORK)/p.H $(WORK)/raw-legs.H
	$(DECON) <$< from=$(WORK)/raw-legs.H output=$@

LEAKS := down up hydrophone
$(LEAKS:%=$(WORK)/%-as-mirror.H): $(WORK)/%-as-mirror.H: $(WORK)/%.H $(WORK)/v0.H $(WORK)/wavelet.H
	trace-mute <$< $(MUTE) event=bounce | rtm $(IMAGING) mode=mirror output=$@

$(WORK)/correlations.txt: $(LEGS:%=$(WORK)/lsrtm-%.target) | $(WORK)/true.target
	$(call correlations,$(WORK)/true.target)

$(WORK)/leakage.txt: $(WORK)/up-as-mirror.target $(WORK)/hydrophone-as-mirror.target | $(WORK)/down-as-mirror.target
	$(call correlations,$(WORK)/down-as-mirror.target)

$(WORK)/%.node: $(WORK)/%.H
	cube-window <$< f2=804 n2=201 | cube-math o2=0 d2=20 label2='Shot x' unit2=m out=stdout output=$@

$(WORK)/$(NAME)-data.png: $(WORK)/p.node $(WORK)/z.node $(WORK)/up.node $(WORK)/down.node
	cube-plot $^ columns=4 size=1300 aspect=1.5 pclip=96 scale=p,z,p,p bar=n \
	    titles='Hydrophone,Raw geophone,Up-going,Down-going' output=$@

$(WORK)/$(NAME).png: $(WORK)/true.H $(LEGS:%=$(WORK)/lsrtm-%.H) $(WORK)/down-as-mirror.H $(WORK)/up-as-mirror.H
	cube-plot $^ columns=2 size=1300 scale=a,b,c,d,leak,leak bar=n nodes=$(WORK)/nodes.csv \
	    titles='True image,Primary LSRTM,Mirror LSRTM,Joint LSRTM,Down-going as mirror,Up-going as mirror: leakage' \
	    output=$@
