# From a contractor's SEG-Y to an image and its quality sheet. The facts and the choices are in survey.par.
#
#   make                        image.segy and quality.html
#   make prepared.html          the sheet of the data alone, to look at before the inversion
#   make plan                   the memory and the time that the inversion will take
#   make LAUNCH='mpirun -n 4'   shares the inversion among ranks
#   make clean                  removes work/, which holds all else
#
# A change to survey.par, or to a file that it names, repeats the steps that it bears on. A cube or table that is
# removed from work/ is made again, and so is all that follows from it.

SHELL := /usr/bin/env bash -e -o pipefail
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: all plan clean again
all: work/v0.H image.segy quality.html

# These keys come before survey.par, which may overrule them.
SEPARATION := calibrate=y denoise=y below-floor=y
INVERSION := mode=primary,mirror ghost=y water-mute=0 holdout=0.1

# The keys that survey.par gives. The check also keeps a file in work/facts for each fact and each tool,
# which changes only when that fact, or one of that tool's keys, does.
ifneq ($(MAKECMDGOALS),clean)
GIVEN := $(or $(shell seamirror check . par=survey.par),$(error Put that right, and run make again))
endif
given = $(filter $(1),$(GIVEN))
facts = $(addprefix work/facts/,$(1))
# $(call leaves,FILES) repeats a step if one of the other files that it writes has gone.
leaves = $(if $(filter-out $(wildcard $(1)),$(1)),again)

# Messages go to the terminal, and to a log for the sheet.
LOGGED = 2>&1 | tee work/$(basename $(@F)).log
# What the run has found, and then what the user says.
PAR := par=work/grid.par par=work/water.par par=survey.par
SURVEY := $(PAR) traces=work/located.csv
SENSORS := p z $(if $(call given,horizontals),h1 h2)

## Read the velocity and the sensors

# $(call words-of,FACT) reads a fact into the array `words`, so that no name of a file passes through make.
words-of = mapfile -s 1 -t words <work/facts/$(1)
READ_VELOCITY = $(if $(call given,cube),cube-window "input=$${words[0]}",segy-read par=survey.par model=y "$${words[@]}")

# segy-read warns that a turned grid needs origin= and azimuth=. Here every step gets them, from grid.par.
work/delivered.H: $(call facts,velocity segy-read)
	$(call words-of,velocity); $(READ_VELOCITY) output=$@ 2>&1 \
	    | sed 's/warning: \(.*\) give other tools origin=/\1 every step gets origin=/' $(LOGGED)

work/grid.par: work/delivered.H
	@sed -n 's/.*\(origin=[^ ]* azimuth=[^ ]*\).*/\1/p' work/delivered.log >$@.new
	@cmp -s $@.new $@ || cp $@.new $@

work/v0.H: work/delivered.H $(call facts,spacing)
ifneq ($(call given,spacing),)
	$(call words-of,spacing); axes=$$(cube-info $< get=axes); \
	    cube-resample <$< interpolation=slowness $$(seq -f "d%g=$${words[0]}" $$axes) output=$@
else
	cube-window <$< output=$@
endif

ADVICE := check hydrophone=, geophone= and components= in survey.par
stop = { echo "make: $(1); $(ADVICE)"; false; }

$(foreach it,$(SENSORS),$(eval work/$(it)-read.H: $(call leaves,work/$(it).csv)))
work/%-read.H: $(call facts,% segy-read)
	$(call words-of,$*); segy-read par=survey.par unit= traces=work/$*.csv "$${words[@]}" output=$@ $(LOGGED) \
	    || $(call stop,the sensor $* could not be read)

work/paired.log: $(SENSORS:%=work/%-read.H)
	@for sensor in $(filter-out p,$(SENSORS)); do \
	    (($$(wc -l <work/p.csv) == $$(wc -l <work/$$sensor.csv))) || $(call stop,p and $$sensor have unequal numbers of traces); \
	    cmp -s <(cut -d, -f1,2,4,5 work/p.csv) <(cut -d, -f1,2,4,5 work/$$sensor.csv) || \
	    echo "make: warning: work/p.csv and work/$$sensor.csv differ in their positions, and the sensors are" \
	        "paired trace by trace; $(ADVICE)"; done $(LOGGED)

## Clean them, find the nodes, and put the clocks right

$(SENSORS:%=work/%-clean.H): work/%-clean.H: work/%-read.H $(call facts,trace-clean) | work/paired.log
	trace-clean <$< par=survey.par report=work/$*-clean.csv output=$@ $(LOGGED)

LOCATE := node-locate par=work/grid.par par=survey.par traces=work/p.csv
water-of = awk -F, 'NR == 1 { for (i = 1; i <= NF; i++) at[$$i] = i } NR == 2 { print "vwater=" $$at["vwater"] }' $(1)

work/located.csv: work/$(if $(call given,hard-floor),down,p-clean).H work/grid.par $(call facts,node-locate hard-floor) \
        $(call leaves,work/nodes.csv)
	$(LOCATE) <$< report=work/nodes.csv output=$@ $(LOGGED)

work/water.par: work/located.csv
	@$(call water-of,work/nodes.csv) >$@

# A hard floor's reflection comes with the direct wave, and makes the nodes seem deeper. The down-going leg lacks it.
work/down.H: work/p-clean.H work/z-clean.H work/grid.par $(call facts,node-locate pz-sum)
	$(LOCATE) <$< report=work/rough-nodes.csv output=work/rough.csv verbose=n
	trace-shift <work/z-clean.H statics=work/rough.csv verbose=n output=work/z-rough.H
	(trace-shift <$< statics=work/rough.csv verbose=n \
	    | pz-sum z=work/z-rough.H calibrate=y $$($(call water-of,work/rough-nodes.csv)) par=work/grid.par par=survey.par \
	        traces=work/rough.csv verbose=n \
	    | cube-window f3=1 n3=1 | trace-shift statics=work/rough.csv undo=y verbose=n output=$@) 2>&1 \
	    | sed 's/warning:/in a first, rough pass:/'

# Every sensor gets the same filters.
FILTERS := $(if $(call given,spreading),| trace-gain $(SURVEY) vel=work/v0.H) \
    $(if $(call given,gap),| trace-decon par=survey.par from=work/p-clean.H) \
    $(if $(call given,flo fhi),| trace-bandpass par=survey.par)

work/%-ready.H: work/%-clean.H work/water.par $(if $(call given,spreading),work/v0.H) \
        $(call facts,trace-shift trace-gain trace-decon trace-bandpass)
	(trace-shift <$< par=survey.par statics=work/located.csv $(strip $(FILTERS)) output=$@) $(LOGGED)

## Part the waves that go up from those that go down, and find the wavelet

# Dropping the horizontals changes no other file, so this one records how many sensors there are.
work/%.sensors:
	@rm -f work/*.sensors; touch $@

work/legs.H: $(SENSORS:%=work/%-ready.H) work/$(words $(SENSORS)).sensors $(call facts,pz-sum) \
        $(call leaves,work/geophones.csv)
	pz-sum <$< $(SEPARATION) $(SURVEY) $(foreach it,$(filter-out p,$(SENSORS)),$(it)=work/$(it)-ready.H) \
	    report=work/geophones.csv output=$@ $(LOGGED)

work/wavelet.H: work/legs.H $(call facts,wavelet-estimate)
	wavelet-estimate <$< ghost=y $(SURVEY) output=$@ $(LOGGED)

## Take out a hard floor's multiples, if hard-floor=y

LEGS := work/$(if $(call given,hard-floor),primaries,legs).H

work/primaries.H: work/legs.H $(call facts,demultiple)
	demultiple <$< $(SURVEY) method=predict output=$@ $(LOGGED)

## Improve the velocity, if bands= asks for it

VELOCITY := work/$(if $(call given,bands),v,v0).H

# An inversion that was stopped goes on from its checkpoint, which lasts until its job changes.
work/fwi.job: work/wavelet.H work/v0.H $(call facts,fwi)
work/lsrtm.job: $(LEGS) work/wavelet.H $(VELOCITY) $(call facts,lsrtm bands hard-floor)
work/fwi.job work/lsrtm.job:
	@rm -f $(@:.job=.state); touch $@

work/fwi.H: work/fwi.job $(call leaves,work/fwi.csv)
	$(LAUNCH) fwi input=work/p-ready.H $(SURVEY) vel=work/v0.H wavelet=work/wavelet.H surface=free niter=15 \
	    log=work/fwi.csv checkpoint=work/fwi.state output=$@ $(LOGGED)

# The image holds what is sharp, so the velocity must not.
work/v.H: work/fwi.H $(call facts,model-split)
	model-split <$< radius=60 $(PAR) output=$@ $(LOGGED)

## Invert

LSRTM := lsrtm input=$(LEGS) $(INVERSION) $(SURVEY) vel=$(VELOCITY) wavelet=work/wavelet.H

plan: $(LEGS) work/wavelet.H work/v0.H
	$(LAUNCH) $(LSRTM) vel=work/v0.H plan=y

work/image.H: work/lsrtm.job $(call facts,niter) $(call leaves,work/misfit.csv work/residual.H)
	$(LAUNCH) $(LSRTM) log=work/misfit.csv residual=work/residual.H checkpoint=work/lsrtm.state output=$@ $(LOGGED)

work/residual.H: work/image.H ;

image.segy: work/image.H $(call facts,segy-write)
	segy-write <$< $(PAR) model=y output=$@ 2>&1 | tee work/image-segy.log

## Draw

# From a gather's table: the window of its nearest line of shots, with 100 to 400 traces if it has so many.
define NEAREST_LINE
function straight(i) { return u[i] * u[at] + v[i] * v[at] > 0.8 * sqrt((u[i]^2 + v[i]^2) * (u[at]^2 + v[at]^2)) }
NR > 1 { u[n] = $$1 - x; v[n] = $$2 - y; x = $$1; y = $$2; offset = (x - $$4)^2 + (y - $$5)^2 }
NR > 1 { if (n < 2 || offset < least) { least = offset; at = n }; n++ }
END {
    for (first = at; first > 0 && at - first < 200 && (straight(first) || at - first < 50); first--);
    for (end = at + 1; end < n && end - at < 200 && (straight(end) || end - at < 50); end++);
    print "f2=" first, "n2=" end - first
}
endef
export NEAREST_LINE

work/shown.par: work/water.par $(call facts,shown-node)
	@$(call words-of,shown-node); node=$${words[0]:-$$(($$(wc -l <work/nodes.csv) / 2))}; \
	    trace-select <work/p-read.H $(SURVEY) gathers=$$node kept=work/shown.csv verbose=n >/dev/null; \
	    echo "gathers=$$node title='Node $$node'" >$@; awk -F, -v n=0 "$$NEAREST_LINE" work/shown.csv >>$@

work/%.gather: work/%.H work/shown.par
	@trace-select <$< $(SURVEY) par=work/shown.par verbose=n | cube-window par=work/shown.par out=stdout output=$@

PLOT := @cube-plot verbose=n
GATHERS := $(PLOT) par=work/shown.par size=1800 aspect=1.3 pclip=95 bar=n

work/sensors.png: $(foreach sensor,p z,$(foreach step,read clean ready,work/$(sensor)-$(step).gather))
	$(GATHERS) $^ columns=3 aspect=0.9 scale=rows output=$@ \
	    titles='Hydrophone as read,Cleaned,Timed and filtered,Geophone as read,Cleaned,Timed and filtered'

work/legs.png: work/p-ready.gather work/legs.gather
	$(GATHERS) $^ columns=3 aspect=0.9 scale=all titles='Hydrophone,Up-going,Down-going' output=$@

work/primaries.png: work/legs.gather work/primaries.gather
	$(GATHERS) $^ columns=4 scale=all titles='Up-going,Down-going,Up less multiples,Down less multiples' output=$@

work/residual.png: $(LEGS:.H=.gather) work/residual.gather
	$(GATHERS) $^ columns=4 scale=all titles='Up-going,Down-going,Residual up,Residual down' output=$@

work/map.png: work/located.csv
	$(PLOT) work/nodes.csv view=map columns=1 traces=$< size=1800 output=$@

STRIP := versus=node aspect=0.12 size=1800
STRIP.fit := range=0:1.05
STRIP.phase := unit=degrees
work/fit.png work/gain.png work/phase.png: work/%.png: work/legs.H
	$(PLOT) work/geophones.csv curves=$* $(STRIP.$*) $(STRIP) output=$@

work/shift.png: work/located.csv
	$(PLOT) work/nodes.csv curves=shift label=clock unit=s $(STRIP) output=$@

work/wavelet.png: work/wavelet.H
	@trace-spectrum <$< db=y verbose=n output=work/spectrum.H
	$(PLOT) $< work/spectrum.H together=n titles=Wavelet,Spectrum columns=2 aspect=0.4 size=1800 output=$@

work/misfit.png: work/image.H
	$(PLOT) work/misfit.csv aspect=0.35 size=1800 output=$@

work/fwi.png: work/v.H
	@cube-math work/v0.H $< expr='100 * (b / a - 1)' label=change unit=% output=work/change.H
	$(PLOT) work/change.H work/fwi.csv color=seismic, titles='Change of the velocity,Misfit' columns=2 output=$@

work/velocity.png: $(VELOCITY) work/located.csv $(call facts,bands)
	$(PLOT) $< $(SURVEY) label=velocity unit=m/s title= size=1800 output=$@

work/image.png: work/image.H
	$(PLOT) $< title= size=1800 output=$@

## The sheets

work/keys.txt: survey.par
	@grep -v '^ *#' $< | grep = >$@

logs = $(1:%=work/%.log)
PRIMARIES := $(if $(call given,hard-floor),primaries)
PREPARED := $(patsubst %,work/%.png,map shift sensors fit gain phase legs $(PRIMARIES) wavelet)
PREPARED_TEXT := work/nodes.csv work/geophones.csv work/keys.txt $(call logs,delivered $(SENSORS:=-read) paired \
    $(SENSORS:=-clean) located $(SENSORS:=-ready) legs $(PRIMARIES) wavelet)
SHEET = @quality-sheet outline=sheet.txt title="$${PWD\#\#*/}" $(filter %.png,$^) $(PREPARED_TEXT) output=$@

prepared.html: $(PREPARED) sheet.txt work/keys.txt
	$(SHEET)
	@echo "Open $@ in a browser."

quality.html: $(PREPARED) $(patsubst %,work/%.png,image velocity misfit residual $(if $(call given,bands),fwi)) \
        image.segy sheet.txt work/keys.txt
	$(SHEET) $(call logs,$(if $(call given,bands),fwi v) image image-segy)
	@echo "The image is image.segy. Open $@ in a browser before you trust it."

clean:
	rm -rf work
