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
# $(call skip,REASON) is the recipe of an example that lacks its public data.
skip = @echo "Skipping $(notdir $(CURDIR)): $(1)"
# $(call correlations,TRUTH) is the recipe of a table: each prerequisite, and its correlation with that cube.
correlations = for image in $(^:$(WORK)/%=%); do \
    printf '%s ' $$image; cube-info $(WORK)/$$image against=$(1) get=correlation; done >$@.part; mv $@.part $@; cat $@

.PHONY: all tools publish clean
all: $(FIGURES:%=$(WORK)/%)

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

START := $(WORK)/.start-$(firstword $(shell echo "$(foreach name,$(CHOICES),$($(name)))" | cksum))
$(START): $(TOOLS) $(MAKEFILE_LIST)
	@mkdir -p $(WORK) && rm -f $(WORK)/.start-* && touch $@

publish: all
	$(if $(filter y,$(SMALL)),$(error The small figures are not for the manual; leave out SMALL=y))
	$(if $(filter %.png,$(FIGURES)),cp $(addprefix $(WORK)/,$(filter %.png,$(FIGURES))) $(ROOT)/docs/figures/)

clean:
	rm -rf $(WORK)
