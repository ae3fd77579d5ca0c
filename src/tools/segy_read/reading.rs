//! The pass that turns traces into samples and rows.

use std::mem;

use crate::cli::RawOutput;
use crate::formats::segy::{Choice, Decoder, Delivery, Remarks, Trace, TraceTable};
use crate::{Error, Result};

/// The chosen traces on their way to samples, and to the rows of the table.
pub(super) struct Reading<'a> {
    pub choice: &'a Choice,
    /// In each trace of the cube.
    pub samples: usize,
    pub decoder: Decoder<'a>,
    pub table: Option<(TraceTable<'a>, RawOutput)>,
}

impl Reading<'_> {
    /// One block is written while the next is decoded.
    pub fn stream(
        &mut self,
        files: &Delivery,
        mut write: impl FnMut(&[f32]) -> Result<()> + Send,
    ) -> Result<()> {
        let mut ready = Vec::new();
        let mut next = Vec::new();
        files.each_file(&mut |file, before| {
            let mut blocks = file.blocks_for(self.samples);
            loop {
                let decode = || {
                    let traces = blocks.next()?;
                    traces.map(|traces| self.decode(traces, before, &mut next)).transpose()
                };
                let (written, decoded) = rayon::join(|| write(&ready), decode);
                if written.and(decoded)?.is_none() {
                    ready.clear();
                    return Ok(());
                }
                mem::swap(&mut ready, &mut next);
            }
        })
    }

    fn decode<'b>(
        &mut self,
        traces: impl Iterator<Item = Trace<'b>>,
        before: usize,
        block: &mut Vec<f32>,
    ) -> Result<()> {
        let mut end = 0;
        for trace in traces.filter_map(|trace| self.choice.take(before + trace.number - 1, trace)) {
            end += self.samples;
            block.resize(end.max(block.len()), 0.0);
            self.decoder.decode(trace, &mut block[end - self.samples..end])?;
            if let Some((table, output)) = &mut self.table {
                table.write_row(trace, output).map_err(|error| Error::io(output.name(), error))?;
            }
        }
        block.truncate(end);
        Ok(())
    }

    pub fn finish(self, remarks: &mut Remarks) -> Result<()> {
        self.decoder.report(remarks);
        let Some((table, output)) = self.table else { return Ok(()) };
        table.report(remarks);
        output.finish()
    }
}
