# Runs every example: each folder here that has a Makefile. common.mk lists the targets and variables.

EXAMPLES := $(patsubst %/Makefile,%,$(wildcard */Makefile))
GOAL := $(firstword $(filter publish clean,$(MAKECMDGOALS)) all)

include common.mk

.PHONY: $(EXAMPLES)
all publish clean: $(EXAMPLES)

# The tools come first, so that examples which run side by side do not each start to build them.
$(EXAMPLES): $(if $(filter clean,$(GOAL)),,$(TOOLS))
	@$(MAKE) --no-print-directory -C $@ $(GOAL)
