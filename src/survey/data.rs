//! A survey's data in a cube, read and written a gather at a time.
//!
//! A block is one gather's samples as `[leg][trace][time]`, with the traces in the order of the gather's
//! receivers. In the cube, the legs follow each other and the survey gives each trace its place.

use super::{Gather, Survey};
use crate::cube::facts::LEG;
use crate::cube::{first_non_finite, memory};
use crate::formats::sep::{CubeFile, CubeReader, CubeWriter};
use crate::{Axis, Error, Header, Result};

/// Where each gather's samples lie in a cube of data.
#[derive(Clone, Debug)]
pub(crate) struct DataLayout {
    survey: Survey,
    time: Axis,
    legs: usize,
}

/// Traces that are neighbours both in a block and in the cube.
struct Run {
    first: usize,
    count: usize,
}

impl DataLayout {
    pub fn new(survey: &Survey, time: &Axis, legs: usize) -> Self {
        Self { survey: survey.clone(), time: time.clone().labelled("Time", "s"), legs }
    }

    /// Time, trace and gather, or time and the trace table's rows; then the leg, if there are several.
    pub fn axes(&self) -> Vec<Axis> {
        let legs = (self.legs > 1).then(|| Axis::counting(self.legs, LEG));
        [self.time.clone()].into_iter().chain(self.survey.data_axes()).chain(legs).collect()
    }

    /// The number of samples in a gather's block.
    pub fn block_len(&self, gather: usize) -> usize {
        self.legs * self.survey.gathers[gather].receivers.len() * self.time.n
    }

    fn runs(&self, gather: &Gather) -> Vec<Run> {
        let mut runs: Vec<Run> = Vec::new();
        for leg in 0..self.legs {
            for trace in gather.traces().map(|trace| leg * self.survey.trace_count + trace) {
                match runs.last_mut() {
                    Some(run) if run.first + run.count == trace => run.count += 1,
                    _ => runs.push(Run { first: trace, count: 1 }),
                }
            }
        }
        runs
    }
}

/// Data of which any thread may read any gather. Nothing is held in memory.
pub(crate) struct GatherFile {
    file: CubeFile,
    layout: DataLayout,
}

impl GatherFile {
    /// Refuses a cube that does not hold each of the survey's traces once for each leg. One whose labels show
    /// another order is read in the survey's.
    pub fn new(cube: CubeReader, survey: &Survey, legs: usize) -> Result<Self> {
        let cube = survey.in_order(cube)?;
        survey.check_traces(cube.header(), legs)?;
        let layout = DataLayout::new(survey, &time_axis(cube.header())?, legs);
        Ok(Self { file: cube.into_random_access()?, layout })
    }

    /// The header, with its axes in the order in which they are read.
    pub fn header(&self) -> &Header {
        self.file.header()
    }

    /// The time axis, in seconds.
    pub fn time(&self) -> &Axis {
        &self.layout.time
    }

    pub fn survey(&self) -> &Survey {
        &self.layout.survey
    }

    pub fn layout(&self) -> &DataLayout {
        &self.layout
    }

    /// The cube itself, for reading trace by trace.
    pub fn into_cube(self) -> CubeFile {
        self.file
    }

    /// A gather's block. A NaN or an infinity in it is an error.
    pub fn read(&self, gather: usize) -> Result<Vec<f32>> {
        let nt = self.time().n;
        let mut block = memory::zeros(self.layout.block_len(gather), &self.header().name)?;
        let mut rest = &mut block[..];
        for run in self.layout.runs(&self.layout.survey.gathers[gather]) {
            let traces;
            (traces, rest) = rest.split_at_mut(run.count * nt);
            self.file.read_at(run.first * nt, traces)?;
            self.require_finite(run.first, traces)?;
        }
        Ok(block)
    }

    /// Reads these gathers once, so that a bad sample in the last is found before days of work on the rest.
    pub fn check(&self, gathers: impl IntoIterator<Item = usize>) -> Result<()> {
        gathers.into_iter().try_for_each(|gather| self.read(gather).map(drop))
    }

    fn require_finite(&self, first_trace: usize, traces: &[f32]) -> Result<()> {
        let header = self.header();
        let time = self.time();
        let Some(index) = first_non_finite(traces) else { return Ok(()) };
        let trace = first_trace + index / time.n + 1;
        let seconds = time.at(index % time.n) as f32;
        let cause = format!("trace {trace} is {} at {seconds} s", traces[index]);
        Err(Error::input(&header.name, cause, "mend the step that made it, or replace such samples"))
    }
}

fn time_axis(header: &Header) -> Result<Axis> {
    let time = header.in_si()?.axis(0).clone();
    if time.unit == "m" {
        let cause = "its axis 1 is a length, and that of data is time";
        return Err(Error::input(
            &header.name,
            cause,
            "give data here, put time first with cube-transpose, or mend unit1",
        ));
    }
    if !(time.d > 0.0 && time.last().is_finite()) {
        let cause = format!("its time axis has o1={} and d1={}", time.o, time.d);
        return Err(Error::input(&header.name, cause, "give it a sample interval above 0"));
    }
    Ok(time)
}

/// Puts blocks in their places in a cube.
pub(crate) struct GatherWriter {
    cube: CubeWriter,
    layout: DataLayout,
    /// For each trace of a leg, whether it has been written.
    written: Vec<bool>,
}

impl GatherWriter {
    /// The cube has the axes of [`DataLayout::axes`], or any others that hold as many traces.
    pub fn new(cube: CubeWriter, layout: DataLayout) -> Self {
        Self { cube, written: vec![false; layout.survey.trace_count], layout }
    }

    pub fn write(&mut self, gather: usize, block: &[f32]) -> Result<()> {
        assert_eq!(block.len(), self.layout.block_len(gather), "a block holds every leg of its gather");
        let gather = &self.layout.survey.gathers[gather];
        let nt = self.layout.time.n;
        let mut rest = block;
        for run in self.layout.runs(gather) {
            let traces;
            (traces, rest) = rest.split_at(run.count * nt);
            self.cube.write_at(run.first * nt, traces)?;
        }
        gather.traces().for_each(|trace| self.written[trace] = true);
        Ok(())
    }

    /// Completes the cube. Dead traces, and those of gathers that were left out, are zero.
    pub fn finish(mut self) -> Result<()> {
        let silence = vec![0.0; self.layout.time.n];
        let traces = self.written.iter().cycle().take(self.layout.legs * self.written.len());
        for (trace, _) in traces.enumerate().filter(|(_, written)| !**written) {
            self.cube.write_at(trace * silence.len(), &silence)?;
        }
        self.cube.finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formats::sep::Placement;
    use crate::formats::staged::Staged;
    use crate::formats::table::Table;
    use crate::survey::{GatherAt, MapFrame};
    use crate::{Cube, read_cube, write_cube};

    /// Two gathers whose traces alternate, with a dead one between them; two legs of two samples a trace.
    fn interleaved(folder: &std::path::Path, samples: Vec<f32>) -> Result<GatherFile> {
        let rows = "sx,sz,gx,gz,dead\n1,0,10,5,0\n2,0,20,5,0\n3,0,10,5,1\n4,0,10,5,0\n";
        std::fs::write(folder.join("traces.csv"), rows).unwrap();
        let frame = MapFrame::default();
        let survey = Survey::of_traces(
            &Table::parse(std::fs::read_to_string(folder.join("traces.csv")).unwrap(), "traces.csv")?,
            GatherAt::Receiver,
            &frame,
        )?;
        let axes = vec![Axis::new(2, 0.0, 4.0).labelled("", "ms"), Axis::new(samples.len() / 2, 0.0, 1.0)];
        write_cube(folder.join("data.H"), &Cube::new(Header::new(axes), samples)?)?;
        GatherFile::new(CubeReader::open(&folder.join("data.H"))?, &survey, 2)
    }

    #[test]
    fn blocks_come_from_and_go_to_the_tables_rows() -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let data = interleaved(folder.path(), (1..=16u8).map(f32::from).collect())?;
        assert_eq!(data.time().d, 0.004);
        assert_eq!(data.read(0)?, [1.0, 2.0, 7.0, 8.0, 9.0, 10.0, 15.0, 16.0]);
        assert_eq!(data.read(1)?, [3.0, 4.0, 11.0, 12.0]);
        for placement in [Placement::Beside, Placement::Packed] {
            let path = folder.path().join("copy.H");
            let header = Header::new(data.layout().axes());
            let cube = CubeWriter::new(Staged::create(&path)?, &header, &placement, "test")?;
            let mut copy = GatherWriter::new(cube, data.layout().clone());
            (0..2).try_for_each(|gather| copy.write(gather, &data.read(gather)?))?;
            copy.finish()?;
            let expected = [1, 2, 3, 4, 0, 0, 7, 8, 9, 10, 11, 12, 0, 0, 15, 16u8];
            assert_eq!(read_cube(&path)?.samples, expected.map(f32::from));
        }
        Ok(())
    }

    #[test]
    fn bad_data_are_refused_by_file_and_trace() {
        let folder = tempfile::tempdir().unwrap();
        let mut samples = vec![0.0; 16];
        (samples[4], samples[11]) = (f32::NAN, f32::NAN);
        let data = interleaved(folder.path(), samples).unwrap();
        assert!(data.read(0).is_ok(), "a dead trace may hold anything");
        assert!(data.check(0..2).unwrap_err().to_string().contains("data.H: trace 6 is NaN at 0.004 s"));
        let short = interleaved(folder.path(), vec![0.0; 14]).err().unwrap().to_string();
        assert!(short.contains("7 traces") && short.contains("needs 8"), "{short}");
    }
}
