# RTM of over/under data under a reflecting top, of their up-going part, and LSRTM of them.

FIGURES := over-under.png
include ../common.mk

SPACING := $(call full-or-small,10,20)
BAND := $(call full-or-small,fpeak=12 nt=750 dt=0.004,fpeak=5 nt=300 dt=0.01)
ITERATIONS := $(call full-or-small,60,2)
WAVES = sources=$(WORK)/source.csv surface=free order=8 $(BAND)
IMAGING = $(WAVES) receivers=$(WORK)/both.csv vel=$(WORK)/water.H seabed=550
IMAGES := rtm-pair rtm-up lsrtm

$(WORK)/water.H: $(START)
	cube-math n1=$$((1900 / $(SPACING) + 1)) d1=$(SPACING) n2=$$((4000 / $(SPACING) + 1)) d2=$(SPACING) \
	    label1=z unit1=m label2=x unit2=m expr=1500 output=$@

# The reflector is a step in density, with a reflection coefficient of 0.4 at every angle.
$(WORK)/density.H: $(WORK)/water.H
	cube-math <$< expr='if(x1 < 800, 1000, 2333)' output=$@

$(WORK)/source.csv: $(START)
	printf 'x,z\n2000,10\n' $(TO_TARGET)

DEPTH.over := 480
DEPTH.under := 500
$(WORK)/over.csv $(WORK)/under.csv: $(WORK)/%.csv: $(START)
	seq -f '%g,$(DEPTH.$*)' 0 $(SPACING) 4000 $(TO_TARGET)

$(WORK)/both.csv: $(WORK)/over.csv $(WORK)/under.csv
	cat $^ $(TO_TARGET)

# Every multiple is in the data. Only the direct arrival is taken out.
$(WORK)/over.H $(WORK)/under.H: $(WORK)/%.H: $(WORK)/water.H $(WORK)/density.H $(WORK)/source.csv $(WORK)/%.csv
	wave-model <$< $(WAVES) receivers=$(WORK)/$*.csv output=$(WORK)/direct-$*.H
	wave-model <$< $(WAVES) receivers=$(WORK)/$*.csv rho=$(WORK)/density.H \
	    | cube-math $(WORK)/direct-$*.H expr='in - a' output=$@

$(WORK)/pair.H: $(WORK)/over.H $(WORK)/under.H
	cube-cat $^ axis=3 output=$@

# S'(S d) with the down-going leg set to zero: over/under data again, but of waves that go up.
$(WORK)/up.H: $(WORK)/pair.H
	up-down <$< dz=20 | cube-math expr='in * (i3 == 0)' | up-down dz=20 adj=y output=$@

$(WORK)/rtm-pair.H $(WORK)/rtm-up.H: $(WORK)/rtm-%.H: $(WORK)/%.H $(WORK)/both.csv
	$(RTM) <$< $(IMAGING) output=$@

$(WORK)/lsrtm.H: $(WORK)/pair.H $(WORK)/both.csv
	lsrtm <$< $(IMAGING) niter=$(ITERATIONS) precondition=none verbose=n output=$@

# $(call level,CUBE,DEPTH) is the strength of a level event within 60 m of that depth.
level = $(call peak,$(1),min1=$$(($(2) - 60)) max1=$$(($(2) + 60)) min2=1500 max2=2500)

# All images lose the long wavelengths that only LSRTM restores, and are scaled by the true reflector.
$(IMAGES:%=$(WORK)/%.shown): $(WORK)/%.shown: $(WORK)/%.H
	trace-bandpass <$< flo=$(call full-or-small,0.01,0.004) poles=3 output=$(WORK)/$*-cut.H
	cube-math <$(WORK)/$*-cut.H expr="in / $(call level,$(WORK)/$*-cut.H,800)" \
	    | cube-window min1=650 max1=1700 min2=1300 max2=2700 out=stdout output=$@

$(IMAGES:%=$(WORK)/%.score): %.score: %.shown
	echo "$(call decibels,$(call level,$<,1100),1) and $(call decibels,$(call level,$<,1300),1)" $(TO_TARGET)

$(WORK)/over-under.png: $(call panels,$(IMAGES))
	cube-plot $(SHOWN) columns=3 size=1600 clip=0.15 bar=n title='False reflectors at 1100 and 1300 m' output=$@ \
	    titles="RTM: $(call score,rtm-pair)|Up-going RTM: $(call score,rtm-up)|LSRTM: $(call score,lsrtm)"
