# What the examples share. Each sets FIGURES, includes this file, and writes only under $(WORK).
#
#   make            builds the tools, then the figures
#   make SMALL=y    a version of a few seconds, under work/small
#   make BIN=DIR    uses the tools in DIR, and builds none
#   make publish    copies the figures to docs/figures
#   make clean
#
# A rule that reads nothing from $(WORK) depends on $(START). Tools write with output=$@, which appears whole or
# not at all; other commands end in $(TO_TARGET). A change to any variable named in CHOICES starts the work again.

ROOT := $(dir $(lastword $(MAKEFILE_LIST)))..
DATA := $(ROOT)/data
WORK := $(if $(filter y,$(SMALL)),work/small,work)
TO_TARGET = >$@.part && mv $@.part $@

SHELL := /usr/bin/env bash -e -o pipefail
.DELETE_ON_ERROR:
.SUFFIXES:
.DEFAULT_GOAL := all
unexport DATAPATH

# $(call full-or-small,A,B) is B under SMALL=y, and otherwise A.
full-or-small = $(if $(filter y,$(SMALL)),$(2),$(1))

# $(call located,PATH) finds a path from the folder in which make was typed, or else from the example's.
export CALLER ?= $(PWD)
located = $(if $(1),$(shell if test -e "$(CALLER)/$(1)"; then echo "$(CALLER)/$(1)"; else echo "$(1)"; fi))
# $(call prerequisite,PATH) is a path that may hold spaces, as a rule must name it.
prerequisite = $(subst $() ,\ ,$(1))

# $(call noisy,SHARE,SEED) is a filter that adds white noise, as a share of its input's rms.
noisy = cube-math expr='in + $(1) * rms(in) * randn()' seed=$(2)
# $(call record,SURVEY,SHARE) models full waves in the first prerequisite, under a free surface, on a hydrophone and
# a geophone with that much noise each, and separates them into legs.
record = wave-model <$< $(1) surface=free vz=$(@:.H=-vz.H) | $(call noisy,$(2),1) output=$(@:.H=-p.H); \
    cube-math <$(@:.H=-vz.H) expr='-1000*1500*in' | $(call noisy,$(2),2) output=$(@:.H=-z.H); \
    pz-sum <$(@:.H=-p.H) z=$(@:.H=-z.H) $(1) obliquity=y
# RTM at its best, as the baseline that LSRTM has to beat.
RTM := rtm precondition=illumination,balance,whiten,laplacian
# $(call panels,NAMES) is what a figure of those images needs, $(SHOWN) the cubes among that, and
# $(call score,NAME) the number for a title.
panels = $(foreach name,$(1),$(WORK)/$(name).shown $(WORK)/$(name).score)
SHOWN = $(filter %.shown,$^)
score = $$(cat $(WORK)/$(1).score)
# $(call correlation,TRUTH) is a filter that prints its input's correlation with that cube.
correlation = cube-info against=$(1) get=correlation | LC_ALL=C xargs printf '%.2f\n' | sed s/-0.00/0.00/
# $(call peak,CUBE,WINDOW) is the largest amplitude of that window's mean trace, and $(call decibels,A,B) their ratio.
peak = $$(cube-window <$(1) $(2) | cube-math reduce=mean along=2 | cube-info get=maxabs)
decibels = $$(LC_ALL=C awk "BEGIN { printf \"%.0f dB\", 20 * log($(1) / $(2)) / log(10) }" | sed s/-/−/)

.PHONY: all tools publish clean

# An example of public data names in NEEDS the variable that gives their path, and is skipped without it.
ABOUT.MARMOUSI := the Marmousi2 velocity in m/s
ABOUT.SEGY := obs_vertical.segy
ifneq ($(if $(NEEDS),$($(NEEDS)),nothing),)
all: $(FIGURES:%=$(WORK)/%)
else
FIGURES :=
all:
	@echo "Skipping $(notdir $(CURDIR)): give $(NEEDS)= the path of $(ABOUT.$(NEEDS))"
endif

ifdef BIN
TOOLS := $(call prerequisite,$(call located,$(BIN))/cube-plot)
export PATH := $(shell cd "$(call located,$(BIN))" && pwd):$(PATH)
else
TOOLS := $(ROOT)/target/release/.built
export PATH := $(abspath $(ROOT))/target/release:$(PATH)
$(TOOLS): $(ROOT)/Cargo.toml $(ROOT)/Cargo.lock $(shell find $(ROOT)/src $(ROOT)/bins -name '*.rs')
	cd $(ROOT) && cargo build --release --locked --target-dir target
	@touch $@
endif
tools: $(TOOLS)

START := $(WORK)/.start-$(firstword $(shell echo "$(foreach name,$(NEEDS) $(CHOICES),$($(name)))" | cksum))
$(START): $(TOOLS) $(MAKEFILE_LIST)
	@mkdir -p $(WORK) && rm -f $(WORK)/.start-* && touch $@

# The faulted middle of Marmousi2, from x = 6 to 13 km, on cells of the example's FINE.
$(WORK)/marmousi2.H: $(call prerequisite,$(call located,$(MARMOUSI))) $(START)
	cube-resample input="$(call located,$(MARMOUSI))" d1=$(FINE) d2=$(FINE) interpolation=slowness \
	    | cube-window max1=2000 min2=6000 max2=13000 | cube-math o2=0 label=Velocity unit=m/s output=$@

# A figure shows the example's WINDOW of each image, and scores just that: by its correlation with true.H.
.PRECIOUS: $(WORK)/%.shown
$(WORK)/%.shown: $(WORK)/%.H
	cube-window <$< $(WINDOW) out=stdout output=$@

$(WORK)/%.score: $(WORK)/%.shown $(WORK)/true.shown
	<$< $(call correlation,$(WORK)/true.shown) $(TO_TARGET)

publish: all
	$(if $(filter y,$(SMALL)),$(error The small figures are not for the manual; leave out SMALL=y))
	$(if $(filter %.png,$(FIGURES)),cp $(addprefix $(WORK)/,$(filter %.png,$(FIGURES))) $(ROOT)/docs/figures/)

clean:
	rm -rf $(WORK)
