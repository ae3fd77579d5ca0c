# The same data, from tilted, lossy rock with a light lens, imaged with more and more of what is known of it.

FIGURES := rock.png
include ../common.mk

SPACING := $(call full-or-small,10,25)
BAND := $(call full-or-small,fpeak=11 nt=400 dt=0.004,fpeak=4 nt=130 dt=0.012)
ITERATIONS := $(call full-or-small,8,1)
SURVEY := par=$(WORK)/survey.p
ROCK := $(addprefix $(WORK)/,velocity.H density.H epsilon.H delta.H tilt.H q.H)

# Each image knows what the one before it does, and one thing more.
KNOWN.isotropic :=
KNOWN.vti := epsilon=$(WORK)/epsilon.H delta=$(WORK)/delta.H
KNOWN.tti := $(KNOWN.vti) tilt=$(WORK)/tilt.H
KNOWN.lossy := $(KNOWN.tti) q=$(WORK)/q.H
KNOWN.both := $(KNOWN.lossy) scatter=velocity,density
IMAGES := $(addprefix $(WORK)/,isotropic.H vti.H tti.H lossy.H)

$(ROCK): $(WORK)/%.H: earth.toml $(START)
	make-model <$< part=$* spacing=$(SPACING) output=$@

$(WORK)/nodes.csv $(WORK)/shots.csv: $(WORK)/%.csv: earth.toml $(START)
	make-model <$< part=$* output=$@

$(WORK)/v0.H: $(ROCK)
	model-split <$< radius=50 seabed=270 rho=$(WORK)/density.H rho0=$(WORK)/rho0.H \
	    scatter=velocity,density image=$(WORK)/parts.H output=$@

$(WORK)/survey.p: $(WORK)/v0.H $(WORK)/nodes.csv $(WORK)/shots.csv
	echo vel=$< rho=$(@D)/rho0.H nodes=$(@D)/nodes.csv shots=$(@D)/shots.csv seabed=270 $(BAND) $(TO_TARGET)

# Full modelling, less the direct wave and the sea floor's reflection, with noise.
$(WORK)/background.H: $(WORK)/survey.p
	wave-model <$(WORK)/v0.H $(SURVEY) $(KNOWN.lossy) output=$@

$(WORK)/data.H: $(WORK)/background.H
	wave-model <$(WORK)/velocity.H $(SURVEY) $(KNOWN.lossy) rho=$(WORK)/density.H \
	    | cube-math $< expr='in - background' | $(call noisy,0.1,1) output=$@

$(IMAGES) $(WORK)/both.H: $(WORK)/%.H: $(WORK)/data.H
	lsrtm <$< $(SURVEY) $(KNOWN.$*) niter=$(ITERATIONS) output=$@

# What reflects at normal incidence is the sum of the two parts.
$(WORK)/parts.H: $(WORK)/v0.H ;

$(WORK)/true.H: $(WORK)/parts.H
	cube-math <$< reduce=sum along=3 output=$@

$(WORK)/sum.H: $(WORK)/both.H
	cube-math <$< reduce=sum along=3 output=$@

$(WORK)/%-density.H: $(WORK)/%.H
	cube-window <$< f3=1 n3=1 output=$@

$(WORK)/rock.png: $(WORK)/true.shown $(call panels,isotropic vti tti lossy sum) $(WORK)/parts-density.shown $(WORK)/both-density.shown
	cube-plot $(SHOWN) columns=2 size=1400 scale=all output=$@ \
	    titles="True image|Isotropic: correlation $(call score,isotropic)|With epsilon and delta: $(call score,vti)|With the tilt too: $(call score,tti)|With Q too: $(call score,lossy)|Velocity plus density: $(call score,sum)|True density|Density"
