# RTM of over/under data under a reflecting top, of their up- and down-going parts, and LSRTM of them.

FIGURES := over-under.png false-reflectors.txt
include ../common.mk

SPACING := $(call full-or-small,10,20)
BAND := $(call full-or-small,fpeak=12 nt=750 dt=0.004,fpeak=5 nt=300 dt=0.01)
ITERATIONS := $(call full-or-small,60,2)
WAVES = sources=$(WORK)/source.csv surface=free order=8 $(BAND)
IMAGING = $(WAVES) receivers=$(WORK)/both.csv vel=$(WORK)/water.H seabed=550
IMAGES := rtm-pair rtm-up rtm-down lsrtm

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

# S'(S d) with one leg set to zero: over/under data again, but of waves that go one way.
LEG.up := 0
LEG.down := 1
$(WORK)/up.H $(WORK)/down.H: $(WORK)/%.H: $(WORK)/pair.H
	up-down <$< dz=20 | cube-math expr='in * (i3 == $(LEG.$*))' | up-down dz=20 adj=y output=$@

$(WORK)/rtm-pair.H $(WORK)/rtm-up.H $(WORK)/rtm-down.H: $(WORK)/rtm-%.H: $(WORK)/%.H $(WORK)/both.csv
	rtm <$< $(IMAGING) output=$@

$(WORK)/lsrtm.H: $(WORK)/pair.H $(WORK)/both.csv
	lsrtm <$< $(IMAGING) niter=$(ITERATIONS) precondition=none log=$(WORK)/lsrtm.csv verbose=n output=$@

# LSRTM has a wider band than RTM. For a fair comparison, all images lose the wavenumbers that RTM lacks.
$(IMAGES:%=$(WORK)/%.cut.H): $(WORK)/%.cut.H: $(WORK)/%.H
	trace-bandpass <$< flo=$(call full-or-small,0.014,0.006) poles=4 output=$@

# Each image under the source, as a share of the true reflector's rms.
rms = $$(cube-window <$(1) min1=$$(($(2) - 60)) max1=$$(($(2) + 60)) min2=1800 max2=2200 | cube-info get=rms)
$(IMAGES:%=$(WORK)/%.scaled.H): $(WORK)/%.scaled.H: $(WORK)/%.cut.H
	cube-math <$< expr="in / $(call rms,$<,800)" | cube-window min2=200 max2=3800 output=$@

$(WORK)/over-under.png: $(IMAGES:%=$(WORK)/%.scaled.H)
	cube-plot $^ columns=2 size=1300 clip=0.4 bar=n letters=y sources=$(WORK)/source.csv lines=500 \
	    titles='RTM of the pair,RTM of its up-going part,RTM of its down-going part,LSRTM of the pair' output=$@

$(WORK)/false-reflectors.txt: $(IMAGES:%=$(WORK)/%.scaled.H)
	for image in $(IMAGES); do \
	    printf '%-9s at 1100 m %.3f  at 1300 m %.3f\n' $$image \
	        $(call rms,$(WORK)/$$image.scaled.H,1100) $(call rms,$(WORK)/$$image.scaled.H,1300); \
	done $(TO_TARGET)
	@cat $@
