# From a contractor's SEG-Y to an image and its quality sheet. The facts and the choices are in survey.par.
#
#   make                  image.segy, the same as reflectivity in depth and in time, and quality.html
#   make prepared.html    the sheet of the data alone, to look at before the inversion
#   make plan             the memory and the time that the inversion will take
#   make clean            removes work/, which holds all else
#   make LAUNCH='mpirun -n 4 --bind-to none'    shares the inversions among ranks
#
# A step is repeated when its inputs change. Those include work/facts/TOOL, which seamirror check rewrites whenever
# one of that tool's keys changes. A line such as "A B: C ;" says that the step which makes C also writes A and B.

SHELL := /usr/bin/env bash -e -o pipefail
.DELETE_ON_ERROR:
.SUFFIXES:
.PHONY: all plan clean
all: image.segy reflectivity.segy reflectivity-time.segy quality.html

ifneq ($(MAKECMDGOALS),clean)
GIVEN := $(or $(shell seamirror check . par=survey.par),$(error Put that right, and run make again))
endif

# Of two equal keys the later one wins, so survey.par overrules what stands before it.
SEPARATION := calibrate=y denoise=y below-floor=y
INVERSION := mode=primary,mirror ghost=y water-mute=0 impedance=y holdout=0.1
ELASTIC := vs=mudrock invert=velocity,shear image=work/full-wave.H vs-out=work/vs.H
FIELD := par=survey.par vel=work/delivered.H traces=work/located.csv
WAVES := par=survey.par par=work/rock.par wavelet=work/wavelet.H traces=work/located.csv
# Each step leaves a log. A quiet step shows it only if it fails.
LOG = 2>&1 | tee $(basename $@).log
QUIET = 2>$(basename $@).log || { cat $(basename $@).log; false; }

# What survey.par switches on or off.
SENSORS := p z $(if $(filter horizontals,$(GIVEN)),h1 h2)
HORIZONTALS := $(if $(filter horizontals,$(GIVEN)),h1=work/h1-ready.H h2=work/h2-ready.H x-out=work/x.H y-out=work/y.H)
READ_VELOCITY := $(if $(filter cube,$(GIVEN)),cube-math,segy-read par=survey.par model=y)
BANDPASS := $(if $(filter flo fhi,$(GIVEN)),| trace-bandpass par=survey.par)
SOFT_FLOOR := $(filter soft-floor,$(GIVEN))
NEAR := $(if $(filter min-offset max-offset,$(GIVEN)),-near)
FULL_WAVE := $(filter full-wave,$(GIVEN))
FWI := $(filter bands full-wave,$(GIVEN))
MONITOR := $(filter monitor-hydrophone,$(GIVEN))
VELOCITY := $(if $(FWI),work/v.H,work/v0.H)

## Read the velocity and each sensor, and take out spikes, swell and clipping

work/delivered.H: work/facts/velocity work/facts/segy-read
	$(READ_VELOCITY) @work/facts/velocity output=$@ $(LOG)

work/%.csv: work/%-read.H ;
$(SENSORS:%=work/%-read.H): work/%-read.H: work/facts/% work/facts/segy-read
	segy-read par=survey.par @$< unit= traces=work/$*.csv output=$@ $(LOG) \
	    || { echo 'make: check hydrophone=, geophone= and components= in survey.par'; false; }

work/paired.log: $(SENSORS:%=work/%.csv)
	seamirror pair $^ 2>&1 | tee $@.part; mv $@.part $@

$(SENSORS:%=work/%-clean.H): work/%-clean.H: work/%-read.H work/facts/trace-clean | work/paired.log
	trace-clean <$< par=survey.par report=work/$*-clean.csv output=$@ $(LOG)

## Find the nodes' positions, their clock errors and the tides

# A hard floor's reflection makes the nodes seem deeper. The down-going leg lacks it, so a rough pass makes that leg.
work/rough.csv: work/p-clean.H work/delivered.H work/facts/node-locate
	node-locate <$< $(FIELD) traces=work/p.csv output=$@ $(QUIET)

work/down.H: work/p-clean.H work/z-clean.H work/rough.csv work/facts/pz-sum
	trace-shift <work/z-clean.H statics=work/rough.csv output=work/z-rough.H $(QUIET)
	(trace-shift <$< statics=work/rough.csv | pz-sum z=work/z-rough.H calibrate=y $(FIELD) traces=work/rough.csv \
	    | cube-window f3=1 n3=1 | trace-shift statics=work/rough.csv undo=y output=$@) $(QUIET)

work/nodes.csv: work/located.csv ;
work/located.csv: work/$(if $(SOFT_FLOOR),p-clean,down).H work/delivered.H work/facts/node-locate work/facts/hard-floor
	node-locate <$< $(FIELD) traces=work/p.csv report=work/nodes.csv output=$@ $(LOG)

## Correct every sensor alike: for clocks and tides, for point sources along a line, and for the gun's bubble

# The spreading and the bubble are measured on this hydrophone.
work/p-timed.H: work/p-clean.H work/located.csv work/facts/trace-shift
	trace-shift <$< par=survey.par statics=work/located.csv output=$@ $(QUIET)

$(SENSORS:%=work/%-ready.H): work/%-ready.H: work/%-clean.H work/p-timed.H \
        work/facts/trace-gain work/facts/trace-decon work/facts/trace-bandpass
	(trace-shift <$< par=survey.par statics=work/located.csv \
	    | trace-gain spreading=auto $(FIELD) from=work/p-timed.H \
	    | trace-decon bubble=y $(FIELD) from=work/p-timed.H $(BANDPASS) output=$@) $(LOG)

## Separate the up-going leg from the down-going one, find the wavelet, and take out the sea floor's multiples

work/geophones.csv work/hydrophone.H: work/legs.H ;
work/legs.H: $(SENSORS:%=work/%-ready.H) work/facts/pz-sum work/facts/sensors
	@rm -f work/geophones.csv work/hydrophone.H
	pz-sum <$< z=work/z-ready.H $(HORIZONTALS) $(SEPARATION) $(FIELD) \
	    report=work/geophones.csv p-out=work/hydrophone.H output=$@ $(LOG)

work/wavelet.H: work/legs.H work/facts/wavelet-estimate
	wavelet-estimate <$< ghost=y $(FIELD) output=$@ $(LOG)

work/primaries.H: work/legs.H work/facts/demultiple work/facts/hard-floor
	$(if $(SOFT_FLOOR),cube-window,demultiple $(FIELD) method=predict) <$< output=$@ $(LOG)

# Traces outside min-offset= and max-offset= become zeros, which no fit uses.
work/primaries-near.H work/hydrophone-near.H: work/%-near.H: work/%.H work/facts/min-offset work/facts/max-offset
	trace-mute <$< $(FIELD) event=none output=$@

## Make the velocity's cells fine enough for the wavelet. With bands= or full-wave=y, improve the velocity too

work/rock.par: work/v0.H ;
work/v0.H: work/delivered.H work/wavelet.H work/facts/model-refine
	model-refine <$< par=survey.par wavelet=work/wavelet.H rock-par=work/rock.par output=$@ $(LOG)

# A new job drops the checkpoint of the last one.
work/fwi.job: work/hydrophone$(NEAR).H work/v0.H work/facts/fwi work/facts/full-wave work/facts/min-offset work/facts/max-offset
	rm -f work/fwi.state; touch $@

work/fwi.csv: work/fwi.H ;
work/fwi.H: work/fwi.job
	$(LAUNCH) fwi input=work/hydrophone$(NEAR).H rho=gardner $(if $(FULL_WAVE),$(ELASTIC)) $(WAVES) vel=work/v0.H \
	    surface=free $(if $(FULL_WAVE),,niter=15) log=work/fwi.csv checkpoint=work/fwi.state output=$@ $(LOG)

# The image holds what is sharp, so the velocity must not.
work/v.H: work/fwi.H work/facts/model-split
	model-split <$< radius=60 par=survey.par par=work/rock.par output=$@ $(LOG)

## Prepare a later survey by the same steps, in a folder of its own

LEGS := work/primaries$(NEAR).H
LATER := $(if $(MONITOR),$(addprefix work/monitor/,$(LEGS) work/located.csv work/wavelet.H prepared.html))
LAPSE := $(if $(MONITOR),monitor=work/monitor/$(LEGS) monitor-traces=work/monitor/work/located.csv \
    monitor-wavelet=work/monitor/work/wavelet.H change=work/change.H raw-change=work/raw-change.H \
    shifts=work/shifts.H nrms=work/nrms.csv)

.PHONY: later
$(LATER): later ;
later:
	@$(MAKE) --no-print-directory -C work/monitor $(LEGS) prepared.html

## Test the velocity, and invert

JOB := $(LEGS) $(VELOCITY) work/facts/bands work/facts/full-wave work/facts/min-offset work/facts/max-offset

work/scan.csv: work/scan.H ;
work/scan.H: $(JOB) work/facts/velocity-scan
	@rm -f work/scan.csv
	velocity-scan <$< $(WAVES) vel=$(VELOCITY) report=work/scan.csv output=$@ $(LOG)

plan: $(LEGS) work/v0.H $(LATER)
	$(LAUNCH) lsrtm input=$< $(INVERSION) $(LAPSE) $(WAVES) vel=work/v0.H plan=y

ifdef FULL_WAVE
work/image.H: work/fwi.H
	cube-window <work/full-wave.H output=$@ $(LOG)
else
# The residual is written after the image. If it is there, the image is whole, even if the checkpoint found no room.
.PRECIOUS: work/image.H
work/misfit.csv work/residual.H: work/image.H ;
work/image.H: $(JOB) $(filter-out %.html,$(LATER)) work/facts/monitor-hydrophone work/facts/lsrtm work/facts/niter
	@rm -f work/residual.H
	$(LAUNCH) lsrtm input=$< $(INVERSION) $(LAPSE) $(WAVES) vel=$(VELOCITY) log=work/misfit.csv residual=work/residual.H \
	    checkpoint=work/lsrtm.state rewind=y output=$@ $(LOG) || test -f work/residual.H
endif

## Deliver

all: $(if $(MONITOR),change.segy) $(if $(FWI),improved-velocity.segy)
DELIVER = segy-write par=survey.par output=$@ 2>&1 | tee work/$(basename $@)-segy.log

work/reflectivity.H: work/image.H $(VELOCITY)
	cube-math $^ expr='a*b^2/4' label=Reflectivity unit= output=$@ $(QUIET)

image.segy reflectivity.segy: %.segy: work/%.H work/facts/segy-write
	<$< $(DELIVER)

reflectivity-time.segy: work/reflectivity.H work/facts/segy-write
	depth-to-time <$< vel=$(VELOCITY) | $(DELIVER)

change.segy: work/image.H work/facts/segy-write
	<work/change.H $(DELIVER)

improved-velocity.segy: work/fwi.H work/facts/segy-write
	<$< $(DELIVER)

## The sheets: sheet.txt says how these files are drawn, and the warnings of the steps' logs head the page

PREPARED := $(addprefix work/,nodes.csv p-read.H p-clean.H p-ready.H z-read.H z-clean.H z-ready.H legs.H geophones.csv \
    wavelet.H primaries.H facts/survey.txt)
IMAGED := $(addprefix work/,v0.H $(if $(FWI),v.H fwi.csv) scan.H scan.csv image.H $(if $(FULL_WAVE),,misfit.csv residual.H))
CHANGED := $(if $(MONITOR),work/change.H work/raw-change.H work/shifts.H work/nrms.csv \
    $(addprefix work/monitor/work/,located.log legs.log wavelet.log))
PREPARING := delivered $(SENSORS:=-read) paired $(SENSORS:=-clean) located $(SENSORS:=-ready) legs wavelet primaries
IMAGING := v0 $(if $(FWI),fwi v) scan image image-segy
SHEET = quality-sheet outline=sheet.txt title="$${PWD\#\#*/}" par=survey.par traces=work/located.csv output=$@

prepared.html: $(PREPARED) sheet.txt work/facts/quality-sheet
	@$(SHEET) $(PREPARED) $(PREPARING:%=work/%.log)
	@echo "Open $@ in a browser."

quality.html: $(PREPARED) $(IMAGED) image.segy sheet.txt work/facts/quality-sheet
	@$(SHEET) $(PREPARED) $(IMAGED) $(CHANGED) $(PREPARING:%=work/%.log) $(IMAGING:%=work/%.log)
	@echo "The image is image.segy. Open $@ in a browser before you trust it."

clean:
	rm -rf work
