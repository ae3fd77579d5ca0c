# The same elastic records, imaged from their up- and down-going waves, from the whole record, and from converted waves.

FIGURES := elastic.png
include ../common.mk

SPACING := $(call full-or-small,10,25)
BAND := $(call full-or-small,fpeak=10 nt=550 dt=0.004,fpeak=4 nt=150 dt=0.012)
ITERATIONS := $(call full-or-small,10,1)
SURVEY := par=$(WORK)/survey.p
SOLID := rho=gardner vs=mudrock
WINDOW := min1=330 max1=1050 min2=400 max2=2000

# Folded beds, cut by a fault, under 305 m of water.
AGE := (x1 + 60 * exp(-((x2 - 900) / 350)^2) - 50 * (x2 > 1250 + 0.5 * x1))
BEDS := 150 * ($(AGE) > 480) - 200 * ($(AGE) > 600) + 250 * ($(AGE) > 700) - 150 * ($(AGE) > 820) + 250 * ($(AGE) > 930)
$(WORK)/v.H: $(START)
	cube-math n1=$$((1200 / $(SPACING) + 1)) d1=$(SPACING) n2=$$((2400 / $(SPACING) + 1)) d2=$(SPACING) \
	    label1=Depth unit1=m label2=x unit2=m expr='if(x1 < 305, 1500, 1900 + 0.5 * x1 + $(BEDS))' output=$@

# Gardner's density makes the impedance change 1.25 times as much as the velocity.
$(WORK)/true.H: $(WORK)/v0.H
	cube-math <$(WORK)/m.H expr='1.25 * in' output=$@

$(WORK)/v0.H: $(WORK)/v.H
	model-split <$< radius=70 seabed=305 image=$(WORK)/m.H output=$@

$(WORK)/survey.p: $(WORK)/v0.H
	(echo x,z; seq -f %g,305 325 250 2075) >$(@D)/nodes.csv
	(echo x,z; seq -f %g,10 0 $(call full-or-small,25,50) 2400) >$(@D)/shots.csv
	echo vel=$< nodes=$(@D)/nodes.csv shots=$(@D)/shots.csv seabed=305 $(BAND) $(TO_TARGET)

$(WORK)/p.H: $(WORK)/survey.p
	wave-model <$(WORK)/v.H $(SURVEY) $(SOLID) surface=free vz=$(WORK)/vz.H vx=$(WORK)/vx.H | $(call noisy,0.02,1) output=$@

$(WORK)/legs.H: $(WORK)/p.H
	$(call noisy,0.02,2) <$(WORK)/vz.H output=$(WORK)/z.H
	pz-sum <$< z=$(WORK)/z.H $(SURVEY) calibrate=y below-floor=y | demultiple $(SURVEY) \
	    | lsrtm $(SURVEY) impedance=y holdout=0.1 niter=$(ITERATIONS) output=$@

$(WORK)/whole.H: $(WORK)/p.H
	fwi <$< $(SURVEY) $(SOLID) surface=free invert=velocity,shear niter=$(ITERATIONS) image=$@ output=$(WORK)/v1.H

$(WORK)/converted.H: $(WORK)/p.H
	$(call noisy,0.02,3) <$(WORK)/vx.H \
	    | lsrtm $(SURVEY) $(SOLID) surface=free scatter=shear niter=$(ITERATIONS) output=$@

$(WORK)/elastic.png: $(WORK)/true.shown $(call panels,legs whole converted)
	cube-plot $(SHOWN) columns=2 size=1400 scale=each bar=n output=$@ \
	    titles="True image|Up- and down-going waves: correlation $(call score,legs)|Whole records: $(call score,whole)|Converted waves: $(call score,converted)"
