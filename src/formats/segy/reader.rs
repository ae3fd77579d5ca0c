//! Reads traces a block at a time, in constant memory.

use super::{BLOCK, SegyFile, Trace};
use crate::{Error, Result};

/// From so many bytes of samples on, it is faster to read each trace's headers alone than to copy them too.
const WORTH_SKIPPING: usize = 4096;

impl SegyFile {
    pub fn blocks(&self) -> Blocks<'_> {
        self.blocks_for(0)
    }

    /// Blocks that stay small though each trace is padded to so many samples.
    pub fn blocks_for(&self, samples: usize) -> Blocks<'_> {
        let most = BLOCK.div_ceil(self.framing.stride().max(size_of::<f32>() * samples));
        let offset = self.framing.start;
        Blocks { file: self, bytes: Vec::new(), most, first: 0, count: 0, offset, has_samples: true }
    }

    /// Shows each trace to `visit`, in order.
    pub fn each_trace(&self, visit: &mut dyn FnMut(Trace) -> Result<()>) -> Result<()> {
        self.blocks().visit(visit)
    }

    /// Shows each trace to `visit`, in order, perhaps without its samples.
    pub fn each_header(&self, visit: &mut dyn FnMut(Trace) -> Result<()>) -> Result<()> {
        let has_samples = self.framing.stride() - self.framing.headers < WORTH_SKIPPING;
        Blocks { has_samples, ..self.blocks() }.visit(visit)
    }
}

/// A place in the file, and the traces last read from it.
pub(crate) struct Blocks<'a> {
    file: &'a SegyFile,
    bytes: Vec<u8>,
    most: usize,
    first: usize,
    count: usize,
    offset: u64,
    has_samples: bool,
}

impl Blocks<'_> {
    fn visit(mut self, visit: &mut dyn FnMut(Trace) -> Result<()>) -> Result<()> {
        while let Some(mut traces) = self.next()? {
            traces.try_for_each(&mut *visit)?;
        }
        Ok(())
    }

    /// The next traces, unless all have been read.
    pub fn next(&mut self) -> Result<Option<impl Iterator<Item = Trace<'_>>>> {
        let SegyFile { source, framing, .. } = self.file;
        let stride = framing.stride();
        self.first += self.count;
        self.count = self.most.min(framing.traces - self.first);
        self.bytes.resize(self.count * stride, 0);
        if framing.varies {
            for trace in self.bytes.chunks_mut(stride) {
                let [headers, samples] = framing.own_lengths(source, self.offset).unwrap_or_default();
                trace.fill(0);
                let (header, body) = trace.split_at_mut(framing.headers);
                let kept = samples.min(body.len());
                source.read(self.offset, &mut header[..headers])?;
                source.read(self.offset + headers as u64, &mut body[..kept])?;
                self.offset += (headers + samples) as u64;
            }
        } else {
            if self.has_samples {
                source.read(self.offset, &mut self.bytes)?;
            } else {
                for (trace, offset) in self.bytes.chunks_mut(stride).zip((self.offset..).step_by(stride)) {
                    source.read(offset, &mut trace[..framing.headers])?;
                }
            }
            self.offset += self.bytes.len() as u64;
            self.check_lengths()?;
        }
        let traces = self.bytes.chunks(stride).zip(self.first + 1..);
        Ok((self.count > 0).then(|| {
            traces.map(|(bytes, number)| Trace { file: self.file, bytes, number, is_set_aside: false })
        }))
    }

    /// Bytes lost or added in the middle of a file would otherwise turn the rest into noise.
    fn check_lengths(&self) -> Result<()> {
        let framing = &self.file.framing;
        let mut claims =
            self.bytes.chunks(framing.stride()).map(|trace| framing.stated(trace)).zip(self.first + 1..);
        match claims.find(|(claim, _)| self.file.counts_hold && ![0, framing.samples].contains(claim)) {
            None => Ok(()),
            Some((claim, number)) => Err(Error::input(
                self.file.name(),
                format!(
                    "trace {number} claims {claim} samples, and those before it have {}",
                    framing.samples
                ),
                format!(
                    "the file may be damaged there; give nt={} if only the claim is wrong, or varying=y if it is true",
                    framing.samples
                ),
            )),
        }
    }
}
