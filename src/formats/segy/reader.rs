//! Reads traces a block at a time, in constant memory.

use super::{BLOCK, SegyFile, Trace};
use crate::{Error, Result};

impl SegyFile {
    pub fn blocks(&self) -> Blocks<'_> {
        self.blocks_for(0)
    }

    /// Blocks that stay small though each trace is padded to so many samples.
    pub fn blocks_for(&self, samples: usize) -> Blocks<'_> {
        let most = BLOCK.div_ceil(self.framing.stride().max(size_of::<f32>() * samples));
        Blocks { file: self, bytes: Vec::new(), most, first: 0, count: 0, offset: self.framing.start }
    }

    /// Shows each trace to `visit`, in order.
    pub fn each_trace(&self, visit: &mut dyn FnMut(Trace) -> Result<()>) -> Result<()> {
        let mut blocks = self.blocks();
        while let Some(mut traces) = blocks.next()? {
            traces.try_for_each(&mut *visit)?;
        }
        Ok(())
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
}

impl Blocks<'_> {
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
            source.read(self.offset, &mut self.bytes)?;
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
